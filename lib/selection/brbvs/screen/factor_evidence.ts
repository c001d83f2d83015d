import type { RowPass } from "../../../likelihood/row_pass.ts";
import { dot } from "../../../numeric/dense.ts";
import { chiSquareLogTail, normalQuantileFromLog } from "../../../numeric/distributions.ts";

/**
 * The Fisher measure of a one-column candidate that has the same p-value as a factor with this likelihood ratio. So a
 * factor with no effect scores as numeric noise does, however many its levels. Unlike β′Iβ, the ratio stays sound when
 * a level has no events.
 */
export function equivalentMeasure(base: RowPass, equation: number, ratio: number, df: number): number {
  const { dispersion, inflation } = noiseScales(base, equation);
  const z = normalQuantileFromLog(chiSquareLogTail(Math.max(ratio, 0) / dispersion, df) - Math.LN2);
  return inflation * dispersion * z * z;
}

/**
 * How numeric noise's measure exceeds a χ² on one degree of freedom. A one-candidate model leaves out the other
 * effects, so its variances are off by the `dispersion` that a sandwich estimate shows; a p-value on many degrees of
 * freedom would magnify that. And the diagonal of the information ignores the other margin, hence the `inflation`.
 */
function noiseScales({ score, curvature }: RowPass, equation: number): { dispersion: number; inflation: number } {
  const total = (i: number, j: number) => curvature[i][j].reduce((a, b) => a + b);
  const other = equation < 2 ? 1 - equation : equation;
  const slope = other === equation ? 0 : total(equation, other) / total(other, other);
  const own = score[equation].map((value, row) => value - slope * score[other][row]);
  const information = total(equation, equation) - slope * total(equation, other);
  // With few events the estimate is rough, and one below 1 would flatter the factor.
  return { dispersion: Math.max(dot(own, own) / information, 1), inflation: total(equation, equation) / information };
}
