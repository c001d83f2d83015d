/** Outcomes as clinics, registries and trials keep them. The right values are R's survival's, or the simulation's. */
import assert from "node:assert/strict";
import { describeCohort, fitCopula, fitMargin, kaplanMeier, pivotPairs, pl, readTable } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { dataPath, fixturePath } from "../fixtures.ts";

const read = (name, options) => readTable(fixturePath(`faults/${name}`), options);
const curve = (data, outcome, more) => kaplanMeier(data, { outcome, ...more });
const survival = async (data, outcome, times) =>
  (await curve(data, outcome)).curves({ times }).getColumn("estimate").toArray();
const ratioOf = (fit) => fit.ratios().toRecords()[0];
const FIRST = { time: "t1", status: "d1" };
const SECOND = { time: "t2", status: "d2" };

/** The colon trial with dates: that of a recurrence or death is empty if there was none. */
const colon = await readTable(dataPath("colon.csv"));
const dateAfter = (days) => new Date(Date.UTC(1984, 2, 1 + days)).toISOString().slice(0, 10);
const sheet = colon.toRecords().map(({ t1, d1, t2, d2 }, i) => ({
  randomised: dateAfter(i),
  recurred: d1 ? dateAfter(i + t1) : null,
  recurrence: d1 ? "yes" : "no",
  lastExamined: dateAfter(i + (d1 ? t2 : t1)),
  died: d2 ? dateAfter(i + t2) : null,
  lastSeen: dateAfter(i + t2),
}));
const RECURRED = { origin: "randomised", time: "recurred" };
const STATED = { ...RECURRED, status: "recurrence", event: "yes" };
const YEARS = [365, 1096, 1826];

Deno.test("a date that is empty for no event is refused, and lastSeen gives the curve of the times", async () => {
  const expected = await survival(colon, FIRST, YEARS);
  await assertRefuses(() => curve(sheet, STATED), /"recurred" is missing in 461 of the 461 censored/, /lastSeen/);
  await assertRefuses(() => curve(sheet, RECURRED), /only events would be left/, /lastSeen/);
  for (const outcome of [STATED, RECURRED]) {
    const mended = { ...outcome, lastSeen: "lastExamined" };
    assert.deepEqual(await survival(sheet, mended, YEARS), expected);
    assert.deepEqual((await curve(sheet, mended)).warnings, []);
  }
});

Deno.test("two outcomes with lastSeen fit as their times do", async () => {
  const death = { origin: "randomised", time: "died", lastSeen: "lastSeen", terminal: true };
  const fit = await fitCopula(sheet, { outcomes: [{ ...RECURRED, lastSeen: "lastExamined" }, death], copula: "F" });
  const expected = await fitCopula(colon, { outcomes: [FIRST, { ...SECOND, terminal: true }], copula: "F" });
  assert.equal(fit.logLik, expected.logLik);
});

Deno.test("lastSeen does not censor an event that lacks its date", async () => {
  const outcome = { ...STATED, lastSeen: "lastExamined" };
  const undated = sheet.with(0, { ...sheet[0], recurred: null });
  await assertRefuses(() => curve(undated, outcome), /records an event in row 1 .* "recurred" is empty/);
  await assertRefuses(() => curve(undated, STATED), /lastSeen/);
});

Deno.test("an empty lastSeen in many censored rows is warned of", async () => {
  const gaps = sheet.map((row, i) => i % 4 === 0 ? { ...row, lastExamined: null } : row);
  const { warnings } = await curve(gaps, { ...RECURRED, lastSeen: "lastExamined" });
  assert.match(warnings.join(), /"lastExamined" is missing in \d+ of the 461 censored rows/);
});

Deno.test("times that are simply unknown are left out once a status says so", async () => {
  const data = { t: [1, 2, 3, 4, null, null, null, null, null], d: Array(9).fill(1) };
  await assertRefuses(() => curve(data, { time: "t" }), /outcome\.status/);
  assert.deepEqual(await survival(data, { time: "t", status: "d" }, [1]), [0.75]);
});

const CDISC = { time: "AVAL", status: "CNSR" };

Deno.test("CNSR is refused until event is given, with any number of reasons for censoring", async () => {
  for (const name of ["adtte_cnsr.csv", "adtte_cnsr012.csv"]) {
    const data = await read(name);
    await assertRefuses(() => curve(data, CDISC), /"CNSR" is 0 for an event/, /`event: 0`/);
    assertClose((await survival(data, { ...CDISC, event: 0 }, [365]))[0], 0.770, 5e-4);
    assert.deepEqual((await curve(data, { ...CDISC, event: 0 })).warnings, []);
  }
});

