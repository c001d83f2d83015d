/** Each variance is worked out again from numerical derivatives of the rows' log-likelihoods, with plain matrices. */
import assert from "node:assert/strict";
import { inverse, Matrix } from "ml-matrix";
import { independentParts } from "../../lib/inference/clusters.ts";
import { efficientRows, efficientScore, empiricalCovariance, solverOf } from "../../lib/inference/efficient_scores.ts";
import { gramSchmidt } from "../../lib/inference/gram_schmidt.ts";
import { likelihoodAt, rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { timeVarying } from "../../lib/likelihood/likelihood.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { range } from "../../lib/numeric/dense.ts";
import { fitMargin } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { changed, eyes, outcomes } from "../fit/data.ts";

const rows = changed(eyes, (_, i) => ({ site: i % 40 }));
const MODEL = { outcome: outcomes[1], formula: "~ type + risk" };
const plain = stateOf(await fitMargin(rows, MODEL));
const { problem } = plain.observed;

const STEP = 1e-4;
const moved = (point, j, step) => point.with(j, point[j] + step);

/** A row for each value of `valuesAt`, and a column for each parameter. */
function jacobian(valuesAt, point) {
  const columns = range(0, point.length).map((j) => {
    const [up, down] = [STEP, -STEP].map((step) => valuesAt(moved(point, j, step)));
    return Array.from(up, (value, i) => (value - down[i]) / (2 * STEP));
  });
  return new Matrix(columns).transpose();
}

/** Sums the rows of each site. */
const BY_SITE = new Matrix(range(0, 40).map((site) => rows.map((row) => Number(row.site === site))));

/** λ Σ (γ[j+1] − γ[j])², over the log increments that stand from `first` up to `end`. */
function baselinePenalty(size, first, end, lambda) {
  const differences = new Matrix(
    range(first + 1, end).map((j) => range(0, size).map((i) => Number(i === j) - Number(i === j - 1))),
  );
  return differences.transpose().mmul(differences).mul(lambda);
}

Deno.test("the sandwich has the clusters' scores and the penalty in its middle", async () => {
  const { coefficients, covariance, smoothing } = plain.fitted.estimate;
  const size = coefficients.length;
  const scores = jacobian((point) => rowLogLikelihoods(problem, point), coefficients);
  const bread = new Matrix(covariance);
  for (const [options, totals] of [[{ robust: true }, scores], [{ cluster: "site" }, BY_SITE.mmul(scores)]]) {
    const middle = totals.transpose().mmul(totals).add(baselinePenalty(size, 3, size, smoothing[0][0]));
    const expected = bread.mmul(middle).mmul(bread);
    const actual = stateOf(await fitMargin(rows, { ...MODEL, ...options })).fitted.estimate.covariance;
    for (const [i, j] of range(0, size).flatMap((i) => range(0, size).map((j) => [i, j]))) {
      assertClose(actual[i][j], expected.get(i, j), 1e-4 * Math.sqrt(expected.get(i, i) * expected.get(j, j)));
    }
  }
});

Deno.test("an efficient score has the information of the profile likelihood, and the variance of Boos (1992)", () => {
  const LAMBDA = 1;
  const { likelihood, point: fit } = likelihoodAt(problem, { ...plain.fitted.estimate, smoothing: [[LAMBDA]] });
  const fitted = likelihood.size;
  // A wave in time is much like a change of the baseline, so the penalty has a large share in its variance.
  const wave = (time, slope) => slope ? Math.cos(time / 10) / 10 : Math.sin(time / 10);
  const wide = likelihood.extended([timeVarying(likelihood.sample, 0, new Float64Array(rows.length).fill(1), wave)]);
  const point = Float64Array.of(...fit, 0);
  const rowsAt = (at) => (wide.evaluate(at), wide.pass.values.slice());
  const scores = jacobian(rowsAt, point);
  const penalty = baselinePenalty(fitted + 1, 1, likelihood.sample.splineCount, LAMBDA);
  const information = jacobian((at) => jacobian(rowsAt, at).sum("column"), point).mul(-1).add(penalty);
  const covariance = inverse(information);
  // The last row of the inverse, scaled to end in 1, takes from the last score what the others explain.
  const contrast = covariance.getRowVector(fitted).div(covariance.get(fitted, fitted));

  wide.evaluate(point);
  const efficient = efficientScore(wide, fitted, [fitted], solverOf(likelihood.information, fitted));
  assertClose(efficient.information[0] * covariance.get(fitted, fitted), 1, 1e-3, "information");
  const gradient = Matrix.rowVector(scores.sum("column")).sub(Matrix.rowVector(point).mmul(penalty));
  assertClose(efficient.score[0] / contrast.dot(gradient), 1, 1e-3, "score");

  const departure = {
    scores: wide.scoreAlong(wide.axes()[fitted]),
    information: wide.information.slice(fitted * wide.size, -1),
  };
  const byRow = efficientRows(likelihood, [departure]);
  const sites = Int32Array.from(rows, ({ site }) => site);
  for (const [clusters, totals] of [[undefined, scores], [sites, BY_SITE.mmul(scores)]]) {
    const expected = contrast.mmul(totals.transpose().mmul(totals).add(penalty)).dot(contrast);
    assert.ok(contrast.mmul(penalty).dot(contrast) > 0.05 * expected);
    assertClose(empiricalCovariance(likelihood, byRow, clusters)[0][0] / expected, 1, 1e-3, "variance");
  }
});

Deno.test("a weight counts as that many rows, unless there are clusters", () => {
  const weights = Float64Array.of(4, 1, 9);
  const terms = Float64Array.of(4 * 0.5, -3, 9 * 2);
  // Four rows of 0.5 have the squares of one part of 1, and nine of 2 those of one of 6.
  assert.deepEqual([...independentParts(terms, { weights })], [1, -3, 6]);
  assert.deepEqual([...independentParts(terms, { weights, clusters: Int32Array.of(1, 0, 1) })], [-3, 20]);
});

Deno.test("Gram-Schmidt gives the orthogonal polynomials, and leaves out a column that adds nothing", () => {
  const columns = [[1, 2, 3], [5, 7, 9], [1, 4, 9]].map((values) => Float64Array.from(values));
  const basis = gramSchmidt(columns, { negligible: () => 1e-12, squares: 3, beside: [Float64Array.of(1, 1, 1)] });
  const expected = [[-1, 0, 1].map((x) => x * Math.sqrt(3 / 2)), [1, -2, 1].map((x) => x * Math.sqrt(1 / 2))];
  assert.equal(basis.length, 2);
  basis.forEach((column, j) => column.forEach((value, i) => assertClose(value, expected[j][i], 1e-12)));
  assert.deepEqual([...columns[0]], [1, 2, 3]);
});
