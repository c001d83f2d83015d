import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { warningTexts } from "../../lib/diagnostics/diagnostic.ts";
import { fitMargin, InputError, pivotPairs, pl, readTable } from "../../mod.ts";
import { toTable } from "../../lib/io/columns.ts";
import { parseTable } from "../../lib/io/read_table.ts";
import { readOutcome } from "../../lib/outcome/outcomes.ts";
import { Status } from "../../lib/outcome/times.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { cleanRows, contentOf, expectedOf } from "./saved_files.ts";

const read = (name, options) => readTable(fixturePath(`haven/${name}`), options);
const columns = async (name, options) => Object.fromEntries(contentOf(await read(name, options)));

// What write.R puts into every file.
const long = Array(40).fill("a long remark, é").join(" "), lastSecond = "1999-12-31T23:59:59Z";
const COMMON = {
  number: [1.5, null, -2e-9, 1e15, 0, -99],
  count: [3, null, -7, 0, 100000, 151],
  text: ["plain", null, "Zoë", "café", "日本", 'a, "b"'],
  remark: [long, "short", null, "short", "x", long],
  dose: ["5", "40", null, "10", "5", "40"],
  day: ["2020-02-29", null, "1969-12-31", "1970-01-01", "1900-03-01", "2038-01-20"],
  when: ["2020-01-02T03:04:05Z", null, lastSecond, lastSecond, lastSecond, lastSecond],
  a_rather_long_column_name: [1, 2, 3, 4, 5, 6],
  arm: ["drug", "placebo", "drug", "placebo", null, "placebo"],
  died: ["alive", "dead", "dead", "alive", "dead", "alive"],
  pain: [0, 3, 10, 7, 3, 0],
  stage: [1, null, 2, null, 3, 4],
};
const SPSS_ONLY = { age: [61, null, 58, null, null, 70], sex: ["male", "female", null, "female", "male", "male"] };
const SPSS_FILES = ["none", "byte", "zsav"].map((compression) => `kinds_${compression}.sav`);
const STATA_FILES = [8, 10, 12, 13, 14, 15].map((version) => `kinds_${version}.dta`);

Deno.test("SPSS files give their values, labels, dates and declared missing values", async () => {
  for (const name of SPSS_FILES) {
    assert.deepEqual(await columns(name), { ...COMMON, ...SPSS_ONLY, wait: [1.5, 0, null, 0.5, 0.25, 1] }, name);
    assert.equal(toTable(await read(name)).column("age").label, "Âge (years)");
  }
});

Deno.test("Stata files of every format do too", async () => {
  for (const name of STATA_FILES) {
    assert.deepEqual({ remark: COMMON.remark, ...await columns(name) }, COMMON, name);
    assert.equal(toTable(await read(name)).column("arm").label, "Treatment arm");
  }
  assert.deepEqual((await columns("kinds_13.dta")).remark, COMMON.remark);
});

Deno.test("a real table reads as its CSV does", async () => {
  for (const name of ["retinopathy.sav", "retinopathy.dta"]) {
    assert.deepEqual(contentOf(await read(name)), expectedOf(cleanRows("retinopathy.csv")));
  }
});

Deno.test("haven's columns in an R file keep their codes unless labels are asked for", async () => {
  const codes = await columns("kinds_spss.rds"), labels = await columns("kinds_spss.rds", { valueLabels: true });
  assert.deepEqual([codes.arm, codes.age, codes.stage], [[2, 1, 2, 1, null, 1], SPSS_ONLY.age, COMMON.stage]);
  assert.deepEqual([labels.arm, labels.sex], [COMMON.arm, SPSS_ONLY.sex]);
  assert.deepEqual((await columns("kinds_byte.sav", { valueLabels: false })).dose, [1, 3, null, 2, 1, 3]);
});

Deno.test("codes used as numbers although each has a label are warned of", async () => {
  const data = await readTable(fixturePath("haven/sites.rds"));
  const { warnings } = await fitMargin(data, { outcome: { time: "t", status: "d" }, formula: "~ site + grade" });
  assert.match(warnings.join(), /"grade" has the code 7 for "Unknown"/);
  assert.match(warnings.join(), /"site" holds codes for .*"north".*`valueLabels: true`/);
});

Deno.test("a labelled status is read by its codes or its labels, unless they disagree", async () => {
  const table = toTable(await read("kinds_14.dta")), time = "a_rather_long_column_name";
  const events = (outcome) => [...readOutcome(table, { time, ...outcome }, "outcome").times.status];
  for (const event of [undefined, 1, "Dead"]) assert.deepEqual(events({ status: "died", event }), [1, 0, 0, 1, 0, 1]);
  const reversed = toTable(await read("sites.rds", { valueLabels: true }));
  await assertRefuses(() => readOutcome(reversed, { time: "t", status: "alive" }, "outcome"), /event: "dead"/);
});

