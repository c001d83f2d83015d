import assert from "node:assert/strict";
import { utils, write } from "@e965/xlsx";
import * as fc from "fast-check";
import { InputError } from "../../mod.ts";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { assertRefuses } from "../assert.ts";
import { columnsIn } from "./saved_files.ts";

function workbook(sheets, { merges, date1904 = false } = {}) {
  const book = utils.book_new();
  for (const [name, rows] of Object.entries(sheets)) {
    utils.book_append_sheet(book, { ...utils.aoa_to_sheet(rows), "!merges": merges?.map(utils.decode_range) }, name);
  }
  return write({ ...book, Workbook: { WBProps: { date1904 } } }, { type: "buffer", bookType: "xlsx" });
}

/** The workbook with a change made to the XML of its sheet. */
function edited(content, from, to) {
  const parts = unzipSync(content), sheet = "xl/worksheets/sheet1.xml";
  assert.match(strFromU8(parts[sheet]), from);
  return zipSync({ ...parts, [sheet]: strToU8(strFromU8(parts[sheet]).replace(from, to)) });
}

Deno.test("cells give their values, not their display", async () => {
  const rows = [
    ["x", "flag", "day", "typed"],
    [{ t: "n", v: 1 / 3, z: "0.0%" }, true, { t: "n", v: 43890, z: "d/m/yy" }, "12.5"],
    [{ t: "e", v: 0x2a }, false, { t: "n", v: 43890.5, z: "d/m/yy h:mm" }, 3],
  ];
  assert.deepEqual(await columnsIn(workbook({ data: rows })), {
    x: [1 / 3, null],
    flag: [true, false],
    day: ["2020-02-29", "2020-02-29T12:00:00"],
    typed: [12.5, 3],
  });
  assert.equal((await columnsIn(workbook({ data: rows }, { date1904: true }))).day[0], "2024-03-01");
});

Deno.test("numbers typed with a decimal comma ask for the option", async () => {
  const content = workbook({ data: [["x", "y"], [1.234, 1], ["2,5", 1]] });
  await assertRefuses(() => columnsIn(content), /"2,5" in row 3/, /decimal/);
  assert.deepEqual((await columnsIn(content, { decimal: "," })).x, [1.234, 2.5]);
});

Deno.test("numbers typed as text are read where they show their decimal mark", async () => {
  const typed = (x, y) => columnsIn(workbook({ data: [["x", "y"], [x, y], [1234, 1.234]] }));
  assert.deepEqual(await typed("2.750", "0,5"), { x: [2750, 1234], y: [0.5, 1.234] });
  assert.deepEqual(await typed("2,750", "1,000.5"), { x: [2750, 1234], y: [1000.5, 1.234] });
});

Deno.test("a time of day or a duration is a number of days, and a formula over its own column is no subject", async () => {
  const formats = ["h:mm", "[h]:mm:ss", "mm:ss", "[$-409]h:mm AM/PM", 'h "days"'];
  const rows = [["x"], ...formats.map((z) => [{ t: "n", v: 0.5, z }]), [{ t: "n", v: 2.5, f: "SUM(A2:A6)" }]];
  assert.deepEqual((await columnsIn(workbook({ data: rows }))).x, [0.5, 0.5, 0.5, 0.5, 0.5]);
});

Deno.test("of several sheets with content, the user names one", async () => {
  assert.deepEqual(await columnsIn(workbook({ blank: [], data: [["x"], [1]] })), { x: [1] });
  assert.deepEqual(await columnsIn(workbook({ notes: [["Read me"]], data: [["x", "y"], [1, 2]] })), { x: [1], y: [2] });
  const content = workbook({ notes: [["about"], ["this"]], data: [["x"], [1]] });
  await assertRefuses(() => columnsIn(content), /2 sheets: "notes", "data"/, /sheet:/);
  await assertRefuses(() => columnsIn(content, { sheet: "dta" }), /Did you mean "data"/);
  assert.deepEqual(await columnsIn(content, { sheet: "data" }), { x: [1] });
});

Deno.test("a cell merged down a column fills its rows", async () => {
  const content = workbook({ data: [["id", "eye"], ["a", "left"], [null, "right"]] }, { merges: ["A2:A3"] });
  assert.deepEqual((await columnsIn(content)).id, ["a", "a"]);
});

Deno.test("formatting at the far corner of a sheet is no data", async () => {
  const corner = '<row r="1048576"><c r="XFD1048576" s="0"/></row></sheetData>';
  assert.deepEqual(await columnsIn(edited(workbook({ data: [["x"], [1]] }), /<\/sheetData>/, corner)), { x: [1] });
});

Deno.test("errors, formulas without a value, damage and other archives are refused", async () => {
  const content = workbook({ data: [["x", "y"], [7, 1], [8, 1], [9, 1]] });
  await assertRefuses(() => columnsIn(edited(content, /><v>7<\/v>/, ' t="e"><v>#DIV/0!</v>')), /#DIV\/0!/);
  await assertRefuses(() => columnsIn(edited(content, /<v>7<\/v>/, "<f>3+4</f>")), /cell A2/);
  await assertRefuses(() => columnsIn(edited(content, /<v>7<\/v>/, "<f>3+4</f><v></v>")), /cell A2/);
  await assertRefuses(() => columnsIn(content.subarray(0, 2000)), /damaged or cut short/);
  await assertRefuses(() => columnsIn(zipSync({ "a.csv": strToU8("x\n1") })), /zip archive/);
});

Deno.test("a workbook that is altered or cut short gives a frame or an InputError", async () => {
  const whole = zipSync(unzipSync(workbook({ data: [["x", "y"], [7, "a"], [8, "b"]] })));
  const place = fc.noBias(fc.nat(whole.length - 1));
  const property = fc.asyncProperty(place, fc.option(fc.nat(255)), async (at, byte) => {
    const content = byte === null ? whole.subarray(0, at) : whole.with(at, byte);
    await columnsIn(content).catch((error) => assert.ok(error instanceof InputError, error));
  });
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 60) });
});