Deno.test("a status whose name suggests the reverse is warned of until event is given", async () => {
  const trial = await read("adtte_cnsr.csv");
  const warningsOf = async (status, event) =>
    (await curve(trial.rename({ CNSR: status }), { time: "AVAL", status, event })).warnings.join();
  for (const name of ["censored", "OS_Censor", "isAlive"]) assert.match(await warningsOf(name), /`event: 0`/);
  for (const name of ["uncensored", "not_censored", "status"]) assert.equal(await warningsOf(name), "");
  for (const event of [0, 1]) assert.equal(await warningsOf("censored", event), "");
  const reasons = (await read("adtte_cnsr012.csv")).rename({ CNSR: "censored" });
  await assertRefuses(() => curve(reasons, { time: "AVAL", status: "censored" }), /`event: 0`/);
});

Deno.test("a repeated ID is named, and one row for each, or a cluster, gives the right interval", async () => {
  const data = await read("two_rows_per_case.csv");
  const fit = (rows, more) => fitMargin(rows, { outcome: SECOND, formula: "~ trt", ...more });
  assert.match((await fit(data)).warnings.join(), /"case_id" repeats.* 600 rows belong to 300 .*"treatment_type"/);
  assert.match((await fit(data.rename({ case_id: "Fallnummer" }))).warnings.join(), /"Fallnummer" repeats/);
  const single = await fit(data.unique({ subset: ["case_id"], maintainOrder: true }));
  // Cox's interval, which a smooth baseline meets to within a fifth of the standard error, 0.153.
  assertClose(Math.log(ratioOf(single).lower), Math.log(0.455), 0.03);
  assertClose(Math.log(ratioOf(single).upper), Math.log(0.831), 0.03);
  const clustered = await fit(data, { cluster: "case_id" });
  assertClose(Math.log(ratioOf(clustered).lower), Math.log(0.455), 0.03);
  assert.deepEqual([single.warnings, clustered.warnings], [[], []]);
});

Deno.test("two endpoints in one column are warned of, and can be taken apart or paired", async () => {
  const data = await read("adtte_long.csv");
  const outcome = { ...CDISC, event: 0 };
  assert.match((await curve(data, outcome)).warnings.join(), /"USUBJID" repeats.*differ in "PARAMCD"/);
  const one = data.filter(pl.col("PARAMCD").eq(pl.lit("OS")));
  assertClose((await survival(one, outcome, [365]))[0], 0.770, 5e-4);
  const paired = pivotPairs(data, { id: "USUBJID", by: "PARAMCD" });
  assertClose((await survival(paired, { time: "AVAL_1", status: "CNSR_1", event: 0 }, [365]))[0], 0.770, 5e-4);
});

Deno.test("IDs of sites or matched sets, and IDs that start again at each site, raise no alarm", async () => {
  const rows = (more) => Array.from({ length: 60 }, (_, i) => ({ ...more(i), t: 1 + i * 7 % 23, d: i % 2 }));
  for (
    const more of [
      (i) => ({ site_id: i % 12 }),
      (i) => ({ id: i, case_id: i >> 2 }),
      (i) => ({ centre: i % 3, patient: Math.floor(i / 3) }),
      (i) => ({ SUBJID: i % 20, USUBJID: `S-${i}` }),
      (i) => ({ patient: i % 2 }),
    ]
  ) assert.deepEqual((await curve(rows(more), { time: "t", status: "d" })).warnings, []);
});

Deno.test("start-stop rows with no ID are refused in any order, and their first entry and last stop are not", async () => {
  const outcome = { entry: "start", time: "stop", status: "d" };
  const subjects = colon.toRecords().slice(0, 200);
  const periods = subjects.flatMap(({ t1, d1, t2, d2 }) =>
    d1 && t1 < t2 ? [{ start: 0, stop: t1, d: 0 }, { start: t1, stop: t2, d: d2 }] : { start: 0, stop: t2, d: d2 }
  );
  for (const order of [(a, b) => a.stop - b.stop, (a, b) => b.start - a.start]) {
    await assertRefuses(() => curve(periods.toSorted(order), outcome), /several rows per subject/);
  }
  const recurrent = periods.map((row) => ({ ...row, d: 1 })).sort((a, b) => a.stop - b.stop);
  await assertRefuses(() => curve(recurrent, outcome), /several rows per subject/);
  const whole = subjects.map(({ t2, d2 }) => ({ start: 0, stop: t2, d: d2 }));
  assert.deepEqual(await survival(whole, outcome, YEARS), await survival(subjects, SECOND, YEARS));
});

