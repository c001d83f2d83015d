import assert from "node:assert/strict";
import { fitCopula, fitIllnessDeath, fitMargin, likelihoodRatioTest, loadFit, plotSurvival } from "../../mod.ts";
import { buildModel } from "../../lib/fit/build.ts";
import { fitInOneStage } from "../../lib/fit/estimation.ts";
import { specify } from "../../lib/fit/specification.ts";
import { toTable } from "../../lib/io/columns.ts";
import { freshState, stateOf } from "../../lib/models/fit.ts";
import { fitOf } from "../../lib/models/load_fit.ts";
import { moments, range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const [outcome] = outcomes;

/** Exponential times. Every covariate has a normal effect with deviation `sd`; `truth` is the log hazard. */
function manyEffects(n, p, sd, seed) {
  const random = randomStream(seed, "ridge");
  const names = range(1, p + 1).map((j) => `x${j}`);
  const effects = names.map(() => sd * random.normal());
  const subjects = (count) =>
    range(0, count).map(() => {
      const x = names.map(() => random.normal());
      const truth = x.reduce((sum, value, j) => sum + value * effects[j], 0);
      const [first, second] = [0, 1].map(() => -Math.log(random.uniform()) / Math.exp(truth));
      const end = 0.5 + 3 * random.uniform();
      const times = { t1: Math.min(first, end), d1: +(first < end), t2: Math.min(second, end), d2: +(second < end) };
      return { ...times, truth, ...Object.fromEntries(names.map((name, j) => [name, x[j]])) };
    });
  return { rows: subjects(n), subjects, formula: `~ ridge(${names.join(", ")})` };
}

const estimates = (frame) => frame.getColumn("estimate").toArray();
const shrunkOf = (fit) => fit.coefficients().toRecords().filter(({ shrunk }) => shrunk);
const lambdaOf = (fit) => stateOf(fit).fitted.estimate.smoothing[0][0];

function inOneStage(rows, formula) {
  const table = toTable(rows);
  const built = buildModel(table, specify(table, { outcome, formula }));
  return fitOf(freshState(built, [], fitInOneStage(built.problem)));
}

for (const [n, p] of [[150, 8], [150, 110], [60, 200]]) {
  Deno.test(`with ${n} rows and ${p} columns, each column's score equals the pull of the penalty`, async () => {
    const { rows, formula } = manyEffects(n, p, 0.8 / Math.sqrt(p), 1);
    const fit = inOneStage(rows, formula);
    assert.ok(fit.converged);
    const hazards = fit.residuals().getColumn("lower").toArray();
    const coefficients = shrunkOf(fit);
    assert.equal(coefficients.length, p);
    assert.deepEqual(shrunkOf(await fitMargin(rows, { outcome, formula })), coefficients);
    for (const { term, estimate } of coefficients) {
      const { mean, sd } = moments(Float64Array.from(rows, (row) => row[term]));
      const score = rows.reduce((sum, row, i) => sum + (row[term] - mean) / sd * (row.d1 - hazards[i]), 0);
      assertClose(score, lambdaOf(fit) * estimate * sd, 1e-4, term);
    }
  });
}

Deno.test("the penalty finds the spread of the true effects, and is heavy on noise", async () => {
  for (const sd of [0.1, 0.3]) {
    const { rows, formula } = manyEffects(1000, 60, sd, 2);
    const ratio = 1 / Math.sqrt(lambdaOf(await fitMargin(rows, { outcome, formula }))) / sd;
    assert.ok(ratio > 0.8 && ratio < 1.25, `${ratio}`);
  }
  const { rows, formula } = manyEffects(1000, 60, 0, 2);
  assert.ok(1 / Math.sqrt(lambdaOf(await fitMargin(rows, { outcome, formula }))) < 0.025);
});

Deno.test("units, the order of levels and a constant column change no prediction", async () => {
  const rows = manyEffects(200, 3, 0.5, 3).rows.map((row) => ({ ...row, g: "abc"[(row.x3 > 0) + (row.x3 > 1)] }));
  const other = rows.map((row) => ({ ...row, x1: 1000 * row.x1 + 50, g: { a: "z", b: "b", c: "a" }[row.g], same: 7 }));
  const first = await fitMargin(rows, { outcome, formula: "~ ridge(x1, x2, g)" });
  const second = await fitMargin(other, { outcome, formula: "~ ridge(x1, x2, g, same)" });
  const expected = estimates(first.predict(rows, { times: [1] }));
  estimates(second.predict(other, { times: [1] })).forEach((value, i) => assertClose(value, expected[i], 1e-6));
  assertClose(1000 * shrunkOf(second)[0].estimate, shrunkOf(first)[0].estimate, 1e-6);
});

Deno.test("a gap in a ridge loses no row and counts as the mean, unless another term needs the column", async () => {
  const rows = manyEffects(200, 3, 0.5, 4).rows.map((row, i) => (
    { ...row, x1: i % 10 ? row.x1 : null, g: i % 7 ? "abc"[i % 3] : null }
  ));
  const fit = await fitMargin(rows, { outcome, formula: "~ x3 + ridge(x1, exp(x2), g)" });
  assert.equal(fit.n, 200);
  assert.match(fit.warnings.join(), /49 in all, and most in "g" \(29 of 200\)/);
  for (const by of ["x1", "x3", "g"]) assert.doesNotMatch(plotSurvival(fit, { by }).toSVG(), /NaN|undefined/);
  const { mean } = moments(Float64Array.from(rows, (row) => row.x1 ?? NaN));
  const subjects = [null, mean, 1].map((x1) => ({ ...rows[1], x1 }));
  const [gap, atMean, atOne] = estimates(fit.predict(subjects, { times: [1] }));
  assertClose(gap, atMean, 1e-12);
  assert.ok(Math.abs(gap - atOne) > 1e-3);
  assert.equal((await fitMargin(rows, { outcome, formula: "~ I(x1^2) + ridge(x1, x2)" })).n, 180);
});

Deno.test("shrunk coefficients are marked, and nothing tests them", async () => {
  const { rows } = manyEffects(200, 3, 0.5, 5);
  const fit = await fitCopula(rows, { outcomes, formulas: ["~ ridge(x1, x2) + x3", "~ x3"] });
  const own = fit.coefficients().toRecords().filter(({ equation }) => equation === 1);
  assert.deepEqual(own.map(({ term, shrunk }) => [term, shrunk]).slice(1), [["x3", false], ["x1", true], ["x2", true]]);
  for (const { shrunk, pValue, stdError, lower } of own) {
    assert.deepEqual([pValue, stdError, lower].map(Number.isNaN), [shrunk, shrunk, shrunk]);
  }
  assert.deepEqual(fit.ratios().getColumn("term").toArray(), ["x3", "x3"]);
  assert.ok(!fit.smooths().getColumn("term").toArray().some((term) => term.includes("ridge")));
  assert.match(`${fit}`, /shrunk term[^]*no intervals or p-values/);
  const smaller = await fitCopula(rows, { outcomes, formulas: ["~ x3", "~ x3"] });
  await assertRefuses(() => likelihoodRatioTest(smaller, fit), /ridge/);
  await assertRefuses(() => fit.contrast({ "1:ridge(x1, x2).1": 1 }), /shrunk/);
  await assertRefuses(() => fitMargin(rows, { outcome, formula: "~ ridge(x1 + x2)" }), /commas/);
  await assertRefuses(() => fitMargin(rows, { outcome, formula: "~ ridge(x1, theta = 2)" }), /no setting/);
  await assertRefuses(() => fitMargin(rows, { outcome, formula: "~ ridge(x1, x2):x3" }), /interaction/);
});

Deno.test("a wide ridge saves small, and its intervals cover new subjects' true survival", async () => {
  const { rows, subjects, formula } = manyEffects(200, 250, 0.05, 6);
  const fit = await fitMargin(rows, { outcome, formula });
  const text = JSON.stringify(fit);
  assert.ok(text.length < 100_000, `${text.length}`);
  const others = subjects(200);
  const predicted = loadFit(text).predict(others, { times: [1] }).toRecords();
  assert.deepEqual(predicted, fit.predict(others, { times: [1] }).toRecords());
  const truths = others.map(({ truth }) => Math.exp(-Math.exp(truth)));
  const covered = predicted.filter(({ lower, upper }, i) => lower < truths[i] && truths[i] < upper).length / 200;
  assert.ok(covered > 0.85, `${covered}`);
});

Deno.test("effects that cannot be learnt leave new subjects with the cohort's survival, not a steeper one", async () => {
  const { rows, subjects, formula } = manyEffects(120, 500, 0.07, 9);
  const others = subjects(100);
  const meanSurvival = (fit) => fit.predict(others, { times: [2] }).getColumn("estimate").mean();
  const cohort = meanSurvival(await fitMargin(rows, { outcome, formula: "~ 1" }));
  const miss = meanSurvival(await fitMargin(rows, { outcome, formula })) - cohort;
  const missInOneStage = meanSurvival(inOneStage(rows, formula)) - cohort;
  assert.ok(Math.abs(miss) < Math.abs(missInOneStage) / 2, `${miss} against ${missInOneStage}`);
});

Deno.test("margins can share a wide ridge, and each transition has its own", async () => {
  const { rows, formula } = manyEffects(50, 105, 0.07, 7);
  const shared = await fitCopula(rows, { outcomes, formulas: [formula, formula], shared: true });
  const [first, second] = [1, 2].map((margin) => estimates(shared.predict(rows, { margin, times: [1] })));
  first.forEach((value, i) => assertClose(value, second[i], 1e-10));

  const histories = rows.map((row) => row.t2 < row.t1 ? { ...row, t1: row.t2, d1: 0 } : row);
  const whole = shrunkOf(await fitIllnessDeath(histories, { outcomes, formula }));
  const alone = shrunkOf(await fitMargin(histories, { outcome, formula }));
  assert.equal(whole.length, 3 * 105);
  alone.forEach(({ estimate }, j) => assertClose(whole[j].estimate, estimate, 1e-6));
});

Deno.test("under a copula, a wide ridge is its margin's own, and the dependence does not run away", async () => {
  const { rows, formula } = manyEffects(60, 70, 0.1, 8);
  const formulas = [`${formula} + truth`, formula];
  const alone = await fitMargin(rows, { outcome, formula: formulas[0] });
  const joint = await fitCopula(rows, { outcomes, formulas });
  assert.ok(joint.converged && Math.abs(joint.kendallTau) < 0.4, `${joint.kendallTau}`);
  assert.deepEqual(shrunkOf(joint).slice(0, 70), shrunkOf(alone));
  assert.match(joint.warnings.join(), /adjusted for only in part/);
  await assertRefuses(() => joint.checkCopula(), /so many columns/);
});

Deno.test("under independence, holding a ridge gives the covariance of fitting it with the other terms", async () => {
  const { rows, formula } = manyEffects(200, 5, 0.4, 8);
  const data = rows.map((row) => ({ ...row, proxy: row.x1 + row.x2 + row.x3 ** 2 }));
  const formulas = [`${formula} + proxy`, formula];
  const together = await fitMargin(data, { outcome, formula: formulas[0] });
  const held = await fitCopula(data, { outcomes, formulas, copula: "I" });
  const [expected, actual] = [together, held].map((fit) => stateOf(fit).fitted.estimate.covariance);
  for (const i of range(0, 7)) {
    for (const j of range(0, 7)) {
      assertClose(actual[i][j], expected[i][j], 0.01 * Math.sqrt(expected[i][i] * expected[j][j]), `${i}, ${j}`);
    }
  }
});

Deno.test("the frozen fit with ridges opens, and predicts as it did", () => {
  const { fit, subjects, predicted } = JSON.parse(Deno.readTextFileSync(fixturePath("saved/shrunk_v3.json")));
  loadFit(fit).predict(subjects, { type: "joint", times: [[0.5, 1]] }).toRecords().forEach((row, i) => {
    for (const key of ["estimate", "lower", "upper"]) assertClose(row[key], predicted[i][key], 1e-10, key);
  });
  assert.equal(shrunkOf(loadFit(fit)).length, 2 * 44);
});
