/** The normal, χ² and Student t distributions, with relative accuracy far into their tails. */
import { increasingRoot } from "./roots.ts";
import { continuedFraction, log1mExp, LOG_ROOT_TWO_PI, logGamma } from "./special.ts";
import { tabulate } from "./tabulate.ts";

const logNormalDensity = (x: number) => -x * x / 2 - LOG_ROOT_TWO_PI;

/** φ(x) / Φ(−x) for x ≥ 0: Laplace's continued fraction, or the power series where that converges slowly. */
function upperHazard(x: number): number {
  if (x > 1e8) return x;
  if (!(x < 1)) {
    let fraction = x;
    for (let k = Math.ceil(12 + 500 / (x * x)); k > 0; k--) fraction = x + k / fraction;
    return fraction;
  }
  let series = 0;
  for (let odd = 35; odd > 1; odd -= 2) series = (1 + series) * x * x / odd;
  return 1 / (Math.exp(-logNormalDensity(x)) / 2 - x * (1 + series));
}

function exactLogNormalCdf(x: number): number {
  return x > 0 ? log1mExp(exactLogNormalCdf(-x)) : logNormalDensity(x) - Math.log(upperHazard(-x));
}

function exactNormalReversedHazard(x: number): number {
  return x > 0 ? Math.exp(logNormalDensity(x) - exactLogNormalCdf(x)) : upperHazard(-x);
}

/** log Φ(x), with relative accuracy in both tails. */
export const logNormalCdf: (x: number) => number = tabulate(exactLogNormalCdf, -16, 8);

/** φ(x) / Φ(x), the slope of log Φ. */
export const normalReversedHazard: (x: number) => number = tabulate(exactNormalReversedHazard, -16, 8);

/** Φ(x) */
export function normalCdf(x: number): number {
  return Math.exp(logNormalCdf(x));
}

/** The quantile is nearly linear in the depth √(−2 log p). */
const normalQuantileAtDepth = tabulate(
  (depth) =>
    depth > 1e10
      ? -depth
      : increasingRoot((x) => [exactLogNormalCdf(x) + depth * depth / 2, exactNormalReversedHazard(x)], -depth),
  0.5,
  16,
);

/** The x at which log Φ(x) is `logP`. */
export function normalQuantileFromLog(logP: number): number {
  const upper = logP > -0.125;
  const x = normalQuantileAtDepth(Math.sqrt(-2 * (upper ? Math.log(-Math.expm1(logP)) : logP)));
  return upper ? -x : x;
}

/** Φ⁻¹(p) */
export function normalQuantile(p: number): number {
  return p === 0.5 ? 0 : normalQuantileFromLog(Math.log(p));
}

/** log P(χ² > x), for any positive degrees of freedom. It stays accurate where the probability itself underflows. */
export function chiSquareLogTail(x: number, df: number): number {
  if (x <= 0) return 0;
  if (x === Infinity) return -Infinity;
  const a = df / 2, z = x / 2, logFactor = a * Math.log(z) - z - logGamma(a);
  // The incomplete gamma function: Legendre's continued fraction above the mean, the power series below.
  if (z > a + 1) return logFactor - Math.log(continuedFraction((k) => k * (a - k), (k) => z - a + 2 * k + 1));
  let series = 0;
  for (let k = 1, term = 1 / a; term > series * 1e-17; term *= z / (a + k++)) series += term;
  return log1mExp(logFactor + Math.log(series));
}

/** P(χ² > x). `df` need not be whole. */
export function chiSquareTail(x: number, df: number): number {
  return x <= 0 ? 1 : Math.exp(chiSquareLogTail(x, df));
}

/** log P(F > x), on any positive degrees of freedom. The second may be infinite. */
export function fisherLogTail(x: number, df: number, residualDf: number): number {
  // Beyond this the two differ by less than the rounding of the log gamma functions.
  if (residualDf > 1e7) return chiSquareLogTail(x * df, df);
  if (x === 0 || x === Infinity) return x === 0 ? 0 : -Infinity;
  const [a, b] = [residualDf / 2, df / 2];
  const odds = x * df / residualDf;
  const z = 1 / (1 + odds);
  const logFactor = b * Math.log(odds) - (a + b) * Math.log1p(odds) + logGamma(a + b) - logGamma(a) - logGamma(b);
  return z < (a + 1) / (a + b + 2)
    ? logFactor - Math.log(a * betaFraction(a, b, z))
    : log1mExp(logFactor - Math.log(b * betaFraction(b, a, odds * z)));
}

export interface StudentDistribution {
  /** The log density at 0. */
  logPeak: number;
  logCdf(x: number): number;
  /** The x ≤ 0 at which the log CDF is `logP`. */
  lowerQuantile(logP: number): number;
}

const students = new Map<number, StudentDistribution>();

/** Student's t distribution, for any positive degrees of freedom. */
export function studentDistribution(dof: number): StudentDistribution {
  if (!students.has(dof)) students.set(dof, tabulatedStudent(dof));
  return students.get(dof)!;
}

/** The tables run over r = asinh(−x / scale), in which the log of a power-law tail is nearly linear. */
function tabulatedStudent(dof: number): StudentDistribution {
  const logPeak = logGamma((dof + 1) / 2) - logGamma(dof / 2) - Math.log(dof * Math.PI) / 2;
  const logDensity = (x: number) => logPeak - (dof + 1) / 2 * Math.log1p(x * x / dof);
  const scale = Math.min(1, Math.sqrt(dof));

  /** log P(T > x) for x ≥ 0, from whichever incomplete beta function converges quickly. */
  function logTail(x: number): number {
    if (x === Infinity) return -Infinity;
    const square = x * x, logFactor = logDensity(x) + Math.log(x);
    return square * (dof + 2) > 3 * dof
      ? logFactor - Math.log(dof * betaFraction(dof / 2, 0.5, dof / (dof + square)))
      : Math.log(0.5 - Math.exp(logFactor) / betaFraction(0.5, dof / 2, square / (dof + square)));
  }

  function positionOf(logP: number): number {
    return increasingRoot((r) => {
      const x = scale * Math.sinh(r), tail = r < 0 ? log1mExp(logTail(-x)) : logTail(x);
      return [logP - tail, Math.exp(logDensity(x) - tail) * scale * Math.cosh(r)];
    }, 1);
  }

  const logTailAt = tabulate((r) => logTail(scale * Math.sinh(r)), 0, 16);
  // Few degrees of freedom make the quantile bend sharply near the median, so the table's pieces narrow with them.
  const positionAt = tabulate((depth) => positionOf(-Math.LN2 - depth * scale), 0, 40);
  return {
    logPeak,
    logCdf(x) {
      const tail = logTailAt(Math.asinh(Math.abs(x) / scale));
      return x > 0 ? log1mExp(tail) : tail;
    },
    lowerQuantile: (logP) => -scale * Math.sinh(positionAt((-Math.LN2 - logP) / scale)),
  };
}

/** zᵃ (1 − z)ᵇ / (a B(a, b) I_z(a, b)), with I the regularised incomplete beta function (DLMF 8.17.22). */
function betaFraction(a: number, b: number, z: number): number {
  return continuedFraction((k) => {
    const m = k >> 1;
    return (k % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m)) * z / ((a + k - 1) * (a + k));
  }, () => 1);
}