Deno.test("delayed entry in whole months is not taken for start-stop rows", async () => {
  const rows = Array.from({ length: 3000 }, (_, i) => {
    const start = i % 5 < 2 ? 1 + i * 11 % 12 : 0;
    return { start, stop: start + 1 + i * 13 % 14, d: Number(i % 11 === 0) };
  });
  await curve(rows, { entry: "start", time: "stop", status: "d" });
});

Deno.test("times that differ only by rounding are tied", async () => {
  const data = await read("roundoff.csv");
  const outcome = { time: "years", status: "died" };
  assertClose((await survival(data, outcome, [3]))[0], 0.4911, 5e-5);
  assertClose((await curve(data, outcome, { by: "trt" })).logRank.statistic, 15.864, 5e-4);
});

Deno.test("deaths in month 0 are in the curve and in Table 1, and the remedy for a fit keeps them", async () => {
  const data = await read("seer_zero.csv");
  const outcome = { time: "Survival months", status: "Vital status", event: "Dead" };
  const found = await survival(data, outcome, [0, 6, 12]);
  [0.9633, 0.7933, 0.6173].forEach((expected, i) => assertClose(found[i], expected, 5e-5));
  const deaths = data.getColumn("Vital status").toArray().filter((status) => status === "Dead").length;
  const counts = describeCohort(data, { outcomes: [outcome] }).statistics().toRecords();
  assert.equal(counts.find(({ level, statistic }) => level === "event" && statistic === "count").value, deaths);

  await assertRefuses(() => fitMargin(data, { outcome }), /add half a unit to every time/, /^(?!.*drop)/);
  const fit = await fitMargin(data.withColumn(pl.col("Survival months").add(0.5)), { outcome });
  assert.equal(fit.n, 300);
  assertClose(fit.predict([{}], { times: [13] }).getColumn("estimate").get(0), 0.6173, 0.03);
});

Deno.test("a time in single precision is not after the same time in double precision", async () => {
  const outcomes = [FIRST, { ...SECOND, terminal: true }];
  const fit = await fitCopula(await read("float_and_double.dta"), {
    outcomes,
    formulas: ["~ trt", "~ trt"],
    copula: "C0",
  });
  assertClose(fit.logLik, -700.889, 5e-4);
});

Deno.test("those censored at time 0 are at risk of an event then, or of one that competes", async () => {
  const data = { t1: [0, 0, 0, 2, 3], d1: [1, 0, 0, 1, 0], t2: [1, 0, 0, 4, 3], d2: [1, 0, 1, 0, 0] };
  assert.deepEqual(await survival(data, FIRST, [0, 2]), [4 / 5, 2 / 5]);
  const incidence = (await curve(data, FIRST, { competing: SECOND })).curves({ times: [0, 2] }).getColumn("estimate");
  [1 / 5, 1 / 5 + 3 / 10].forEach((expected, i) => assertClose(incidence.get(i), expected, 1e-12));
});

Deno.test("an event on the date of the origin is fitted half a day later, and curves keep it at 0", async () => {
  const days = colon.toRecords().slice(0, 200).map((row, i) => ({ ...row, ...i < 3 && { t2: 0, d2: 1 } }));
  const dated = days.map(({ t2, d2, age }) => ({ from: dateAfter(0), to: dateAfter(t2), d2, age }));
  const outcome = { origin: "from", time: "to", status: "d2", unit: "weeks" };
  const fit = await fitMargin(dated, { outcome, formula: "~ age" });
  const byHand = days.map((row) => ({ ...row, t2: (row.t2 || 0.5) / 7 }));
  assertClose(fit.logLik, (await fitMargin(byHand, { outcome: SECOND, formula: "~ age" })).logLik, 1e-6);
  assert.ok(fit.warnings.some((text) => /rows 1, 2, 3 .*half a day later/.test(text)));
  assertClose((await survival(dated, outcome, [0]))[0], 197 / 200, 1e-12);
});
