import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { describeCohort, kaplanMeier, loadDataset, plotKaplanMeier } from "../../mod.ts";
import { logRankTest } from "../../lib/describe/log_rank.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { dropAt, estimateIncidence, estimateStates, estimateSurvival } from "../../lib/outcome/nonparametric.ts";
import { turnbull } from "../../lib/outcome/turnbull.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const R = JSON.parse(readFileSync(fixturePath("survival/describing.json"), "utf8"));
const colon = (await loadDataset("colon")).toRecords()
  .map((one, row) => ({
    ...one,
    w: 1 + row % 3,
    untied: one.t2 + row / 1024,
    entry: Math.floor(one.t1 * (row % 7) / 10),
  }));
const recurrence = { time: "t1", status: "d1", label: "recurrence" };
const death = { time: "t2", status: "d2", label: "death", unit: "days" };

function assertColumns(frame, expected, names, tolerance = 1e-9) {
  for (const name of names) {
    const values = frame.getColumn(name).toArray();
    assert.equal(values.length, expected[name].length);
    values.forEach((value, i) =>
      expected[name][i] === null
        ? assert.ok(Number.isNaN(value), name)
        : assertClose(value, expected[name][i], tolerance, name)
    );
  }
}

const atExits = (result) => result.curves().getColumn("atRisk").toArray().filter((_, i) => i % 20 === 0);

const CASES = {
  plain: { outcome: death },
  weighted: { outcome: death, weights: "w" },
  entry: { outcome: { ...death, time: "untied", entry: "entry" } },
  incidence: { outcome: recurrence, competing: death },
};

for (const [name, options] of Object.entries(CASES)) {
  Deno.test(`curves, risk counts, medians and the log-rank test equal R's: ${name}`, async () => {
    const result = await kaplanMeier(colon, { ...options, by: "rx" }), expected = R[name];
    assertColumns(result.curves({ times: R.times }), expected, ["events", "estimate", "lower", "upper"]);
    assert.deepEqual(atExits(result), expected.atExits);
    if (name !== "entry") assertColumns(result.curves({ times: R.times }), expected, ["atRisk"]);
    if (expected.medians) assertColumns(result.medians(), expected.medians, ["median", "lower", "upper"]);
    assertClose(result.logRank.statistic, expected.logRank, 1e-8);
    assert.equal(result.logRank.df, 2);
    assertClose(result.logRank.pValue, Math.exp(-expected.logRank / 2), 1e-10);
    const all = result.curves(), some = all.toRecords().filter(({ group }) => group === "Obs");
    assert.deepEqual(result.curves({ times: some.map(({ time }) => time) }).toRecords().slice(-some.length), some);
  });
}

Deno.test("cumulative incidence under delayed entry equals R's, and has Greenwood's variance if nothing competes", async () => {
  const result = await kaplanMeier(colon, { outcome: { ...recurrence, entry: "entry" }, competing: death, by: "rx" });
  assertColumns(result.curves({ times: R.times }), R.incidenceEntry, ["events", "estimate"]);
  assert.deepEqual(atExits(result), R.incidenceEntry.atExits);
  // R's errors are jackknifed here, which is another estimate once subjects enter late.
  const times = colon.map(({ entry, t2, d2 }) => ({ entry, lower: t2, upper: d2 ? t2 : Infinity, weight: 1 }));
  const expected = estimateSurvival(times).drops;
  estimateIncidence(times).drops.forEach(({ variance }, i) => assertClose(variance, expected[i].variance, 1e-12));
});

Deno.test("Gray's test equals cmprsk's, for the common event and for the rare one", async () => {
  assertClose((await kaplanMeier(colon, { ...CASES.incidence, by: "rx" })).gray.statistic, R.gray[0], 1e-8);
  const swapped = colon.map(({ t1, d1, t2, d2, rx }) => ({
    t1,
    t2: t1,
    d1: d2 && t1 === t2,
    d2: d1 && !(d2 && t1 === t2),
    rx,
  }))
    .map((row) => ({ ...row, d1: Number(row.d1), d2: Number(row.d2) }));
  assertClose((await kaplanMeier(swapped, { ...CASES.incidence, by: "rx" })).gray.statistic, R.gray[1], 1e-8);
});

Deno.test("the shares in each state equal R's", () => {
  const sharp = (time, event) => ({ lower: time, upper: event ? time : Infinity, weight: 1 });
  const first = colon.map(({ t1, d1, t2, d2 }) =>
    d2 && t1 === t2 ? { ...sharp(t1, 0), competing: true } : sharp(t1, d1)
  );
  const states = estimateStates(
    first,
    colon.filter(({ d1 }) => d1).map(({ t1, t2, d2 }) => ({ ...sharp(t2, d2), entry: t1 })),
  );
  R.times.forEach((at, i) => {
    const own = states.findLast(({ time }) => time <= at);
    ["eventFree", "afterEvent", "dead"].forEach((state, j) => assertClose(own[state], R.states[i][j], 1e-10, state));
  });
});

Deno.test("a curve that rests at one half has its median in the middle, and is unknown past the last time", async () => {
  const result = await kaplanMeier({ t: [1, 2, 6, 8], d: [1, 1, 1, 0] }, { outcome: { time: "t", status: "d" } });
  assert.equal(result.medians().toRecords()[0].median, 4);
  assert.deepEqual(result.curves({ times: [0, 8, 9] }).getColumn("estimate").toArray(), [1, 0.25, NaN]);
  assert.equal(result.logRank, undefined);
});

