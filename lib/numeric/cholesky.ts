/** Symmetric positive definite systems, in place on row-major typed arrays, for the loops that must not allocate. */

/** Writes L, with L L′ = matrix + ridge · identity, to the lower triangle of `factor`. False if there is none. */
export function factorise(matrix: Float64Array, size: number, factor: Float64Array, ridge: number = 0): boolean {
  // By columns, whose entries need not wait for each other, and two rows at a time.
  for (let j = 0, top = 0; j < size; j++, top += size) {
    let square = matrix[top + j];
    for (let k = 0; k < j; k++) square -= factor[top + k] * factor[top + k];
    if (!(square + ridge > 0)) return false;
    const pivot = factor[top + j] = Math.sqrt(square + ridge), last = (size - 1) * size;
    for (let first = top + size; first <= last; first += 2 * size) {
      const second = Math.min(first + size, last);
      let a = matrix[first + j], b = matrix[second + j];
      for (let k = 0; k < j; k++) {
        const above = factor[top + k];
        a -= factor[first + k] * above;
        b -= factor[second + k] * above;
      }
      factor[first + j] = a / pivot;
      factor[second + j] = b / pivot;
    }
  }
  return true;
}

/** vector ← L⁻¹ vector */
export function solveLower(factor: Float64Array, size: number, vector: Float64Array): void {
  for (let i = 0; i < size; i++) {
    let sum = vector[i];
    for (let k = 0; k < i; k++) sum -= factor[i * size + k] * vector[k];
    vector[i] = sum / factor[i * size + i];
  }
}

/** vector ← (L L′)⁻¹ vector */
export function solve(factor: Float64Array, size: number, vector: Float64Array): void {
  solveLower(factor, size, vector);
  for (let i = size - 1; i >= 0; i--) {
    const value = vector[i] /= factor[i * size + i];
    for (let k = 0; k < i; k++) vector[k] -= factor[i * size + k] * value;
  }
}

/** (L L′)⁻¹ */
export function invert(factor: Float64Array, size: number): Float64Array {
  const inverse = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    inverse[i * size + i] = 1;
    solve(factor, size, inverse.subarray(i * size, (i + 1) * size));
  }
  return inverse;
}
