import assert from "node:assert/strict";
import { cohortOf } from "../../bench/illness_death_designs.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { stateOf } from "../../lib/models/fit.ts";
import {
  assess,
  crossValidate,
  fitIllnessDeath,
  fitMargin,
  likelihoodRatioTest,
  loadFit,
  plotJointSurvival,
  plotRatios,
  vuongTest,
} from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const relapse = { time: "t1", status: "d1", label: "relapse" };
const death = { time: "t2", status: "d2", label: "death", terminal: true };
const outcomes = [relapse, death];
const formula = "~ treated + marker";
const cohort = cohortOf(randomStream(1, "illness-death test"), "reset", 400);

const fitOf = (data, options) => fitIllnessDeath(data, { outcomes, formula, ...options });
const column = (frame, name = "estimate") => frame.getColumn(name).toArray();
const codesOf = (fit) => stateOf(fit).fitted.warnings.map(({ code }) => code);
const termsOf = (fit, equation) =>
  fit.ratios().toRecords().filter((one) => one.equation === equation).map(({ term }) => term);

function assertAllClose(actual, expected, tolerance = 1e-6) {
  assert.equal(actual.length, expected.length);
  actual.forEach((value, i) => assertClose(value, expected[i], tolerance, `entry ${i}`));
}

/** Of the last row in each transition: [entry, time, event], or null if it is never at risk. */
function lastRowOf(fit) {
  return stateOf(fit).observed.problem.margins.map(({ times: { entry, time, status } }) =>
    time.at(-1) > 0 ? [entry?.at(-1) ?? 0, time.at(-1), Number(status.at(-1) === 0)] : null
  );
}

Deno.test("the fit is three fits of one time", async () => {
  const fit = await fitOf(cohort);
  const ill = cohort.filter(({ d1 }) => d1).map((row) => ({ ...row, since: row.t2 - row.t1 }));
  const margins = [
    await fitMargin(cohort, { outcome: relapse, formula }),
    await fitMargin(cohort.map((row) => ({ ...row, d: row.d2 * (1 - row.d1) })), {
      outcome: { time: "t1", status: "d" },
      formula,
    }),
    await fitMargin(ill, { outcome: { time: "since", status: "d2" }, formula: `${formula} + log(t1)` }),
  ];
  for (const name of ["estimate", "stdError"]) {
    assertAllClose(column(fit.coefficients(), name), margins.flatMap((one) => column(one.coefficients(), name)));
  }
  assertClose(fit.aic, margins.reduce((sum, { aic }) => sum + aic, 0), 1e-6);
  const tests = await Promise.all(
    [fit, ...margins].map(async (one) => column(await one.checkProportional(), "statistic")),
  );
  assertAllClose(tests[0], tests.slice(1).flat());
  assert.deepEqual(fit.warnings, []);
  assert.match(String(fit), /Transition 2: death without relapse.*Transition 3: death after relapse/s);
});

Deno.test("each kind of history gives its rows, and its warning", async () => {
  const cases = [
    [{ t1: 2, d1: 1, t2: 5, d2: 1 }, {}, [[0, 2, 1], [0, 2, 0], [0, 3, 1]]],
    [{ t1: 2, d1: 1, t2: 5, d2: 0 }, { clock: "forward" }, [[0, 2, 1], [0, 2, 0], [2, 5, 0]]],
    [{ t1: 2, d1: 1, t2: 2, d2: 1 }, {}, [[0, 2, 0], [0, 2, 1], null], /at one time in row 401/],
    [{ t1: 2, d1: 1, t2: 2, d2: 0 }, {}, [[0, 2, 1], [0, 2, 0], null], /last day of follow-up in row 401/],
    [{ t1: 2, d1: 0, t2: 3, d2: 1 }, {}, [[0, 2, 0], [0, 3, 1], null], /ends before.*row 401.*followed on/],
    [{ t1: 2, d1: 0, t2: 3, d2: 1 }, { gaps: "censor" }, [[0, 2, 0], [0, 2, 0], null], /censored at the earlier/],
    [{ t1: 2, d1: 0, t2: 9, d2: 0 }, {}, [[0, 2, 0], [0, 2, 0], null], /censored at the earlier/],
    [{ t1: 2, d1: 1, t2: 5, d2: 1, entry: 1 }, { outcomes: [{ ...relapse, entry: "entry" }, death] }, [[1, 2, 1], [
      1,
      2,
      0,
    ], [0, 3, 1]]],
    [{ t1: 2, d1: 1, t2: 5, d2: 1, entry: 3 }, { outcomes: [relapse, { ...death, entry: "entry" }] }, [null, null, [
      1,
      3,
      1,
    ]]],
  ];
  for (const [row, options, expected, warning] of cases) {
    const data = [...cohort, { treated: 0, marker: 0, ...row }].map((one) => ({ entry: 0, ...one }));
    const fit = await fitOf(data, options);
    assert.deepEqual(lastRowOf(fit), expected, JSON.stringify(row));
    if (warning) assert.match(fit.warnings.join(), warning);
    else assert.deepEqual(fit.warnings, []);
  }
});

