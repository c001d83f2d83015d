/** Corners of the file formats' own specifications, each with the value that the file stands for. */
import assert from "node:assert/strict";
import { readTable } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { columnsIn, contentOf } from "./saved_files.ts";

const read = (name, options) => readTable(fixturePath(`faults/${name}`), options);
const columns = async (name, options) => Object.fromEntries(contentOf(await read(name, options)));

Deno.test("among words that are read as they are, NA is a word", async () => {
  const { region } = await columns("region_na.csv", { text: ["region"] });
  assert.equal(region.filter((cell) => cell === "NA").length, 105);
  const file = "region,stage\nNA,1\nEU,4a\n,NA\n";
  const text = ["region", "stage"];
  assert.deepEqual(await columnsIn(file, { text }), { region: ["NA", "EU", null], stage: ["1", "4a", null] });
  assert.deepEqual((await columnsIn(file, { text, missing: ["NA"] })).region, [null, "EU", null]);
});

Deno.test("every long text of an SPSS file is whole", async () => {
  const found = await columns("two_long_texts.sav");
  assert.deepEqual(Object.keys(found), ["trt", "age", "t1", "d1", "t2", "d2", "history", "comment", "ecog"]);
  assert.deepEqual([found.history[0].length, found.comment[0].length], [338, 327]);
});

for (
  const [name, word] of Object.entries({
    page874: "ชาย",
    page28592: "mężczyz",
    page51949: "남성",
    cp932: "男性",
    cp950: "男性",
    cp874: "ชาย",
  })
) {
  Deno.test(`an SPSS file that declares its encoding as ${name} has the right letters`, async () => {
    assert.deepEqual((await columns(`enc_${name}.sav`)).G, [word]);
  });
}

const NO_DATES = ["-5", "99999999", "20200229"];

Deno.test("a date cell that holds no date is named, and can be declared missing", async () => {
  await assertRefuses(() => read("dates1900.xlsx"), /cell M2 .* holds -5/, /missing: \["-5"\]/);
  await assertRefuses(() => read("dates1900.xlsx", { missing: NO_DATES.slice(0, 2) }), /cell S2 .* holds 20200229/);
  assert.deepEqual((await columns("dates1900.xlsx", { missing: NO_DATES })).yyyymmdd, [null]);
});

Deno.test("Excel's East Asian date formats are dates", async () => {
  const { b31, b57, b58, days } = await columns("dates1900.xlsx", { missing: NO_DATES });
  assert.deepEqual([b31, b57, b58, days].flat(), ["2020-02-29", "2020-02-29", "2020-02-29", 12]);
});

Deno.test("a moment just before midnight keeps the workbook's epoch of 1904", async () => {
  assert.deepEqual((await columns("dates1904.xlsx", { missing: NO_DATES })).near, ["2024-03-02"]);
});

Deno.test("Stata's %tC leaves out its leap seconds", async () => {
  assert.deepEqual((await columns("leap_tC.dta")).tC, ["2020-02-29T23:59:50Z"]);
});

Deno.test("an SPSS portable file is named, with the way to convert it", async () => {
  await assertRefuses(() => read("portable.por"), /SPSS portable file/, /Save it as \.sav/);
});

Deno.test("a text that all rows share counts in each of them towards the limit", async () => {
  await assertRefuses(() => read("shared_strl.dta.gz"), /limit of 1,073,741,824 bytes/);
});
