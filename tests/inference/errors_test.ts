/** Standard errors and tests of derived quantities, each against its definition. */
import { checkData } from "../../bench/check_designs.ts";
import { logRankTest } from "../../lib/describe/log_rank.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { prognosisOf } from "../../lib/models/kinds.ts";
import { moments, range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { entrantAt } from "../../lib/prediction/courses.ts";
import { heldOut } from "../../lib/selection/held_out.ts";
import { crossValidate, fitCopula, fitMargin } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { changed, eyes, outcomes } from "../fit/data.ts";

const sum = (values) => values.reduce((a, b) => a + b, 0);

function numericalGradient(of, point) {
  const STEP = 1e-5;
  return point.map((value, j) => (of(point.with(j, value + STEP)) - of(point.with(j, value - STEP))) / (2 * STEP));
}

Deno.test("the interval of the mean tau is that of its numerical derivative", async () => {
  const fit = await fitCopula(eyes, { outcomes, formulas: ["~ 1", "~ 1", "~ risk"], copula: "C0" });
  const { coefficients, covariance } = stateOf(fit).fitted.estimate;
  // Clayton's τ is θ / (θ + 2) with θ = exp η, so its logit is η − log 2.
  const logit = (tau) => Math.log(tau / (1 - tau));
  const meanTau = (point) => {
    const [intercept, slope] = point.slice(-2);
    return sum(eyes.map(({ risk }) => 1 / (1 + 2 * Math.exp(-intercept - slope * risk)))) / eyes.length;
  };
  const gradient = numericalGradient((point) => logit(meanTau(point)), coefficients);
  const variance = sum(gradient.flatMap((a, i) => gradient.map((b, j) => a * covariance[i][j] * b)));
  const { estimate, lower, upper } = fit.dependence().toRecords().at(-1);
  assertClose(estimate, meanTau(coefficients), 1e-8);
  assertClose((logit(upper) - logit(lower)) / 2 / 1.959964, Math.sqrt(variance), 1e-5);
});

Deno.test("the course of a subject who enters late has the gradient of its values", async () => {
  for (const terminal of [false, true]) {
    const { data, options } = checkData({ n: 200, copula: "C0", tau: 0.4, entry: true, terminal }, 1);
    const { fitted: { design, estimate }, observed } = stateOf(await fitCopula(data, options));
    const entrant = entrantAt(observed.problem, data.findIndex(({ entry }) => entry > 0.4));
    const courseAt = (coefficients) =>
      prognosisOf({ design, estimate: { ...estimate, coefficients } }).course(entrant, 0, [1.2])[0];
    for (const chance of ["atRisk", "event"]) {
      const { gradient } = courseAt(estimate.coefficients)[chance];
      numericalGradient((point) => courseAt(point)[chance].value, estimate.coefficients)
        .forEach((slope, j) => assertClose(gradient[j], slope, 1e-6, `${chance} ${j}`));
    }
  }
});

Deno.test("over all ways to form the groups, the log-rank statistic for intervals has a mean of exactly 1", () => {
  const bounds = [[0, 2], [1, 3], [1, 2], [2, 5], [3, Infinity], [4, 6], [3, 4], [5, Infinity]];
  const subjects = bounds.map(([lower, upper]) => ({ lower, upper, weight: 1 }));
  const splits = range(0, 2 ** 8)
    .map((bits) => [0, 1].map((group) => subjects.filter((_, i) => (bits >> i & 1) === group)))
    .filter(([first]) => first.length === 3);
  assertClose(sum(splits.map((groups) => logRankTest(groups).statistic)) / splits.length, 1, 1e-6);
});

const SITES = 40;
const rows = changed(eyes, (_, i) => ({ site: i % SITES }));
const MODEL = { outcome: outcomes[1], formula: "~ type + risk" };

Deno.test("a cross-validated gain has the standard error of a sum over the rows, or over the clusters", async () => {
  for (const [sampling, units] of [[{}, rows.length], [{ cluster: "site" }, SITES]]) {
    const built = [];
    for (const formula of [MODEL.formula, "~ 1"]) {
      const { fitted, observed } = stateOf(await fitMargin(rows, { ...MODEL, ...sampling, formula }));
      built.push({ design: fitted.design, problem: observed.problem });
    }
    const places = randomStream(1, "folds").permutation(units);
    const gains = new Float64Array(rows.length);
    for (const fold of [0, 1]) {
      const [test, training] = [true, false].map((out) =>
        range(0, rows.length).filter((i) => (places[i % units] % 2 === fold) === out)
      );
      const [full, bare] = built.map((own) => heldOut(own, training, test).logLik);
      test.forEach((row, i) => gains[row] = full[i] - bare[i]);
    }
    const { mean } = moments(gains);
    const totals = new Float64Array(units);
    gains.forEach((gain, row) => totals[row % units] += gain - mean);
    const { stdError } = await crossValidate(rows, { ...MODEL, ...sampling, folds: 2 });
    assertClose(stdError, moments(totals).sd * Math.sqrt(units), 1e-8, `${units} units`);
  }
});

Deno.test("an average over a population is no more certain for copies of a cluster's rows", async () => {
  const fit = await fitMargin(rows, { ...MODEL, cluster: "site" });
  const [once, twice] = [rows, [...rows, ...rows]].map((data) => fit.standardize({ times: [48] }, data).toRecords()[0]);
  assertClose(twice.upper - twice.lower, once.upper - once.lower, 1e-12);
});
