import assert from "node:assert/strict";
import { inverse, Matrix } from "ml-matrix";
import { MODEL, pureNoise } from "../../bench/designs.ts";
import { efficientScore, solverOf } from "../../lib/inference/efficient_scores.ts";
import { emptyProblem, withColumns } from "../../lib/likelihood/problem.ts";
import { range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { Status } from "../../lib/outcome/times.ts";
import { allocateBlock, storeCandidate } from "../../lib/selection/block.ts";
import { fitBase, fitWhole } from "../../lib/selection/brbvs/screen/base_fit.ts";
import { FirstStage } from "../../lib/selection/brbvs/screen/first_stage.ts";
import { OneStep } from "../../lib/selection/brbvs/screen/one_step.ts";
import { assertClose } from "../assert.ts";

const ROWS = 600;

/** Strongly dependent times, with x1 kept in both margins, and a block of noise of which the first is close to x1. */
function screening(count) {
  const data = pureNoise(ROWS, count + 1, 1), block = { ...allocateBlock(ROWS, count), count };
  const times = [1, 2].map((i) => ({
    status: Uint8Array.from(data[`d${i}`], (event) => event ? Status.exact : Status.right),
    time: data[`t${i}`],
    upper: data[`t${i}`].map(() => NaN),
  }));
  data.x2 = data.x2.map((value, row) => value + data.x1[row]);
  for (let index = 0; index < count; index++) storeCandidate(block, index, data[`x${index + 2}`], 0);
  const problem = emptyProblem({ links: MODEL.margins, copula: { code: MODEL.copula, dof: 3 } }, times);
  const whole = fitWhole(withColumns(problem, [0, 1].map((equation) => ({ equation, values: data.x1 }))));
  return { whole, block, rows: randomStream(1).permutation(ROWS).slice(0, 400) };
}

Deno.test("where the baselines cannot bend, the forecast is the likelihood's own Newton step", () => {
  const { whole, block, rows } = screening(5);
  for (const baseline of whole.baselines) baseline.lambda = 1e9;
  const base = fitBase(whole, rows);
  for (const equations of [[0, 1], [2]]) {
    const { estimate, precision } = new OneStep(equations, true).take(base, block);
    for (let index = 0; index < block.count; index++) {
      const values = Float64Array.from(base.rows, (row) => block.values[index * ROWS + row]);
      const wide = base.likelihood.extended(equations.map((equation) => ({ equation, values }))), { size } = wide;
      wide.evaluate(Float64Array.of(...base.point, ...equations.map(() => 0)));
      const fitted = base.point.length;
      const solver = solverOf(base.likelihood.information, fitted);
      const { score, information } = efficientScore(wide, fitted, range(fitted, size), solver);
      const covariance = inverse(Matrix.from1DArray(score.length, score.length, information));
      // The forecast holds the base fit where it is, so it starts from the plain score.
      const steps = covariance.mmul(Matrix.columnVector(wide.gradient.subarray(fitted)));
      equations.forEach((_, e) => {
        assertClose(estimate[e][index], steps.get(e, 0), 1e-5, `${equations}`);
        assertClose(precision[e][index] * covariance.get(e, e), 1, 1e-4, `${equations}`);
      });
    }
  }
});

Deno.test("the first stage sets most candidates aside, but none of those with the longest steps", () => {
  const { whole, block, rows } = screening(3000), base = fitBase(whole, rows), kmax = 6;
  const stage = new FirstStage(whole, kmax, true);
  stage.run([base], block);
  const { indices } = stage.contenders(0, base, block);
  assert.ok(indices.length < block.count / 4);
  for (const steps of new OneStep([0, 1], true).take(base, block).estimate) {
    const longest = range(0, block.count).sort((a, b) => Math.abs(steps[b]) - Math.abs(steps[a])).slice(0, 2 * kmax);
    assert.deepEqual(longest.filter((index) => !indices.includes(index)), []);
  }
});
