/**
 * Special functions of plain numbers. They are written out because every worker loads them, and each of the @stdlib
 * packages that would serve takes 60 to 150 ms to import.
 */

export const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;

/** log(1 − eˣ) for x ≤ 0 (Mächler, 2012). */
export function log1mExp(x: number): number {
  return x > -Math.LN2 ? Math.log(-Math.expm1(x)) : Math.log1p(-Math.exp(x));
}

/** log(eᵃ + eᵇ) */
export function logAddExp(a: number, b: number): number {
  return a === b ? a + Math.LN2 : Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}

export function logistic(x: number): number {
  return 1 / (1 + Math.exp(-x));
}

/** log((eˣ − 1) / x), which is 0 at 0. */
export function logExprel(x: number): number {
  const size = Math.abs(x);
  return size === 0 ? 0 : Math.max(x, 0) + Math.log(-Math.expm1(-size) / size);
}

/** Langevin's function, coth x − 1/x, divided by x. */
export function langevinOverX(x: number): number {
  if (Math.abs(x) > 1) return (1 / Math.tanh(x) - 1 / x) / x;
  let fraction = 21;
  for (let odd = 19; odd > 1; odd -= 2) fraction = odd + x * x / fraction;
  return 1 / fraction;
}

/** B₂ₖ / (2k (2k − 1)), with B the Bernoulli numbers. */
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156];

/** log Γ(x) for x > 0, by Stirling's series. */
export function logGamma(x: number): number {
  let product = 1;
  for (; x < 10; x++) product *= x;
  const series = STIRLING.reduceRight((sum, coefficient) => coefficient + sum / (x * x)) / x;
  return (x - 0.5) * Math.log(x) - x + LOG_ROOT_TWO_PI + series - Math.log(product);
}

/** A guard only: the fractions used here need about √(degrees of freedom) terms. */
const MAX_TERMS = 100_000;

/** b₀ + a₁ / (b₁ + a₂ / (b₂ + …)) with b₀ ≠ 0, by Lentz's method. */
export function continuedFraction(a: (k: number) => number, b: (k: number) => number): number {
  let value = b(0), upper = value, lower = 0;
  for (let k = 1; k < MAX_TERMS; k++) {
    const numerator = a(k), denominator = b(k);
    upper = denominator + numerator / upper;
    lower = 1 / (denominator + numerator * lower);
    value *= upper * lower;
    if (!(Math.abs(upper * lower - 1) > Number.EPSILON)) break;
  }
  return value;
}