Deno.test("a gap is censored if a registry outlasts the clinic, and followed if death ends the visits", async () => {
  const large = cohortOf(randomStream(2, "gaps"), "reset", 3000);
  const registry = large.map((row, i) => i % 2 === 0 && row.t1 > 1 ? { ...row, t1: 1, d1: 0 } : row);
  const visits = large.map((row) => row.d2 && !row.d1 ? { ...row, t1: 0.95 * row.t1 } : row);
  const chances = (fit) => column(fit.predict([{ treated: 0, marker: 0 }], { type: "states", times: [4] }));
  const complete = chances(await fitOf(large));
  for (const [data, rule, other] of [[registry, "censor", "follow"], [visits, "follow", "censor"]]) {
    const fit = await fitOf(data);
    assert.equal(fit.options.gaps, rule);
    assertAllClose(chances(fit), complete, 0.025);
    const wrong = chances(await fitOf(data, { gaps: other }));
    assert.throws(() => assertAllClose(wrong, complete, 0.025), /not within/);
  }
});

Deno.test("a transition without events has no hazard, and all else works", async () => {
  const data = cohort.map((row) => ({ ...row, d2: row.d1 * row.d2 }));
  const fit = await fitOf(data);
  assert(fit.converged);
  assert.deepEqual(codesOf(fit), ["transition-without-events"]);
  assert.deepEqual([...new Set(column(fit.coefficients(), "equation"))], [1, 3]);
  const alone = await fitMargin(data, { outcome: relapse, formula });
  const asked = { times: [1, 4] };
  const incidence = loadFit(JSON.stringify(fit)).predict([cohort[0]], { type: "incidence", ...asked });
  assertAllClose(column(incidence), column(alone.predict([cohort[0]], asked)).map((survival) => 1 - survival));
  assert.deepEqual([...new Set(column(fit.residuals(), "margin"))], [1, 3]);
  assert.deepEqual([...new Set(column(await fit.checkProportional(), "equation"))], [1, 3]);
});

Deno.test("a transition loses the terms that its rows or events cannot estimate", async () => {
  const rare = cohort.filter((row) => row.d2 && !row.d1).slice(0, 3);
  const few = await fitOf(cohort.map((row) => ({ ...row, d2: rare.includes(row) ? 1 : row.d1 * row.d2 })));
  assert(few.converged && codesOf(few).includes("transition-without-covariates"));
  assert.deepEqual([1, 2].map((equation) => termsOf(few, equation)), [["treated", "marker"], []]);

  const sites = cohort.map((row, i) => ({ ...row, site: !row.d1 && i % 5 === 0 ? "a" : "bc"[i % 2] }));
  const fit = await fitOf(sites, { formula: "~ site + marker" });
  assert(codesOf(fit).includes("transition-terms-left-out"));
  assert.deepEqual([2, 3].map((equation) => termsOf(fit, equation)), [["siteb", "sitec", "marker"], [
    "marker",
    "log(t1)",
  ]]);
  assert(column(fit.standardize({ margin: 2, times: [3] }))[0] > 0);
  await assertRefuses(() => fitOf(cohort, { formula: "~ marker + I(2 * marker)" }), /collinear/);
});

Deno.test("the order of the outcomes, dates and the terminal mark change nothing", async () => {
  const days = cohort.map((row) => ({ ...row, t1: Math.ceil(365 * row.t1), t2: Math.ceil(365 * row.t2) }));
  const date = (day) => new Date(Date.UTC(2000, 0, 1 + day)).toISOString().slice(0, 10);
  const dated = days.map((row) => ({ ...row, start: date(0), t1: date(row.t1), t2: date(row.t2) }));
  const survival = (fit, margin) => column(fit.standardize({ treatment: "treated", margin, times: [900] }), "upper");
  const expected = survival(await fitOf(days), 2);
  assertAllClose(survival(await fitOf(days, { outcomes: [death, relapse] }), 1), expected);
  assertAllClose(survival(await fitOf(days, { outcomes: [relapse, { time: "t2", status: "d2" }] }), 2), expected);
  assertAllClose(
    survival(await fitOf(dated, { outcomes: outcomes.map((one) => ({ ...one, origin: "start" })) }), 2),
    expected,
  );
});

Deno.test("in one formula, either time column is each transition's own time", async () => {
  const fit = await fitOf(cohort, { formula: "~ marker + marker:log(t1)" });
  assert.deepEqual(column(fit.coefficients(), "term").filter((term) => term.includes("log")), [
    "marker:log(t1)",
    "marker:log(t2)",
    "log(t1)",
    "marker:log(t2)",
  ]);
  assertClose((await fitIllnessDeath(cohort, fit.options)).logLik, fit.logLik, 1e-9);
});

