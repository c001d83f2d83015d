import assert from "node:assert/strict";
import * as fc from "fast-check";
import { randomStream } from "../../lib/numeric/random.ts";
import { logMomentBayesFactor } from "../../lib/selection/joint/moment_prior.ts";
import { logSumExp, Prior } from "../../lib/selection/joint/prior.ts";
import { candidateTerm } from "../../lib/selection/joint/terms.ts";
import { assertClose } from "../assert.ts";

/** The prior mean of the likelihood, by the trapezoid rule on a grid, with the prior written out. */
function byQuadrature(score, information, equations, variance, rho, points) {
  const size = score.length, width = size / equations, sd = Math.sqrt(variance / width);
  let weighted = 0, total = 0;
  for (let cell = 0; cell < points ** size; cell++) {
    const z = Array.from(score, (_, i) => (Math.floor(cell / points ** i) % points / (points - 1) * 2 - 1) * 7);
    const beta = z.map((own, i) => sd * (i < width ? own : rho * z[i - width] + Math.sqrt(1 - rho ** 2) * own));
    let prior = Math.exp(-z.reduce((sum, own) => sum + own * own, 0) / 2), logLik = 0;
    for (let e = 0; e < equations; e++) prior *= Math.hypot(...beta.slice(e * width, (e + 1) * width)) ** 4;
    beta.forEach((b, i) =>
      logLik += b * (score[i] - beta.reduce((sum, c, j) => sum + information[i * size + j] * c, 0) / 2)
    );
    weighted += prior * Math.exp(logLik);
    total += prior;
  }
  return Math.log(weighted / total);
}

Deno.test("the Bayes factor is the prior mean of the likelihood, for numbers and factors in one margin or both", () => {
  const random = randomStream(1);
  for (
    const [size, equations, rho, points] of [[1, 1, 0, 99], [2, 1, 0, 49], [2, 2, 0, 49], [2, 2, 0.9, 49], [
      4,
      2,
      0.6,
      19,
    ]]
  ) {
    const root = Array.from({ length: size }, () => Array.from({ length: size }, () => 2 * random.normal()));
    const information = Float64Array.from(
      root.flatMap((a) => root.map((b) => a.reduce((sum, x, k) => sum + x * b[k], 0))),
    );
    const score = Float64Array.from(root, () => 5 * random.normal()),
      given = [score, information, equations, 0.04, rho];
    assertClose(logMomentBayesFactor(...given), byQuadrature(...given, points), 1e-3);
  }
});

Deno.test("data that say nothing give a Bayes factor of 1", async () => {
  const cases = fc.tuple(fc.integer({ min: 1, max: 6 }), fc.double({ min: 0, max: 0.95, noNaN: true }));
  await fc.assert(
    fc.property(cases, ([width, rho]) => {
      const size = 2 * width;
      assertClose(logMomentBayesFactor(new Float64Array(size), new Float64Array(size * size), 2, 0.1, rho), 0, 1e-9);
    }),
    { seed: 1, numRuns: 30 },
  );
});

Deno.test("half of the prior lies on the empty model, and a covariate pays for being found once", () => {
  const prior = new Prior(4, 500, false),
    signal = (id, equations) => ({ term: candidateTerm("linear", id), equations });
  const models = Array.from({ length: 4 ** 4 }, (_, code) =>
    [0, 1, 2, 3].flatMap((id) => {
      const equations = prior.patterns[(code >> 2 * id & 3) - 1];
      return equations ? [signal(id, equations)] : [];
    }));
  assertClose(
    logSumExp(models.map((signals) => prior.logProbability(signals))) - prior.logProbability([]),
    Math.LN2,
    1e-12,
  );
  // Among 100, the first has the odds 1/199, shared among three patterns; the second has 2/198.
  const wide = new Prior(100, 500, false), first = signal(0, [0, 1]);
  assertClose(wide.logProbability([first]), -Math.log(199 * 3), 1e-10);
  assertClose(wide.logProbability([first, signal(1, [1])]) - wide.logProbability([first]), -Math.log(99 * 3), 1e-10);
});

Deno.test("signals of like size support each other, and lend nothing to a much smaller one", () => {
  const prior = new Prior(100, 400, false);
  const signal = (z) => prior.logBayesFactors(Float64Array.of(20 * z), Float64Array.of(400), [0]);
  const beside = (z, others) =>
    prior.logBayesFactor([...others, z].map(signal)) - prior.logBayesFactor(others.map(signal));
  assert.ok(beside(3.5, [4, 4, 4]) > beside(3.5, []) && beside(3.5, []) > beside(3.5, [15, 15, 15]));
  assert.ok(beside(0, []) < -3);
});
