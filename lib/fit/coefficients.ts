/** Wald tests of coefficients, alone and in contrasts. */
import { InputError } from "../input_error.ts";
import { checkNumber, listed, shown, suggestion } from "../options.ts";
import { coefficientTerms, type Model, namedEquations, type TermName } from "../likelihood/model.ts";
import { dot, range } from "../numeric/dense.ts";
import { chiSquareTail, fisherLogTail } from "../numeric/distributions.ts";
import {
  criticalValue,
  type Interval,
  intervalOf,
  lossFor,
  type Posterior,
  standardError,
} from "../inference/delta.ts";
import { isShrunk, parametricColumns } from "../terms/equation.ts";
import { type Loss, lossOf } from "../inference/rubin.ts";

/** After imputation, `z` is referred to Student's t on `df`. */
export interface WaldTest extends Interval, Partial<Loss> {
  stdError: number;
  z: number;
  pValue: number;
}

export type Coefficient = TermName & WaldTest;

/** The intercepts and parametric terms, with Wald tests and intervals. The independence copula has none. */
export function parametricCoefficients(
  model: Model,
  { coefficients, covariance, imputations }: Posterior,
  level: number,
): Coefficient[] {
  const terms = coefficientTerms(model);
  return namedEquations(model).filter(({ isEstimated }) => isEstimated)
    .flatMap((equation) =>
      range(equation.span.intercept, equation.span.covariates + parametricColumns(equation).length)
    )
    .map((j) => {
      const loss = imputations && lossOf(imputations.map((own) => own.coefficients[j]), covariance[j][j]);
      return { ...terms[j], ...waldTest(coefficients[j], Math.sqrt(covariance[j][j]), level, loss) };
    });
}

/** The multiple of each coefficient in a contrast, by its name: "1:age" is age in the first equation. */
export type Contrast = Readonly<Record<string, number>>;

/** The estimate of a sum of multiples of coefficients, with its Wald test and interval. `contrast` spells the sum. */
export function contrastOf(
  model: Model,
  estimate: Posterior,
  given: Contrast,
  level: number,
): WaldTest & { contrast: string } {
  const { coefficients, covariance } = estimate;
  const entries = typeof given === "object" && given !== null && !Array.isArray(given) ? Object.entries(given) : [];
  if (entries.length === 0) {
    throw new InputError(
      `A contrast gives a multiple for each coefficient, as in { "1:age": 1, "2:age": -1 }, but got ${shown(given)}.`,
    );
  }
  const terms = reportedTerms(model), gradient = new Float64Array(coefficients.length);
  for (const [name, multiple] of entries) {
    const index = indexOf(name, terms);
    if (isShrunkAt(model, index)) throw new InputError(`${shown(name)} is shrunk by a ridge, so it has no test.`);
    gradient[index] += checkNumber(multiple, `The multiple of ${shown(name)}`);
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
  return { contrast, ...waldTest(value, stdError, level, lossFor({ value, gradient }, estimate, stdError)) };
}

/** The name of each coefficient in the order of the estimate, but for that which the independence copula holds at 0. */
export function reportedTerms(model: Model): TermName[] {
  const equations = namedEquations(model);
  return coefficientTerms(model).filter(({ equation }) => equations[equation - 1].isEstimated);
}

function isShrunkAt(model: Model, index: number): boolean {
  return namedEquations(model).some(({ span, terms }) =>
    terms.filter(isShrunk).some(({ start, end }) => index >= span.covariates + start && index < span.covariates + end)
  );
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

function waldTest(estimate: number, stdError: number, level: number, loss?: Loss): WaldTest {
  const z = estimate / stdError;
  const pValue = loss ? Math.exp(fisherLogTail(z * z, 1, loss.df)) : chiSquareTail(z * z, 1);
  return { ...intervalOf(estimate, criticalValue(level, loss?.df) * stdError), stdError, z, pValue, ...loss };
}