Deno.test("the file's order of levels survives filters, joins, Parquet and pivotPairs", async () => {
  const levels = (frame, name = "dose") => toTable(frame).column(name).levels;
  for (const name of ["kinds_byte.sav", "kinds_14.dta", "kinds_spss.rds"]) {
    assert.deepEqual(levels(await read(name)), ["10", "40", "5"]);
    const frame = await read(name, { factorOrder: "file" });
    assert.deepEqual([levels(frame), levels(frame, "arm")], [["5", "10", "40"], ["placebo", "drug"]]);
    assert.deepEqual(levels(frame.filter(pl.col("dose").neq(pl.lit("10")))), ["5", "40"]);
    assert.deepEqual(levels(pl.DataFrame({ pain: [0, 3, 7] }).join(frame, { on: "pain" })), ["5", "10", "40"]);
    assert.deepEqual(levels(await parseTable(frame.writeParquet())), ["5", "10", "40"]);
    const eyes = frame.withColumns(pl.Series("id", [1, 2, 3, 3, 1, 2]), pl.Series("eye", [0, 0, 0, 1, 1, 1]));
    assert.deepEqual(levels(pivotPairs(eyes, { id: "id", by: "eye" }), "dose_2"), ["5", "10", "40"]);
  }
});

Deno.test("every type of Surv keeps its meaning, and a difftime its unit", async () => {
  const table = toTable(await read("surv.rds")), outcome = (options) => readOutcome(table, options, "outcome");
  const { times } = outcome({ time: "interval.time1", upper: "interval.time2", status: "interval.status" });
  assert.deepEqual([...times.status], [Status.exact, Status.right, Status.left, Status.interval]);
  assert.deepEqual([[...times.time], times.upper[3]], [[1, 2, 3, 4], 6]);
  assert.match(
    warningTexts(outcome({ time: "late.stop", status: "late.status" }).warnings)[0],
    /entry to "late.start"/,
  );
  for (const event of ["death", 2]) {
    assert.deepEqual([...outcome({ time: "cause.time", status: "cause.status", event }).times.status], [1, 1, 0, 1]);
  }
  assert.deepEqual([...outcome({ time: "span", unit: "days" }).times.time], [7, 14, 21, 28]);
});

Deno.test("a named matrix in an R file is a table", async () => {
  assert.deepEqual(await columns("genes.rds", { transpose: true }), { id: ["a", "b"], TP53: [1, 3], MYC: [2, 4] });
});

const FILES = [...SPSS_FILES, ...STATA_FILES, "kinds_spss.rds", "surv.rds"];
const bytesOf = (name) => readFileSync(fixturePath(`haven/${name}`));

Deno.test("a file cut short is refused, or has lost nothing", async () => {
  const wholes = new Map(await Promise.all(FILES.map(async (name) => [name, contentOf(await read(name))])));
  const property = fc.asyncProperty(fc.constantFrom(...FILES), fc.noBias(fc.nat(9999)), async (name, share) => {
    const bytes = bytesOf(name), cut = bytes.subarray(0, 12 + Math.floor((bytes.length - 12) * share / 10_000));
    const frame = await parseTable(cut).catch((error) => assert.match(error.message, /damaged or cut short/));
    if (frame) assert.deepEqual(contentOf(frame), wholes.get(name));
  });
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 400) });
});

Deno.test("an altered file gives a frame or an InputError", async () => {
  const word = fc.constantFrom(0, 1, 2, 3, 4, 7, 255, 999, 100_000, 2 ** 31 - 1, -1, -3, -(2 ** 31));
  const change = fc.tuple(fc.noBias(fc.nat(20_000)), fc.nat(255), word, fc.nat(2));
  const outcomes = { read: 0, refused: 0 };
  const property = fc.asyncProperty(
    fc.constantFrom(...FILES),
    fc.array(change, { minLength: 1, maxLength: 3 }),
    (name, changes) => {
      const bytes = bytesOf(name);
      for (const [place, byte, value, kind] of changes) {
        const at = place % (bytes.length - 4);
        if (kind === 0) bytes[at] = byte;
        else bytes[kind === 1 ? "writeInt32LE" : "writeInt32BE"](value, at - at % 4);
      }
      return parseTable(bytes, {}).then(() => void outcomes.read++, (error) => {
        assert.ok(error instanceof InputError, error);
        outcomes.refused++;
      });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(Deno.env.get("FUZZ_RUNS") ?? 500) });
  assert.ok(outcomes.read > 50 && outcomes.refused > 50, JSON.stringify(outcomes));
});

Deno.test("an SPSS file's WEIGHT BY is warned of", async () => {
  const bytes = bytesOf("retinopathy.sav"), outcome = { time: "t1", status: "d1" };
  const warnings = async () => warningTexts(readOutcome(toTable(await parseTable(bytes)), outcome, "outcome").warnings);
  assert.deepEqual(await warnings(), []);
  bytes.writeInt32LE(2, 76);
  assert.match((await warnings())[0], new RegExp(`weighted by "${cleanRows("retinopathy.csv")[0][1]}"`));
});
