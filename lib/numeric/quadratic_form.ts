/** The chi-square test that a vector with a known covariance has mean zero. */
import { Matrix } from "ml-matrix";
import { chiSquareLogTail } from "./distributions.ts";
import { symmetricEigen } from "./eigen.ts";

/** A test whose statistic is chi-square on `df` degrees of freedom. */
export interface ChiSquareTest {
  statistic: number;
  df: number;
  pValue: number;
}

/** An eigenvalue of a correlation matrix below this is rounding error: the square root of the machine's precision. */
const SINGULAR = 1.5e-8;

/** u′ V⁻ u, on as many degrees of freedom as V has rank. With none, the statistic and p-value are NaN. */
export function quadraticTest(values: readonly number[], covariance: readonly (readonly number[])[]): ChiSquareTest {
  const varying = [...values.keys()].filter((i) => covariance[i][i] > 0),
    sd = (i: number) => Math.sqrt(covariance[i][i]);
  if (varying.length === 0) return { statistic: NaN, df: 0, pValue: NaN };
  const correlation = new Matrix(varying.map((i) => varying.map((j) => covariance[i][j] / sd(i) / sd(j))));
  const { realEigenvalues, eigenvectorMatrix } = symmetricEigen(correlation);
  const rotated = Matrix.rowVector(varying.map((i) => values[i] / sd(i))).mmul(eigenvectorMatrix).getRow(0);
  const parts = realEigenvalues.flatMap((variance, k) => variance > SINGULAR ? [rotated[k] ** 2 / variance] : []);
  const statistic = parts.reduce((sum, part) => sum + part, 0), df = parts.length;
  return { statistic, df, pValue: Math.exp(chiSquareLogTail(statistic, df)) };
}
