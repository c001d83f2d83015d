import { coefficientTerms, type Model, spansFor, type TermName } from "../likelihood/model.ts";
import type { Estimate } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { chiSquareTail } from "../numeric/distributions.ts";
import { criticalValue, type Interval, intervalOf } from "../prediction/delta.ts";
import { parametricColumns } from "../terms/equation.ts";

export interface Coefficient extends TermName, Interval {
  stdError: number;
  z: number;
  pValue: number;
}

/** The intercepts and parametric terms, with Wald tests and intervals. The independence copula has none. */
export function parametricCoefficients(
  model: Model,
  { coefficients, covariance }: Pick<Estimate, "coefficients" | "covariance">,
  level: number,
): Coefficient[] {
  const terms = coefficientTerms(model), critical = criticalValue(level);
  return spansFor(model).slice(0, model.copula?.code === "I" ? 2 : 3)
    .flatMap(({ intercept, covariates }, i) =>
      range(intercept, covariates + parametricColumns(model.equations[i]).length)
    )
    .map((j) => {
      const stdError = Math.sqrt(covariance[j][j]), z = coefficients[j] / stdError;
      const interval = intervalOf(coefficients[j], critical * stdError);
      return { ...terms[j], ...interval, stdError, z, pValue: chiSquareTail(z * z, 1) };
    });
}
