import assert from "node:assert/strict";
import * as fc from "fast-check";
import { randomStream } from "../../lib/numeric/random.ts";
import { logMomentBayesFactor } from "../../lib/selection/joint/moment_prior.ts";
import { logSumExp, Prior } from "../../lib/selection/joint/prior.ts";
import { candidateTerm } from "../../lib/selection/joint/terms.ts";
import { assertClose } from "../assert.ts";

const TWO_MARGINS = { hazards: 2, shared: false };

/** The prior mean of the likelihood, by the trapezoid rule on a grid, with the prior written out. */
function byQuadrature(score, information, equations, variance, rho, points) {
  const size = score.length, width = size / equations, sd = Math.sqrt(variance / width);
  let weighted = 0, total = 0;
  for (let cell = 0; cell < points ** size; cell++) {
    const z = Array.from(score, (_, i) => (Math.floor(cell / points ** i) % points / (points - 1) * 2 - 1) * 7);
    // The Cholesky factor of three equal correlations.
    const second = Math.sqrt(1 - rho ** 2);
    const cross = rho * (1 - rho) / second;
    const root = [[1], [rho, second], [rho, cross, Math.sqrt(1 - rho ** 2 - cross ** 2)]];
    const beta = z.map((_, i) =>
      sd * root[Math.floor(i / width)].reduce((sum, c, e) => sum + c * z[e * width + i % width], 0)
    );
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

Deno.test("the Bayes factor is the prior mean of the likelihood, for numbers and factors in one to three hazards", () => {
  const random = randomStream(1);
  for (
    const [size, equations, rho, points] of [[1, 1, 0, 99], [2, 1, 0, 49], [2, 2, 0, 49], [2, 2, 0.9, 49], [
      3,
      3,
      0.9,
      29,
    ], [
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
    assertClose(
      logMomentBayesFactor({ score, information }, equations, 0.04, rho),
      byQuadrature(...given, points),
      1e-3,
    );
  }
});

Deno.test("data that say nothing give a Bayes factor of 1", async () => {
  const cases = fc.tuple(fc.integer({ min: 1, max: 20 }), fc.double({ min: 0, max: 0.95, noNaN: true }));
  await fc.assert(
    fc.property(cases, ([width, rho]) => {
      const size = 2 * width;
      assertClose(
        logMomentBayesFactor(
          { score: new Float64Array(size), information: new Float64Array(size * size) },
          2,
          0.1,
          rho,
        ),
        0,
        1e-9,
      );
    }),
    { seed: 1, numRuns: 30 },
  );
});

Deno.test("half of the prior lies on the empty model, and a covariate pays for being found once", () => {
  const prior = new Prior(4, 500, TWO_MARGINS),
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
  const wide = new Prior(100, 500, TWO_MARGINS), first = signal(0, [0, 1]);
  assertClose(wide.logProbability([first]), -Math.log(199 * 3), 1e-10);
  assertClose(wide.logProbability([first, signal(1, [1])]) - wide.logProbability([first]), -Math.log(99 * 3), 1e-10);
});

Deno.test("signals of like size support each other, and lend nothing to a much smaller one", () => {
  const prior = new Prior(100, 400, TWO_MARGINS);
  const signal = (z) =>
    prior.logBayesFactors({ score: Float64Array.of(20 * z), information: Float64Array.of(400) }, [0]);
  const beside = (z, others) =>
    prior.logBayesFactor([...others, z].map(signal)) - prior.logBayesFactor(others.map(signal));
  assert.ok(beside(3.5, [4, 4, 4]) > beside(3.5, []) && beside(3.5, []) > beside(3.5, [15, 15, 15]));
  assert.ok(beside(0, []) < -3);
});

Deno.test("an interaction is one of p(p − 1) / 2, or of the few among covariates that act", () => {
  const prior = new Prior(10, 500, TWO_MARGINS);
  const signal = (shape, ...ids) => ({ term: candidateTerm(shape, ...ids), equations: [0] });
  // The first of m terms has the odds 1 / (2m − 1), shared among three patterns. Ten covariates have 45 pairs.
  assertClose(prior.logProbability([signal("interaction", 0, 1)]), -Math.log(89 * 3), 1e-10);
  // Four that act have 6 of those pairs, and leave 39.
  const mains = [0, 1, 2, 3].map((id) => signal("linear", id));
  const beside = (...ids) =>
    prior.logProbability([...mains, signal("interaction", ...ids)]) - prior.logProbability(mains);
  assertClose(beside(0, 1), -Math.log(11 * 3), 1e-10);
  assertClose(beside(0, 9), -Math.log(77 * 3), 1e-10);
});

Deno.test("a covariate's two forms share its prior, and a term's hazards are a family like any other", () => {
  const prior = new Prior(100, 500, { hazards: 3, shared: false }, (id) => id === 0 ? 2 : 1);
  const odds = (shape, id) => Math.exp(prior.logProbability([{ term: candidateTerm(shape, id), equations: [2] }]));
  assertClose(199 * 5 * odds("linear", 1), 1, 1e-10);
  assertClose(199 * 5 * (odds("linear", 0) + odds("evened", 0)), 1, 1e-10);
  // Under Beta(1, 3), sets of one, two and three hazards have the odds B(2, 5) : B(3, 4) : B(4, 3) = 2 : 1 : 1.
  for (const equations of prior.patterns) {
    const share = 199 * Math.exp(prior.logProbability([{ term: candidateTerm("linear", 1), equations }]));
    assertClose(share, equations.length === 1 ? 0.2 : 0.1, 1e-10);
  }
});

Deno.test("adjusted covariates share the prior of the dependence with those that act", () => {
  const prior = new Prior(100, 500, TWO_MARGINS, undefined, 2);
  assertClose(prior.logProbability([{ term: candidateTerm("linear", 101), equations: [2] }]), -Math.log(3), 1e-10);
});

Deno.test("the size of the margins' effects says nothing of the dependence", () => {
  const prior = new Prior(100, 400, TWO_MARGINS);
  const likelihood = (z) => ({ score: Float64Array.of(20 * z), information: Float64Array.of(400) });
  // With 400 events, the typical effects run from 0.15 to 0.85 in six steps of √2. Each is twice its normal's deviation.
  const each = [0, 1, 2, 3, 4, 5].map((step) => byQuadrature([70], [400], 1, 0.075 ** 2 * 2 ** step, 0, 999));
  const dependence = prior.logBayesFactors(likelihood(3.5), prior.dependence);
  for (const z of [4, 15]) {
    const margins = [z, z, z].map((own) => prior.logBayesFactors(likelihood(own), [0]));
    const gain = prior.logBayesFactor([...margins, dependence]) - prior.logBayesFactor(margins);
    assertClose(gain, logSumExp(each) - Math.log(6), 1e-6);
  }
});

Deno.test("the Bayes factor of independent transitions is that of nearly independent ones", () => {
  const score = Float64Array.of(30, -10, 5, 12, -40, 8);
  const linkedBy = (link) =>
    new Float64Array(36).map((_, at) => {
      const [i, j] = [Math.floor(at / 6), at % 6];
      return i === j ? 100 + 20 * i : i >> 1 === j >> 1 ? 25 : link;
    });
  const [apart, whole] = [0, 1e-9].map((link) =>
    logMomentBayesFactor({ score, information: linkedBy(link) }, 3, 0.05, 0)
  );
  assertClose(apart, whole, 1e-7);
});
