/** Symmetric positive definite systems, in place on row-major typed arrays, for the loops that must not allocate. */
import { Workspace } from "./simd/workspace.ts";

/** Writes L, with L L′ = matrix + ridge · identity, to `factor`. False if there is none. Reads the lower triangle. */
export function factorise(matrix: Float64Array, size: number, factor: Float64Array, ridge: number = 0): boolean {
  const { doubles, kernels } = Workspace.forScratch(matrix.length);
  doubles.set(matrix);
  if (!kernels.factorise(0, size, size, ridge)) return false;
  factor.set(doubles.subarray(0, size * size));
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
  const { doubles, kernels } = Workspace.forScratch(factor.length + vector.length);
  doubles.set(factor);
  doubles.set(vector, factor.length);
  kernels.solve(0, size, 8 * factor.length);
  vector.set(doubles.subarray(factor.length, factor.length + size));
}

/** (L L′)⁻¹ */
export function invert(
  factor: Float64Array,
  size: number,
  into: Float64Array = new Float64Array(size * size),
): Float64Array {
  const { length } = factor, { doubles, kernels } = Workspace.forScratch(length + size * size);
  doubles.fill(0, length, length + size * size).set(factor);
  for (let i = 0; i < size; i++) {
    doubles[length + i * size + i] = 1;
    kernels.solve(0, size, 8 * (length + i * size));
  }
  into.set(doubles.subarray(length, length + size * size));
  return into;
}
