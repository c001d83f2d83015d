/** What is needed of the eigenvalues of an {@link Arrowhead}, without decomposing the whole. */
import { Arrowhead } from "./arrowhead.ts";
import { ArrowheadFactor } from "./arrowhead_factor.ts";
import { dot, entriesAt } from "./dense.ts";
import { EIGENVALUE_FLOOR, eigenvalues, madePositive } from "./eigen.ts";

/** The smallest and the largest eigenvalue of a finite matrix. */
export function eigenvalueRange(matrix: Arrowhead): [number, number] {
  const { size, blocks } = matrix.pattern;
  if (blocks.length === 0) {
    const all = eigenvalues(matrix.values, size);
    return [all[0], all[size - 1]];
  }
  const negated = new Arrowhead(matrix.pattern, matrix.values.map((value) => -value));
  return [smallestEigenpair(matrix).value, -smallestEigenpair(negated).value];
}

/** Bisection stops at this relative width. Each step of inverse iteration from there gains as many digits. */
const BRACKET = 1e-4;
const INVERSE_ITERATIONS = 3;

/** The smallest eigenvalue is the largest shift that leaves the matrix positive definite. */
function smallestEigenpair(matrix: Arrowhead): { value: number; vector: Float64Array } {
  const { pattern, values } = matrix;
  const factor = new ArrowheadFactor(pattern);
  // No eigenvalue exceeds this in size. On the scale of asinh, bisection finds its order of magnitude first.
  const bound = 2 * Math.sqrt(dot(values, values)) + EIGENVALUE_FLOOR;
  const shiftAt = (position: number) => EIGENVALUE_FLOOR * Math.sinh(position);
  let high = Math.asinh(bound / EIGENVALUE_FLOOR);
  let low = -high;
  while (high - low > BRACKET) {
    const middle = (low + high) / 2;
    if (factor.factorise(matrix, -shiftAt(middle))) low = middle;
    else high = middle;
  }
  factor.factorise(matrix, -shiftAt(low));
  // Any start serves that has no pattern in common with the matrix.
  let vector = new Float64Array(pattern.size).map((_, i) => Math.sin(1 + i));
  for (let step = 0; step < INVERSE_ITERATIONS; step++) {
    factor.solve(vector);
    const length = Math.sqrt(dot(vector, vector));
    vector = vector.map((entry) => entry / length);
  }
  return { value: dot(vector, matrix.times(vector)), vector };
}

/**
 * As {@link madePositive}, within the pattern: each block and the corner are mended alone. That is all but the same, as
 * an eigenvector of little information lies almost wholly in one of them.
 */
export function madePositiveWithin(matrix: Arrowhead): Arrowhead {
  const { size, blocks, border } = matrix.pattern;
  if (blocks.length === 0) return new Arrowhead(matrix.pattern, madePositive(matrix.values, size));
  if (ArrowheadFactor.of(matrix, -EIGENVALUE_FLOOR) || !matrix.values.every(Number.isFinite)) return matrix;
  const repaired = matrix.copy();
  for (const { indices, values } of repaired.squares()) values.set(madePositive(values, indices.length));
  // With positive blocks, no more eigenvalues can be negative than the border has rows.
  for (let left = border.length; left > 0 && !ArrowheadFactor.of(repaired, EIGENVALUE_FLOOR / 2); left--) {
    const { value, vector } = smallestEigenpair(repaired);
    addAtLeast(repaired, -2 * value, vector);
  }
  if (ArrowheadFactor.of(repaired, -EIGENVALUE_FLOOR / 2)) return repaired;
  for (let i = 0; i < size; i++) repaired.values[matrix.pattern.placeOf(i, i)] += EIGENVALUE_FLOOR;
  return repaired;
}

/** Adds no less than rise · v v′, within the squares: with v cut into its parts p, v v′ ≤ (Σ |p|) Σ p p′ / |p|. */
function addAtLeast(matrix: Arrowhead, rise: number, vector: Float64Array): void {
  const squares = matrix.squares();
  const parts = squares.map(({ indices }) => entriesAt(vector, indices));
  const lengths = parts.map((part) => Math.sqrt(dot(part, part)));
  const total = lengths.reduce((sum, length) => sum + length);
  parts.forEach((part, b) => {
    if (lengths[b] === 0) return;
    const weight = rise * total / lengths[b];
    for (let i = 0; i < part.length; i++) {
      for (let j = 0; j < part.length; j++) squares[b].values[i * part.length + j] += weight * part[i] * part[j];
    }
  });
}
