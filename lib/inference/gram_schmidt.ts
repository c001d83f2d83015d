/** What is left of columns beside others. */
import { dot } from "../numeric/dense.ts";

/** Takes from `values`, in place, their projection on orthogonal columns that each have this sum of `squares`. */
export function removeProjection(
  values: Float64Array,
  basis: readonly Float64Array[],
  squares: number = 1,
): Float64Array {
  for (const column of basis) {
    const slope = dot(column, values) / squares;
    for (let i = 0; i < values.length; i++) values[i] -= slope * column[i];
  }
  return values;
}

export interface BasisOptions {
  /** The sum of squares at or below which what is left of a column is rounding error. That column is left out. */
  negligible(index: number): number;
  /** The sum of squares of each column of the basis. Default: 1. */
  squares?: number;
  /** Such a basis, which the new one continues and does not repeat. */
  beside?: readonly Float64Array[];
}

/** An orthogonal basis of the columns, by modified Gram–Schmidt. */
export function gramSchmidt(
  columns: readonly Float64Array[],
  { negligible, squares = 1, beside = [] }: BasisOptions,
): Float64Array[] {
  const basis = [...beside];
  columns.forEach((column, index) => {
    const rest = removeProjection(column.slice(), basis, squares);
    const left = dot(rest, rest);
    if (!(left > negligible(index))) return;
    const length = Math.sqrt(left / squares);
    for (let i = 0; i < rest.length; i++) rest[i] /= length;
    basis.push(rest);
  });
  return basis.slice(beside.length);
}
