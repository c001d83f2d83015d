/**
 * A monotone spline's B-spline coefficients b rise by a multiple of exp γ from one to the next. Its parameters are the level of one
 * of them, the anchor, and then the γ. Anchored at 0, the level is the model's intercept. Fits anchor near the middle
 * of the data instead: the first coefficient lies outside the data, and trades off against γ₁ along a curved valley
 * that Newton's method follows slowly.
 */
export interface MonotoneBlock {
  start: number;
  size: number;
  anchor: number;
  /** That multiple, for each B-spline. */
  spacing: number[];
}

/** Writes the block's B-spline coefficients, and its increments at their own indices. */
export function expand(
  block: MonotoneBlock,
  point: Float64Array,
  splines: Float64Array,
  increments: Float64Array,
): void {
  const { start } = block, anchor = start + block.anchor, end = start + block.size;
  for (let j = start + 1; j < end; j++) increments[j] = Math.exp(point[j]) * block.spacing[j - start];
  splines[anchor] = point[start];
  for (let j = anchor + 1; j < end; j++) splines[j] = splines[j - 1] + increments[j];
  for (let j = anchor; j > start; j--) splines[j - 1] = splines[j] - increments[j];
}

/** Writes how fast the B-spline coefficients move along a direction in the parameters. */
export function pushForward(
  block: MonotoneBlock,
  increments: Float64Array,
  direction: ArrayLike<number>,
  moves: Float64Array,
): void {
  const { start } = block, anchor = start + block.anchor;
  moves[anchor] = direction[start];
  for (let j = anchor + 1; j < start + block.size; j++) moves[j] = moves[j - 1] + increments[j] * direction[j];
  for (let j = anchor; j > start; j--) moves[j - 1] = moves[j] - increments[j] * direction[j];
}

/** The penalty Σ (γ[j+1] − γ[j])² as a matrix over the `count` log increments. */
export function differencePenalty(count: number): Float64Array {
  const matrix = new Float64Array(count * count);
  for (let j = 0; j + 1 < count; j++) {
    matrix[j * count + j]++;
    matrix[(j + 1) * count + j + 1]++;
    matrix[j * count + j + 1] = matrix[(j + 1) * count + j] = -1;
  }
  return matrix;
}
