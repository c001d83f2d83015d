/** The weighted regressions that predict one covariate from others. Columns are of order 1; the first is constant. */
import { factorise, solve } from "../numeric/cholesky.ts";
import { addMultiple, dot } from "../numeric/dense.ts";
import { logistic } from "../numeric/special.ts";

/**
 * A normal prior with a standard deviation of 2.5 on each coefficient. Data outweigh it at once, but it settles
 * collinear columns, and a level that the others predict perfectly.
 */
const RIDGE = 1 / 2.5 ** 2;
/** Newton's method takes about 5 steps from 0, and 2 or 3 from the last solution. */
const MAX_STEPS = 25;
/** A gain in the log-likelihood below this moves no coefficient by a tenth of its standard error. */
const TOLERANCE = 0.005;

/** Solves (X′WX + ridge) δ = `slopes`. */
function newtonStep(columns: readonly Float64Array[], weights: Float64Array, slopes: Float64Array): Float64Array {
  const size = columns.length;
  const products = new Float64Array(size * size);
  const weighted = new Float64Array(weights.length);
  columns.forEach((column, i) => {
    for (let row = 0; row < weighted.length; row++) weighted[row] = weights[row] * column[row];
    for (let j = 0; j <= i; j++) products[i * size + j] = dot(weighted, columns[j]);
  });
  factorise(products, size, products, RIDGE);
  const step = slopes.slice();
  solve(products, size, step);
  return step;
}

function predictions(columns: readonly Float64Array[], coefficients: Float64Array): Float64Array {
  const sum = new Float64Array(columns[0].length);
  columns.forEach((column, j) => addMultiple(sum, coefficients[j], column));
  return sum;
}

/** The predicted `values` of every row, by least squares. Rows of weight 0 are only predicted. */
export function linearFit(columns: readonly Float64Array[], values: Float64Array, weights: Float64Array): Float64Array {
  const weighted = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) weighted[row] = weights[row] * values[row];
  const slopes = new Float64Array(columns.map((column) => dot(column, weighted)));
  return predictions(columns, newtonStep(columns, weights, slopes));
}

/** Every row's log odds that `isOne` holds 1. The search starts from `coefficients`, and leaves its result there. */
export function logisticFit(
  columns: readonly Float64Array[],
  isOne: Uint8Array,
  weights: Float64Array,
  coefficients: Float64Array,
): Float64Array {
  const residuals = new Float64Array(weights.length);
  const variances = new Float64Array(weights.length);
  let logOdds = predictions(columns, coefficients);
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    for (let row = 0; row < weights.length; row++) {
      if (weights[row] === 0) continue;
      const chance = logistic(logOdds[row]);
      residuals[row] = weights[row] * (isOne[row] - chance);
      variances[row] = weights[row] * chance * (1 - chance);
    }
    const slopes = new Float64Array(columns.map((column, j) => dot(column, residuals) - RIDGE * coefficients[j]));
    const step = newtonStep(columns, variances, slopes);
    // The quadratic model does not hold far away, where a full step can overshoot for ever.
    const longest = step.reduce((most, move) => Math.max(most, Math.abs(move)), 1);
    addMultiple(coefficients, 1 / longest, step);
    logOdds = predictions(columns, coefficients);
    if (dot(step, slopes) / 2 < TOLERANCE) break;
  }
  return logOdds;
}
