/** Rubin's (1987) rules, which pool the results of several imputations into one. */
import { moments } from "../numeric/dense.ts";
import { chiSquareLogTail, fisherLogTail } from "../numeric/distributions.ts";
import { bisect } from "../numeric/roots.ts";

/** What the missing values cost an estimate. */
export interface Loss {
  /** Of the t distribution for its test and interval. Infinite if the imputations agree. */
  df: number;
  /** The fraction of the information about it that is missing. */
  missingInformation: number;
}

export interface Pooled extends Loss {
  estimate: number;
  stdError: number;
}

/** The variance that the missing values add to the mean of these estimates, one from each imputation. */
export function addedVariance(estimates: ArrayLike<number>): number {
  return (1 + 1 / estimates.length) * moments(Float64Array.from(estimates)).sd ** 2;
}

/**
 * `variance` is that of the pooled estimate. `completeDf` is what the data would give without gaps, which limits the
 * degrees of freedom as in Barnard and Rubin (1999).
 */
export function lossOf(estimates: ArrayLike<number>, variance: number, completeDf: number = Infinity): Loss {
  const share = variance > 0 ? Math.min(addedVariance(estimates) / variance, 1) : 0;
  const observedDf = completeDf < Infinity ? completeDf * (1 - share) * (completeDf + 1) / (completeDf + 3) : Infinity;
  const df = 1 / (share ** 2 / (estimates.length - 1) + 1 / observedDf);
  return { df, missingInformation: share + (1 - share) * 2 / (df + 3) };
}

export function pooled(estimates: readonly number[], variances: readonly number[], completeDf?: number): Pooled {
  const variance = meanOf(variances) + addedVariance(estimates);
  return { estimate: meanOf(estimates), stdError: Math.sqrt(variance), ...lossOf(estimates, variance, completeDf) };
}

export function meanOf(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** The mean of the imputations' coefficients, and its covariance: that within them, plus that between them. */
export function pooledCoefficients(
  estimates: readonly { coefficients: number[]; covariance: number[][] }[],
): { coefficients: number[]; covariance: number[][] } {
  const count = estimates.length;
  const coefficients = meanVector(estimates.map((own) => own.coefficients));
  const covariance = coefficients.map((mean, i) => {
    const row = meanVector(estimates.map((own) => own.covariance[i]));
    for (const { coefficients: own } of estimates) {
      const scaled = (own[i] - mean) * (1 + 1 / count) / (count - 1);
      for (let j = 0; j < row.length; j++) row[j] += scaled * (own[j] - coefficients[j]);
    }
    return row;
  });
  return { coefficients, covariance };
}

/** Summed about the first vector, so that an entry on which all agree stays exactly as it is. */
export function meanVector(vectors: readonly (readonly number[])[]): number[] {
  return vectors[0].map((first, j) => first + vectors.reduce((sum, own) => sum + (own[j] - first), 0) / vectors.length);
}

/**
 * One test from a chi-square statistic in each imputation, by the rule D₂ of Li, Meng, Raghunathan and Rubin (1991).
 * Its `statistic` is the chi-square that has the pooled p-value.
 */
export function pooledChiSquare(
  statistics: readonly number[],
  df: number,
): { statistic: number; df: number; pValue: number } {
  const count = statistics.length;
  const mean = meanOf(statistics);
  if (!(df > 0 && mean >= 0)) return { statistic: NaN, df, pValue: NaN };
  const increase = addedVariance(statistics.map(Math.sqrt));
  const ratio = Math.max(mean / df - increase * (count + 1) / (count - 1), 0) / (1 + increase);
  const logP = fisherLogTail(ratio, df, df ** (-3 / count) * (count - 1) * (1 + 1 / increase) ** 2);
  return { statistic: chiSquareAt(logP, df, mean + df), df, pValue: Math.exp(logP) };
}

/** The same from p-values, of tests that are not chi-square themselves. */
export function pooledPValue(pValues: readonly number[], df: number): number {
  if (pValues.some(Number.isNaN)) return NaN;
  const statistics = pValues.map((p) => chiSquareAt(Math.log(Math.max(p, Number.MIN_VALUE)), df, 2000 + 10 * df));
  return pooledChiSquare(statistics, df).pValue;
}

/** The chi-square between 0 and `most` whose tail has this log probability. */
function chiSquareAt(logP: number, df: number, most: number): number {
  return logP >= 0 ? 0 : bisect((x) => chiSquareLogTail(x, df) > logP, 0, most);
}
