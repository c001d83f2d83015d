/**
 * A candidate's missing values, estimated from the other covariates. With the mean in their place, a complete correlate
 * would know more of those rows than the candidate does, and be selected for that.
 */
import { dot } from "../../numeric/dense.ts";

/** A column that may help to fill others. It has mean 0 and variance 1, with 0 in its own `gaps`. */
export interface Predictor {
  values: Float64Array;
  gaps: Int32Array;
}

/** Further predictors add little, and each takes a pass over all of them. */
const MOST_PREDICTORS = 10;
/** The usual least number of rows for each coefficient of a regression. */
const ROWS_PER_PREDICTOR = 10;

export function gapsOf(values: Float64Array): Int32Array {
  const gaps = [];
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) gaps.push(row);
  return Int32Array.from(gaps);
}

/**
 * The estimates for the `gaps` of a centred column, which holds 0 there. They come from a forward regression on its other
 * rows, which takes a predictor while its χ² beats the 2 log p that the best of p unrelated ones would reach. They stay
 * within the range of the known values, and are the mean if nothing predicts the column.
 */
export function estimatesFor(column: Float64Array, gaps: Int32Array, predictors: readonly Predictor[]): Float64Array {
  const known = column.length - gaps.length;
  const isKnown = new Float64Array(column.length).fill(1);
  for (const row of gaps) isKnown[row] = 0;
  const onKnownRows = (values: Float64Array) => values.map((value, row) => value * isKnown[row]);
  // One that is missing in the same rows would take the weight from those that can fill them.
  const left = new Set(
    predictors.filter((own) => own.gaps.reduce((sum, row) => sum + 1 - isKnown[row], 0) <= gaps.length / 2),
  );
  const toBeat = 2 * Math.log(Math.max(left.size, Math.E));
  const estimates = new Float64Array(gaps.length);
  const residuals = column.slice();
  // Orthogonal over the known rows, and carried on into the gaps.
  const basis = [{ whole: new Float64Array(column.length).fill(1) as Float64Array, known: isKnown as Float64Array }];
  while (left.size > 0 && basis.length <= Math.min(MOST_PREDICTORS, known / ROWS_PER_PREDICTOR)) {
    const next = closestTo(residuals, left);
    left.delete(next);
    const whole = next.values.slice();
    for (const other of basis) {
      const along = dot(whole, other.known) / dot(other.known, other.known);
      for (let row = 0; row < whole.length; row++) whole[row] -= along * other.whole[row];
    }
    const rest = onKnownRows(whole);
    const squares = dot(rest, rest);
    const slope = dot(rest, residuals) / squares;
    const chiSquare = known * slope ** 2 * squares / dot(residuals, residuals);
    if (!(chiSquare > toBeat && squares > 1e-8 * known)) break;
    basis.push({ whole, known: rest });
    for (let row = 0; row < rest.length; row++) residuals[row] -= slope * rest[row];
    gaps.forEach((row, i) => estimates[i] += slope * whole[row]);
  }
  const least = column.reduce((a, b) => Math.min(a, b));
  const most = column.reduce((a, b) => Math.max(a, b));
  return estimates.map((value) => Math.min(Math.max(value, least), most));
}

function closestTo(residuals: Float64Array, predictors: Iterable<Predictor>): Predictor {
  let best: Predictor | undefined;
  let largest = -1;
  for (const predictor of predictors) {
    const size = dot(predictor.values, residuals) ** 2;
    if (size > largest) [best, largest] = [predictor, size];
  }
  return best!;
}