Deno.test("an early event among few entrants is warned of, and `from` starts after it", async () => {
  const rows = [{ e: 0.5, t: 1, d: 1 }, ...Array.from({ length: 30 }, (_, i) => ({ e: 2, t: 3 + i, d: 1 }))];
  const outcome = { time: "t", status: "d", entry: "e" };
  assert.match((await kaplanMeier(rows, { outcome })).warnings.join(), /only 1 had entered.*`from`/);
  const later = await kaplanMeier(rows, { outcome, from: 2 });
  assert.deepEqual([later.warnings, later.medians().toRecords()[0].median], [[], 17.5]);
});

Deno.test("Turnbull's method gives the Kaplan–Meier curve for sharp times, with entry, ties and weights", async () => {
  const subject = fc.tuple(fc.nat(4), fc.integer({ min: 1, max: 5 }), fc.boolean(), fc.constantFrom(0.1, 1, 3))
    .map(([entry, stay, event, weight]) => ({
      entry,
      lower: entry + stay,
      upper: event ? entry + stay : Infinity,
      weight,
    }));
  const property = fc.property(fc.array(subject, { minLength: 1, maxLength: 30 }), (times) => {
    const expected = estimateSurvival(times), drops = turnbull(times);
    for (let time = 0; time < 10; time++) {
      assertClose(dropAt({ drops }, time).survival, dropAt(expected, time).survival, 1e-6);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

/** Exponential times, seen only at visits after a late entry. */
function visited(random, count, rate) {
  const times = [];
  while (times.length < count) {
    const time = -Math.log(random.uniform()) / rate, entry = Math.max(0, 1.5 * random.uniform() - 0.3);
    if (time <= entry) continue;
    let lower = entry, upper = entry + 0.6 * random.uniform();
    while (upper < time && upper < 3) [lower, upper] = [upper, upper + 0.6 * random.uniform()];
    times.push({ entry, lower, upper: upper < 3 ? upper : Infinity, weight: 1 });
  }
  return times;
}

Deno.test("Turnbull's estimate under delayed entry finds the true curve", () => {
  const estimate = estimateSurvival(visited(randomStream(1, "entry"), 4000, 1));
  for (const time of [0.5, 1, 2]) assertClose(dropAt(estimate, time).survival, Math.exp(-time), 0.04);
});

Deno.test("the test for intervals has a chi-square's mean when groups are alike, and finds a doubled hazard", () => {
  const random = randomStream(1, "log-rank"),
    statistic = (rate) => logRankTest([visited(random, 40, 1), visited(random, 60, rate)]).statistic;
  const mean = (count, rate) => Array.from({ length: count }, () => statistic(rate)).reduce((a, b) => a + b) / count;
  // Three standard errors of a mean of 200 chi-squares.
  assertClose(mean(200, 1), 1, 0.3);
  assert.ok(mean(20, 2) > 6);
});

Deno.test("what cannot be estimated is refused by name", async () => {
  const rows = { l: [1, 2], u: [2, 3], t: [5, 6], d: [1, 0] }, outcome = { time: "l", upper: "u" };
  await assertRefuses(() => kaplanMeier(rows, { outcome, competing: { time: "t", status: "d" } }), /interval-censored/);
  await assertRefuses(() => kaplanMeier(rows, { outcome, from: 1.5 }), /inside some censored intervals/);
  await assertRefuses(() => kaplanMeier(colon, { outcome: death, by: "age" }), /"age"/, /breaks/);
  await assertRefuses(() => kaplanMeier(colon, { outcome: death, by: "age", breaks: [60, 50] }), /rising/);
  await assertRefuses(() => plotKaplanMeier(kaplanMeier(colon, { outcome: death })), /await/);
});

Deno.test("the chart gives the numbers at risk, the medians, the test and the unit", async () => {
  const svg = plotKaplanMeier(await kaplanMeier(colon, { outcome: death, by: "rx" }), { times: R.times }).toSVG();
  for (const count of R.plain.atRisk) assert.ok(svg.includes(`>${count}<`), `${count}`);
  for (const text of ["Time (days)", `median ${R.plain.medians.median[0]}`, R.plain.logRank.toFixed(2)]) {
    assert.ok(svg.includes(text), text);
  }
});

Deno.test("Table 1 equals R's quartiles, counts and reverse Kaplan–Meier follow-up", () => {
  const outcomes = [recurrence, { ...death, terminal: true }];
  const table = describeCohort(colon, {
    outcomes,
    by: "rx",
    covariates: ["age", "nodes", "differ"],
    labels: { age: "Age" },
  });
  const values = (variable, ...statistics) =>
    table.statistics().toRecords().filter((one) =>
      one.variable === variable && one.group !== "All" && statistics.includes(one.statistic)
    )
      .map(({ value }) => value);
  assert.deepEqual(values("death", "medianFollowUp"), R.followUp);
  assert.deepEqual(values("nodes", "lowerQuartile", "median", "upperQuartile").sort(), R.nodes.toSorted());
  assert.deepEqual(values("differ", "count"), R.differ);
  values("age", "sd").forEach((sd, i) => assertClose(sd, R.ageSd[i], 1e-9));
  assert.match(table.summary(), /All \(n = 929\).*\n *Age, median \(quartiles\) +61 \(53 to 69\)/);
  assert.match(table.summary(), /missing +18 /);
});
