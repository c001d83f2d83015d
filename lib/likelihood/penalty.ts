/** λ δ′ matrix δ over `size` parameters from `start`. */
export interface Penalty {
  start: number;
  size: number;
  matrix: Float64Array;
  lambda: number;
}

/** information ← information + S */
export function addPenalties(penalties: readonly Penalty[], information: Float64Array, stride: number): void {
  for (const { start, size, matrix, lambda } of penalties) {
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) information[(start + i) * stride + start + j] += lambda * matrix[i * size + j];
    }
  }
}

/** out ← out − S δ for one penalty. */
export function subtractPull({ start, size, matrix, lambda }: Penalty, point: Float64Array, out: Float64Array): void {
  for (let i = 0; i < size; i++) {
    let pull = 0;
    for (let j = 0; j < size; j++) pull += matrix[i * size + j] * point[start + j];
    out[start + i] -= lambda * pull;
  }
}
