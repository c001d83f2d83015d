import { columnNames, numbered } from "../terms/equation.ts";
import { chiSquareTail } from "../numeric/chi_square.ts";
import { range } from "../numeric/dense.ts";
import { type Design, spansFor } from "./build.ts";
import { criticalValue, type Interval, intervalOf } from "../prediction/delta.ts";
import type { Estimate } from "../likelihood/problem.ts";

export interface Term {
  /** From 1. */
  equation: number;
  term: string;
}

export interface Coefficient extends Term, Interval {
  stdError: number;
  z: number;
  pValue: number;
}

/** The name of every coefficient, in the order of the estimate. */
export function coefficientTerms({ equations, margins }: Design): Term[] {
  return equations.flatMap((equation, i) => {
    const baseline = margins[i] ? numbered(margins[i].term, margins[i].baseline.size - 1) : [];
    return ["(Intercept)", ...columnNames(equation), ...baseline].map((term) => ({ equation: i + 1, term }));
  });
}

/** The intercepts and parametric terms, with Wald tests and intervals. */
export function parametricCoefficients(
  design: Design,
  { coefficients, covariance }: Pick<Estimate, "coefficients" | "covariance">,
  level: number,
): Coefficient[] {
  const terms = coefficientTerms(design), critical = criticalValue(level);
  return spansFor(design)
    .flatMap(({ intercept, covariates }, i) => range(intercept, covariates + design.equations[i].parametric.length))
    .map((j) => {
      const stdError = Math.sqrt(covariance[j][j]), z = coefficients[j] / stdError;
      const interval = intervalOf(coefficients[j], critical * stdError);
      return { ...terms[j], ...interval, stdError, z, pValue: chiSquareTail(z * z, 1) };
    });
}
