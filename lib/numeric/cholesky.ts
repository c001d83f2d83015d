/** Symmetric positive definite systems, in place on row-major typed arrays, for the loops that must not allocate. */

/** Writes L, with L L′ = matrix + ridge · identity, to the lower triangle of `factor`. False if there is none. */
export function factorise(matrix: Float64Array, size: number, factor: Float64Array, ridge: number = 0): boolean {
  for (let i = 0; i < size; i++) {
    const row = i * size;
    for (let j = 0; j <= i; j++) {
      const other = j * size;
      let sum = matrix[row + j];
      for (let k = 0; k < j; k++) sum -= factor[row + k] * factor[other + k];
      if (j < i) factor[row + j] = sum / factor[other + j];
      else if (sum + ridge > 0) factor[row + i] = Math.sqrt(sum + ridge);
      else return false;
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