Deno.test("a weight counts rows, and a cluster of copies counts once", async () => {
  const weights = cohort.map((_, i) => 1 + i % 2);
  const copies = cohort.flatMap((row, id) => Array(weights[id]).fill({ ...row, id }));
  const upper = (fit) => column(fit.standardize({ type: "states", times: [3] }), "upper");
  assertAllClose(upper(await fitOf(cohort, { weights })), upper(await fitOf(copies)), 1e-5);
  const error = (fit) => column(fit.contrast({ "1:marker": 1, "2:marker": -1 }), "stdError");
  assertAllClose(
    error(await fitOf(copies, { cluster: "id" })),
    error(await fitOf(cohort, { weights, robust: true })),
    1e-3,
  );
});

Deno.test("clusters correlate the transitions' estimates, as the jackknife does", async () => {
  // In each site the marker acts alike on relapse and on death without it.
  const random = randomStream(3, "sites");
  const data = Array.from({ length: 30 }, (_, site) => {
    const slope = 0.5 * random.normal();
    return Array.from({ length: 40 }, () => {
      const marker = random.normal();
      const time = -Math.log(random.uniform()) * Math.exp(-slope * marker);
      const d1 = Number(random.uniform() < 0.5);
      return { site, marker, t1: time, d1, t2: time + d1 * random.uniform(), d2: 1 };
    });
  }).flat();
  const options = { formula: "~ marker" };
  const sum = (fit) => fit.contrast({ "1:marker": 1, "2:marker": 1 }).toRecords()[0];
  const without = [];
  for (let site = 0; site < 30; site++) {
    without.push(sum(await fitOf(data.filter((row) => row.site !== site), options)).estimate);
  }
  const mean = without.reduce((a, b) => a + b) / 30;
  const jackknife = Math.sqrt(without.reduce((total, one) => total + (one - mean) ** 2, 0) * 29 / 30);
  // Without the covariance between the transitions, the ratio is about 0.7.
  assertClose(sum(await fitOf(data, { ...options, cluster: "site" })).stdError / jackknife, 1, 0.15);
});

Deno.test("fits are tested against each other, validated and drawn", async () => {
  const [full, smaller, markov] = [
    await fitOf(cohort),
    await fitOf(cohort, { formula: "~ treated" }),
    await fitOf(cohort, { clock: "forward" }),
  ];
  const test = likelihoodRatioTest(smaller, full);
  assertClose(test.statistic, 2 * (full.logLik - smaller.logLik), 1e-9);
  assert(test.df >= 3 && test.pValue < 0.001);
  await assertRefuses(() => likelihoodRatioTest(markov, full), /clocks differ/);
  assert(vuongTest(full, markov).statistic > 0);

  const scores = (await assess(loadFit(JSON.stringify(full)), cohort, { times: [3] })).toRecords();
  for (const { predicted, observed, concordance } of scores) {
    assertClose(predicted, observed, 0.03);
    assert(concordance > 0.55);
  }
  const validation = await crossValidate(cohort, { model: "illnessDeath", outcomes, formula, times: [3], folds: 4 });
  assert(validation.gain > 2 * validation.stdError && validation.logLik < full.logLik);
  assertAllClose(column(validation.assessment(), "predicted"), scores.map(({ predicted }) => predicted), 0.02);

  assert.doesNotMatch(plotRatios(full).toSVG(), /could not occur/);
  await assertRefuses(() => plotJointSurvival(full), /plotStates/);
});

Deno.test("bad input is refused with its cause", async () => {
  const visits = cohort.map((row) => ({ ...row, from: row.d1 ? row.t1 / 2 : row.t1, to: row.d1 ? row.t1 : null }));
  await assertRefuses(
    () => fitOf(visits, { outcomes: [{ time: "from", upper: "to" }, death] }),
    /interval/,
    /fitCopula/,
  );
  await assertRefuses(() => fitOf(cohort, { outcomes: [relapse, { ...death, terminal: false }] }), /terminal: true/);
  await assertRefuses(() => fitOf(cohort, { formulas: [formula, formula, formula] }), /not both/);
  await assertRefuses(() => fitIllnessDeath(cohort, { outcomes, formulas: [formula, formula] }), /three formulas/);
  await assertRefuses(
    () => fitIllnessDeath(cohort, { outcomes, formulas: ["~ 1", "~ 1", "~ marker:log(t1)"] }),
    /time of the event/,
  );
  await assertRefuses(() => fitOf(cohort, { formula: "~ d1" }), /part of an outcome/);
  await assertRefuses(() => fitOf(cohort, { clock: "markov" }), /"forward"/);
  await assertRefuses(() => fitOf(cohort.map((row) => ({ ...row, d1: 0 }))), /"relapse" has no events/);
});

Deno.test("fits that were saved in format 3 predict as they did", () => {
  const { newData, cases } = JSON.parse(Deno.readTextFileSync(fixturePath("saved/illness_death_v3.json")));
  for (const { record, aic, predictions } of cases) {
    const fit = loadFit(record);
    assertClose(fit.aic, aic, 1e-9);
    assert.match(String(fit), /Illness-death model of relapse and death/);
    for (const { options, rows } of predictions) {
      const intervals = (all) => all.flatMap((row) => row.slice(-3));
      assertAllClose(intervals(fit.predict(newData, options).rows()), intervals(rows), 1e-9);
    }
  }
});
