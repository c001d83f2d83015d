import assert from "node:assert/strict";
import { criticalValue } from "../../lib/inference/delta.ts";
import { pooled, pooledChiSquare, pooledCoefficients, pooledPValue } from "../../lib/inference/rubin.ts";
import { chiSquareTail, fisherLogTail } from "../../lib/numeric/distributions.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const { rubinExample } = JSON.parse(Deno.readTextFileSync(fixturePath("cohorts/imputation_pbc.json")));

Deno.test("Rubin's rules agree with mice's pool() to five digits", () => {
  const { estimates, variances, completeDataDf } = rubinExample;
  const together = pooledCoefficients(estimates.map((coefficients, k) => (
    { coefficients, covariance: variances[k].map((variance, i) => variances[k].map((_, j) => i === j ? variance : 0)) }
  )));
  rubinExample.pooled.forEach((expected, j) => {
    const own = pooled(estimates.map((all) => all[j]), variances.map((all) => all[j]), completeDataDf);
    const pairs = [
      [own.estimate, expected.estimate],
      [own.stdError, expected.stdError],
      [own.df, expected.df],
      [own.missingInformation, expected.fractionOfMissingInformation],
      [together.coefficients[j], expected.estimate],
      [Math.sqrt(together.covariance[j][j]), expected.stdError],
    ];
    for (const [actual, wanted] of pairs) assertClose(actual / wanted, 1, 5e-6, expected.term);
  });
});

Deno.test("the covariance between imputations, solved by hand", () => {
  const within = [[1, 0], [0, 1]];
  const { covariance } = pooledCoefficients(
    [[0, 4], [2, 0]].map((coefficients) => ({ coefficients, covariance: within })),
  );
  assert.deepEqual(covariance, [[4, -6], [-6, 13]]);
});

Deno.test("F tails and t quantiles agree with R's pf and qt", () => {
  const tails = [[3, 1, 7.5, -2.08737914975], [0.2, 4, 30, -0.06573621215238], [40, 2.5, 200, -39.56517272175], [
    2.5,
    3,
    1e6,
    -2.854943410455,
  ]];
  for (const [x, df, residualDf, logP] of tails) assertClose(fisherLogTail(x, df, residualDf), logP, 1e-8);
  for (
    const [level, df, quantile] of [[0.95, 1.2, 8.648826510749], [0.99, 9.5, 3.207015628439], [
      0.95,
      400,
      1.965912343229,
    ]]
  ) {
    assertClose(criticalValue(level, df), quantile, 1e-8);
  }
});

Deno.test("pooled tests equal the one test where the imputations agree, and are weaker where they differ", () => {
  const same = pooledChiSquare([6, 6, 6], 2);
  assertClose(same.statistic, 6, 1e-9);
  assertClose(same.pValue, Math.exp(-3), 1e-12);
  const statistics = [3.1, 7.4, 5.2, 9.9, 4.4];
  const { statistic, pValue } = pooledChiSquare(statistics, 2);
  // The rule's formula, worked out in R.
  assertClose(pValue, 0.1743170481401, 1e-10);
  assertClose(chiSquareTail(statistic, 2), pValue, 1e-10);
  assertClose(pooledPValue(statistics.map((x) => chiSquareTail(x, 2)), 2), pValue, 1e-9);
});
