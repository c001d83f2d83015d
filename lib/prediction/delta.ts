/** The delta method: quantities that carry their gradient in the coefficients. */
import { normalQuantile } from "../numeric/distributions.ts";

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

/** How many standard errors a two-sided interval reaches. */
export function criticalValue(level: number): number {
  return -normalQuantile((1 - level) / 2);
}

/** value ± reach, carried to another scale by a monotone function. */
export function intervalOf(value: number, reach: number, scale: (value: number) => number = (same) => same): Interval {
  const ends = [scale(value - reach), scale(value + reach)];
  return { estimate: scale(value), lower: Math.min(...ends), upper: Math.max(...ends) };
}
