/** The scan's batched score tests, against the same tests worked out for one candidate alone. */
import assert from "node:assert/strict";
import { inverse, Matrix } from "ml-matrix";
import { efficientScore, solverOf } from "../../lib/inference/efficient_scores.ts";
import { dot, moments, range, submatrix } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { emptySums, sumValues } from "../../lib/selection/core/sums.ts";
import { nullModel } from "../../lib/selection/scan/null_model.ts";
import { ScoreTests } from "../../lib/selection/scan/score_tests.ts";
import { assertClose } from "../assert.ts";

const ROWS = 400;
const random = randomStream(1, "scan scores");
const draws = (draw) => Float64Array.from({ length: ROWS }, (_, i) => draw(i));
const age = draws(random.normal);
const x = draws((i) => age[i] + random.normal());
const first = draws((i) => Math.exp(age[i] / 2) * random.normal());
const scores = [first, draws((i) => 0.6 * first[i] + random.normal())];
/** The information's entries 11, 12 and 22. As under a wrong copula, the scores' covariance is another. */
const INFORMATION = [1.5, -0.2, 2];

function scanned(adjusting) {
  const model = nullModel(scores, INFORMATION.map((entry) => draws(() => entry)), adjusting);
  const tests = new ScoreTests(model);
  const sums = emptySums(tests.weights);
  sumValues(x, tests.weights, sums, new Float64Array(ROWS));
  return { model, fitted: [0, 1].map((margin) => tests.fittedScore(sums, margin)), ...tests.ofNumber(sums, () => x) };
}

Deno.test("a margin's test takes off the other's score by the information, and has the scores' own variance", () => {
  const deviates = scanned([]).z;
  const { mean, sd } = moments(x);
  deviates.forEach((z, margin) => {
    const slope = INFORMATION[1] / INFORMATION[2 - 2 * margin];
    const efficient = scores[margin].map((own, i) => own - slope * scores[1 - margin][i]);
    const total = dot(x.map((value) => value - mean), efficient);
    assertClose(z, total / (Math.sqrt(ROWS - 1) * sd * moments(efficient).sd), 1e-9, `z${margin + 1}`);
  });
});

Deno.test("the joint test is that of the efficient score beside the risk groups and the adjusting covariates", () => {
  const { model: { groups, covariances }, chiSquare } = scanned([age]);
  assert.ok(groups.count > 1);
  // Each column has a parameter in each margin, and a row's information is the covariance of its group.
  const columns = [...range(0, groups.count).map((g) => draws((i) => Number(groups.of[i] === g))), age, x];
  const parameters = columns.flatMap((values) => [0, 1].map((margin) => ({ values, margin })));
  const between = (a, b) =>
    dot(a.values, b.values.map((own, i) => own * covariances[groups.of[i]][a.margin + b.margin]));
  const size = parameters.length;
  const gradient = Float64Array.from(parameters, ({ values, margin }) => dot(values, scores[margin]));
  const information = Float64Array.from(parameters.flatMap((a) => parameters.map((b) => between(a, b))));
  const fitted = size - 2;
  const solver = solverOf(submatrix(information, size, range(0, fitted)), fitted);
  const efficient = efficientScore({ size, gradient, information }, fitted, range(fitted, size), solver);
  const score = Matrix.rowVector(efficient.score);
  assertClose(chiSquare, score.mmul(inverse(Matrix.from1DArray(2, 2, efficient.information))).dot(score), 1e-9);
});

Deno.test("the score for an effect size is the fit's own, though the test's is centred in the risk groups", () => {
  const { mean } = moments(x);
  const centred = x.map((value) => value - mean);
  scanned([age]).fitted.forEach((score, margin) => assertClose(score, dot(centred, scores[margin]), 1e-9));
});
