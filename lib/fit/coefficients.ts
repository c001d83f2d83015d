/** Wald tests of coefficients, alone and in contrasts. */
import { InputError } from "../input_error.ts";
import { checkNumber, listed, shown, suggestion } from "../options.ts";
import { coefficientTerms, type Model, namedEquations, type TermName } from "../likelihood/model.ts";
import type { Estimate } from "../likelihood/problem.ts";
import { dot, range } from "../numeric/dense.ts";
import { chiSquareTail } from "../numeric/distributions.ts";
import { criticalValue, type Interval, intervalOf, standardError } from "../inference/delta.ts";
import { parametricColumns } from "../terms/equation.ts";

export interface WaldTest extends Interval {
  stdError: number;
  z: number;
  pValue: number;
}

export type Coefficient = TermName & WaldTest;

/** The intercepts and parametric terms, with Wald tests and intervals. The independence copula has none. */
export function parametricCoefficients(
  model: Model,
  { coefficients, covariance }: Pick<Estimate, "coefficients" | "covariance">,
  level: number,
): Coefficient[] {
  const terms = coefficientTerms(model);
  return namedEquations(model).filter(({ isEstimated }) => isEstimated)
    .flatMap((equation) =>
      range(equation.span.intercept, equation.span.covariates + parametricColumns(equation).length)
    )
    .map((j) => ({ ...terms[j], ...waldTest(coefficients[j], Math.sqrt(covariance[j][j]), level) }));
}

/** The multiple of each coefficient in a contrast, by its name: "1:age" is age in the first equation. */
export type Contrast = Readonly<Record<string, number>>;

/** The estimate of a sum of multiples of coefficients, with its Wald test and interval. `contrast` spells the sum. */
export function contrastOf(
  model: Model,
  { coefficients, covariance }: Pick<Estimate, "coefficients" | "covariance">,
  given: Contrast,
  level: number,
): WaldTest & { contrast: string } {
  const entries = typeof given === "object" && given !== null && !Array.isArray(given) ? Object.entries(given) : [];
  if (entries.length === 0) {
    throw new InputError(
      `A contrast gives a multiple for each coefficient, as in { "1:age": 1, "2:age": -1 }, but got ${shown(given)}.`,
    );
  }
  const terms = reportedTerms(model), gradient = new Float64Array(coefficients.length);
  for (const [name, multiple] of entries) {
    gradient[indexOf(name, terms)] += checkNumber(multiple, `The multiple of ${shown(name)}`);
  }
  const contrast = entries.map(([name, multiple]) =>
    `${multiple < 0 ? "-" : "+"} ${Math.abs(multiple) === 1 ? "" : `${Math.abs(multiple)} * `}${name}`
  ).join(" ").replace(/^\+ /, "");
  const value = dot(gradient, Float64Array.from(coefficients)),
    stdError = standardError({ value, gradient }, covariance);
  const largest = Math.max(...gradient.map((multiple, j) => Math.abs(multiple) * Math.sqrt(covariance[j][j])));
  // Variances that cancel leave about 1e-16 of their size, and so a standard error of 1e-8 of theirs.
  if (stdError <= 1e-7 * largest) {
    throw new InputError(
      `${shown(contrast)} is 0 by the model's own terms, as for shared coefficients, so it has no test.`,
    );
  }
  return { contrast, ...waldTest(value, stdError, level) };
}

/** The name of each coefficient in the order of the estimate, but for that which the independence copula holds at 0. */
export function reportedTerms(model: Model): TermName[] {
  const equations = namedEquations(model);
  return coefficientTerms(model).filter(({ equation }) => equations[equation - 1].isEstimated);
}

/** A name may go without its equation if only one has the term. */
function indexOf(name: string, terms: TermName[]): number {
  const names = terms.map(({ equation, term }) => `${equation}:${term}`);
  if (names.includes(name)) return names.indexOf(name);
  const matches = names.filter((_, j) => terms[j].term === name);
  if (matches.length === 1) return names.indexOf(matches[0]);
  throw new InputError(
    matches.length > 1
      ? `Several equations have ${shown(name)}. Write one of ${listed(matches)}.`
      : `The fit has no coefficient ${shown(name)}.${suggestion(name, names)} Its coefficients are ${listed(names)}.`,
  );
}

function waldTest(estimate: number, stdError: number, level: number): WaldTest {
  const z = estimate / stdError;
  return { ...intervalOf(estimate, criticalValue(level) * stdError), stdError, z, pValue: chiSquareTail(z * z, 1) };
}
