/** Dates that do not mean what they say. `true_days` holds the simulation's own times. */
import assert from "node:assert/strict";
import { fitMargin, kaplanMeier, pl, readTable } from "../../mod.ts";
import { toTable } from "../../lib/io/columns.ts";
import { readOutcome } from "../../lib/outcome/outcomes.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const read = (name, options) => readTable(fixturePath(`faults/${name}`), options);
const DATES = { origin: "diagnosed", time: "last_seen", status: "died" };
const timesOf = (data, outcome = DATES) => [...readOutcome(toTable(data), outcome, "outcome").times.time];
const warningsOf = async (data, outcome = DATES) => (await kaplanMeier(data, { outcome })).warnings;
const dateAfter = (date, days) => new Date(Date.parse(date) + days * 864e5).toISOString().slice(0, 10);

Deno.test("a placeholder date is named, and with missing and lastSeen the times are the true ones", async () => {
  const rows = (await read("placeholder_date.csv")).toRecords();
  await assertRefuses(() => timesOf(rows), /"last_seen" holds "9999-12-31"/, /missing: \["9999-12-31"\]/, /lastSeen/);
  for (const date of ["1900-01-01", "30/12/1899", "2099-12-31"]) {
    const other = rows.map((row) => row.last_seen === "9999-12-31" ? { ...row, last_seen: date } : row);
    await assertRefuses(() => timesOf(other), new RegExp(`${date}.* placeholder`));
  }
  const emptied = (await read("placeholder_date.csv", { missing: ["9999-12-31"] })).toRecords()
    .map((row) => ({ ...row, contact: dateAfter(row.diagnosed, row.true_days) }));
  assert.deepEqual(timesOf(emptied, { ...DATES, lastSeen: "contact" }), rows.map((row) => row.true_days));
});

Deno.test("a date decades from the others is warned of, and the births of all ages are not", async () => {
  const rows = (first) =>
    Array.from({ length: 40 }, (_, i) => ({ diagnosed: first(i), last_seen: dateAfter("2020-01-01", i), died: i % 2 }));
  const slip = rows((i) => i === 3 ? "1970-01-01" : dateAfter("2012-01-01", 9 * i));
  assert.match((await warningsOf(slip)).join(), /"diagnosed" holds "1970-01-01" in row 4/);
  assert.deepEqual(await warningsOf(rows((i) => `${1900 + 3 * i}-01-01`)), []);
  assert.deepEqual(await warningsOf(rows((i) => i === 3 ? "1961-05-17" : dateAfter("2005-01-01", 99 * i))), []);
});

Deno.test("dates that a spreadsheet half swapped are refused, and the formula restores them", async () => {
  const rows = (await read("half_swapped_dates.xlsx")).toRecords();
  await assertRefuses(() => timesOf(rows), /Day and month look swapped/, /MONTH\(A2\)&"\/"&DAY\(A2\)&"\/"&YEAR\(A2\)/);
  const formula = (cell) => cell.replace(/^(\d{4})-0?(\d+)-0?(\d+)$/, "$2/$3/$1");
  const mended = rows.map((row) => ({ ...row, diagnosed: formula(row.diagnosed), last_seen: formula(row.last_seen) }));
  assert.deepEqual(timesOf(mended), rows.map((row) => row.true_days));
});

Deno.test("dates in two spellings that nothing swapped are read", () => {
  const diagnosed = Array.from({ length: 30 }, (_, i) => i % 2 ? dateAfter("2019-01-01", i) : `${i + 1}/01/2019`);
  const data = { diagnosed, last_seen: diagnosed.map(() => "2019-02-01"), died: diagnosed.map(() => 1) };
  assert.deepEqual(timesOf(data), diagnosed.map((_, i) => 31 - i));
});

Deno.test("dates that stand for months give whole months, in a filtered frame too", async () => {
  const data = (await read("monthly.dta")).filter(pl.col("trt").gtEq(0));
  const outcome = { origin: "dx", time: "exit", status: "died", unit: "months" };
  assert.ok(timesOf(data, outcome).every(Number.isInteger));
  assert.deepEqual(timesOf(data, { ...outcome, unit: "years" }), timesOf(data, outcome).map((months) => months / 12));
  assertClose(
    (await kaplanMeier(data, { outcome })).curves({ times: [24] }).getColumn("estimate").get(0),
    0.5716,
    5e-5,
  );
});

Deno.test("beside a date a moment counts by its own clock, and between two moments the zones count", async () => {
  assert.deepEqual(timesOf(await read("zones.rds"), { origin: "dx", time: "last", status: "s" }), [1, 30, 30]);
  const moments = { diagnosed: ["2020-06-01T06:00:00+09:00"], last_seen: ["2020-06-02T09:00:00Z"], died: [1] };
  assert.deepEqual(timesOf(moments), [1.5]);
});

Deno.test("births with a year of two digits are placed before the follow-up", async () => {
  const outcome = { origin: "born", entry: "enrolled", time: "last_seen", status: "died", unit: "years" };
  const rows = (await read("birth_two_digit.csv")).toRecords();
  const inFull = rows.map((row) => ({ ...row, born: row.born.replace(/\d\d$/, "19$&") }));
  assert.deepEqual(timesOf(rows, outcome), timesOf(inFull, outcome));
  const fit = await fitMargin(rows, { outcome, formula: "~ trt" });
  assert.equal(fit.n, 300);
  // Cox's ratio, within half of its standard error.
  assertClose(Math.log(fit.ratios().getColumn("ratio").get(0)), Math.log(0.613), 0.08);
  assert.match(fit.warnings.join(), /"born" have two digits\. They were read as 1945 to 1975/);
});

Deno.test("one origin after the end of follow-up is a slip, not another century", async () => {
  const data = {
    diagnosed: ["13/01/10", "13/01/11", "13/01/19"],
    last_seen: Array(3).fill("13/01/15"),
    died: [1, 1, 1],
  };
  await assertRefuses(() => timesOf(data), /negative time in row 3/, /^(?!.*missing)/);
});
