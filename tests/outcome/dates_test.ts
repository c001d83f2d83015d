import assert from "node:assert/strict";
import { utils, write } from "@e965/xlsx";
import * as fc from "fast-check";
import { warningTexts } from "../../lib/diagnostics/diagnostic.ts";
import { fitMargin, pl, readTable } from "../../mod.ts";
import { readDate } from "../../lib/columns/dates.ts";
import { toTable } from "../../lib/io/columns.ts";
import { parseTable } from "../../lib/io/read_table.ts";
import { readOutcome } from "../../lib/outcome/outcomes.ts";
import { unitOf } from "../../lib/outcome/time_columns.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const read = (data, more = {}) => readOutcome(toTable(data), { time: "end", origin: "start", ...more }, "outcome");
const timesOf = (data, more) => [...read(data, more).times.time];

Deno.test("the usual spellings of a date are one day", () => {
  const spellings = ["2020-02-29", "2020/2/29", "2020.02.29", "20200229", "29 Feb 2020", "29FEB2020", "29-Feb-20"]
    .concat(["February 29th, 2020", "Sat, 29 Feb 2020", "29. Februar 2020", "29 févr. 2020", "29 de febrero de 2020"])
    .concat(["2020年2月29日", "2020-02-29T00:00:00Z", "2020-02-29 01:30:00+01:30", "Feb 29, 2020 12:00 AM"])
    .concat(["29FEB2020:00:00:00", "2020-02-28T19:00:00-0500"]);
  for (const text of spellings) assertClose(readDate(text), 18321, 1e-9, text);
  assert.deepEqual(readDate("2/29/2020 6:00 PM"), { mdy: 18321.75 });
  for (const text of ["2019-02-29", "31/04/2020", "2020-13-01", "Feb 2020", "1.5", "SEPT2", "2020-02-29 25:00"]) {
    assert.equal(readDate(text), undefined, text);
  }
});

Deno.test("any day reads back from each locale's spelling", async () => {
  const locale = fc.constantFrom("en-GB", "en-US", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb");
  const style = fc.constantFrom("long", "medium", "short");
  const property = fc.property(fc.integer({ min: 0, max: 30_000 }), locale, style, (day, locale, dateStyle) => {
    const text = new Date(day * 864e5).toLocaleDateString(locale, { dateStyle, timeZone: "UTC" });
    const reading = readDate(text), found = reading?.[locale === "en-US" ? "mdy" : "dmy"] ?? reading;
    assert.equal(found, day, text);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("time, upper bound and entry count from the origin, in the unit asked for", () => {
  const data = { start: ["2020-01-01"], in: ["2020-01-08"], end: ["2020-01-15"], by: ["2021-01-01"] };
  const { times, columns } = read(data, { upper: "by", entry: "in", unit: "weeks" });
  assert.deepEqual([times.entry[0], times.time[0], times.upper[0]], [1, 2, 366 / 7]);
  assert.ok(columns.includes("start"));
  assert.deepEqual(timesOf(data, { time: "by", unit: "years" }), [366 / 365.25]);
  assert.deepEqual([unitOf({ origin: "start" }), unitOf({})], ["days", undefined]);
  assert.deepEqual([...read({ start: ["2020-01-01", null], end: ["NA", "2020-01-02"] }).missing], [1, 1]);
});

Deno.test("the order of day and month comes from the dates, or is asked for", async () => {
  const unclear = { start: ["01/02/2020"], end: ["03/04/2020"] };
  await assertRefuses(() => read(unclear), /"start", such as "01\/02\/2020" in row 1/, /outcome\.dateOrder/);
  assert.deepEqual([timesOf(unclear, { dateOrder: "dmy" }), timesOf(unclear, { dateOrder: "mdy" })], [[62], [62]]);
  assert.deepEqual(timesOf({ start: ["01/02/20"], end: ["13/02/20"] }), [12]);
  assert.deepEqual(timesOf({ start: ["01/02/20"], end: ["02/13/20"] }), [42]);
  assert.deepEqual(timesOf({ start: ["20/01/02"], end: ["20/02/13"] }, { dateOrder: "ymd" }), [42]);
  await assertRefuses(() => read({ start: ["13/01/2020", "01/13/2020"], end: [null, null] }), /row 2/, /one order/);
  await assertRefuses(() => read({ start: ["01/13/2020"], end: [null] }, { dateOrder: "dmy" }), /order "dmy"/);
});

Deno.test("dates of Excel, R, SPSS, Stata, Parquet and JavaScript give the same times", async () => {
  const start = [new Date("2020-01-01")], end = [new Date("2020-03-01T12:00:00Z")];
  const cells = [["start", "end"], [{ t: "n", v: 43831, z: "m/d/yy" }, { t: "n", v: 43891.5, z: "d-mmm-yy h:mm" }]];
  const workbook = write(utils.book_new(utils.aoa_to_sheet(cells)), { type: "buffer", bookType: "xlsx" });
  const frame = pl.DataFrame({ start, end }).withColumn(pl.col("start").cast(pl.Date));
  for (const data of [{ start, end }, await parseTable(frame.writeParquet()), await parseTable(workbook)]) {
    assert.deepEqual(timesOf(data), [60.5]);
  }
  for (const name of ["kinds_spss.rds", "kinds_byte.sav", "kinds_14.dta"]) {
    const row = (await readTable(fixturePath(`haven/${name}`))).slice(3, 1);
    assertClose(timesOf(row, { origin: "day", time: "when" })[0], 10957 - 1 / 86400, 1e-9);
  }
});

Deno.test("what is no date, or comes before the origin, is refused, and dates without an origin name it", async () => {
  await assertRefuses(() => read({ start: ["2020-01-01"], end: ["2020-02-30"] }), /"2020-02-30" in row 1.* not a date/);
  await assertRefuses(() => read({ start: ["2020-01-01"], end: [43900] }), /is a number/);
  await assertRefuses(() => read({ start: ["2020-01-01"], end: ["2019-01-01"] }), /negative/, /origin/);
  await assertRefuses(() => read({ end: ["2020-01-01"] }, { origin: undefined }), /outcome\.origin/);
  await assertRefuses(() => read({ start: ["2020-01-01"], end: [null] }, { unit: "month" }), /Did you mean "months"/);
});

Deno.test("a polars duration is converted to the unit, and warned of without one", () => {
  const data = pl.Series("end", [129_600_000], pl.Int64).cast(pl.Duration("ms")).toFrame();
  assertClose(timesOf(data, { origin: undefined, unit: "hours" })[0], 36, 1e-9);
  assert.match(warningTexts(read(data, { origin: undefined }).warnings).join(), /"end" is a duration/);
});

Deno.test("a date as a covariate is refused, and a few batch dates are warned of", async () => {
  const rows = (dates) =>
    Array.from({ length: 300 }, (_, i) => ({ t: 1 + i * 37 % 101, d: 1, seen: new Date(i % dates * 864e5) }));
  const fit = (data) => fitMargin(data, { outcome: { time: "t", status: "d" }, formula: "~ seen" });
  for (const dates of [60, 300]) await assertRefuses(() => fit(rows(dates)), /"seen" holds dates/, /as a number/);
  assert.match((await fit(rows(3))).warnings.join(), /"seen" holds dates/);
});
