/** The delta method: quantities that carry their gradient in the coefficients. */
import { fisherLogTail, normalQuantile } from "../numeric/distributions.ts";
import { logistic } from "../numeric/special.ts";
import { increasingRoot } from "../numeric/roots.ts";
import { type Loss, lossOf } from "./rubin.ts";

export interface Linearised {
  value: number;
  gradient: Float64Array;
}

export interface Interval {
  estimate: number;
  lower: number;
  upper: number;
}

/** A function of `inputs` with this value and these partial derivatives. */
export function chain(value: number, partials: ArrayLike<number>, inputs: readonly Linearised[]): Linearised {
  const gradient = new Float64Array(inputs[0].gradient.length);
  inputs.forEach((input, i) => {
    for (let j = 0; j < gradient.length; j++) gradient[j] += partials[i] * input.gradient[j];
  });
  return { value, gradient };
}

export function standardError({ gradient }: Linearised, covariance: readonly number[][]): number {
  let variance = 0;
  for (let i = 0; i < gradient.length; i++) {
    if (gradient[i] === 0) continue;
    for (let j = 0; j < gradient.length; j++) variance += gradient[i] * covariance[i][j] * gradient[j];
  }
  return Math.sqrt(Math.max(variance, 0));
}

/** The half-width of a two-sided interval, in standard errors: from the normal distribution, or Student's t on `df`. */
export function criticalValue(level: number, df: number = Infinity): number {
  const normal = -normalQuantile((1 - level) / 2);
  if (!(df < Infinity)) return normal;
  const step = 1e-5;
  const logTailAt = (logValue: number) => fisherLogTail(Math.exp(2 * logValue), 1, df);
  return Math.exp(increasingRoot((logValue) => {
    const logTail = logTailAt(logValue);
    return [Math.log1p(-level) - logTail, (logTail - logTailAt(logValue + step)) / step];
  }, Math.log(normal)));
}

/** The coefficients and their covariance, with those of each imputation if they were pooled. */
export interface Posterior {
  coefficients: number[];
  covariance: number[][];
  imputations?: { coefficients: number[] }[];
}

/** How far each imputation's coefficients move a quantity from its pooled value. */
export function imputedShifts({ gradient }: Linearised, { coefficients, imputations = [] }: Posterior): number[] {
  return imputations.map((own) =>
    gradient.reduce((sum, slope, j) => sum + slope * (own.coefficients[j] - coefficients[j]), 0)
  );
}

/** What imputation costs a quantity with this standard error. Undefined if nothing was imputed. */
export function lossFor(quantity: Linearised, estimate: Posterior, stdError: number): Loss | undefined {
  return estimate.imputations && lossOf(imputedShifts(quantity, estimate), stdError ** 2);
}

/** value ± halfWidth, carried to another scale by a monotone function. */
export function intervalOf(
  value: number,
  halfWidth: number,
  scale: (value: number) => number = (same) => same,
): Interval {
  const ends = [scale(value - halfWidth), scale(value + halfWidth)];
  return { estimate: scale(value), lower: Math.min(...ends), upper: Math.max(...ends) };
}

export function certain(value: number): Interval {
  return { estimate: value, lower: value, upper: value };
}

/** For a quantity between 0 and `most`, such as a probability: the interval is made on the logit scale. */
export function boundedInterval(value: number, halfWidth: number, most: number = 1): Interval {
  if (value <= 0 || value >= most) return certain(value <= 0 ? 0 : most);
  const logit = Math.log(value / (most - value)), slope = most / value / (most - value);
  return { ...intervalOf(logit, halfWidth * slope, (x) => most * logistic(x)), estimate: value };
}
