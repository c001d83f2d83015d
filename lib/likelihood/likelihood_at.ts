import { formulate } from "./formulation.ts";
import type { Problem } from "./problem.ts";

/** Each row's log-likelihood, unweighted, at coefficients in the reported order and units. */
export function rowLogLikelihoods(problem: Problem, coefficients: readonly number[]): Float64Array {
  const formulation = formulate(problem, false), { likelihood } = formulation;
  const point = new Float64Array(likelihood.size);
  formulation.coefficients.forEach(({ parameter }, i) => point[parameter] = coefficients[i]);
  for (const block of likelihood.blocks) block.anchor = 0;
  likelihood.evaluate(point);
  return likelihood.pass.values.slice();
}
