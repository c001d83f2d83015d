/** An equation's columns in a form that suits the optimiser: of order 1, and none nearly a combination of others. */
import { remainders } from "../terms/identifiable.ts";
import { moments } from "../numeric/dense.ts";

/** A column is fitted as (x − Σ multiple · earlier x − centre) / scale. */
export interface Conditioning {
  centre: number;
  scale: number;
  /** The multiple of each earlier column of the equation, as it was given. Mostly empty. */
  multiples: number[];
}

export const AS_GIVEN: Conditioning = { centre: 0, scale: 1, multiples: [] };

/**
 * A column with less than this share of its variance unexplained, as year² has beside year, is fitted as what is left
 * of it. Otherwise its little information would pass for divergence, or fall below the floor of the eigenvalues.
 */
const NEARLY_COLLINEAR = 1e-4;

const isIndicator = (values: Float64Array) => values.every((value) => value === 0 || value === 1);

/** For an equation's unpenalised columns. Indicators are left alone: they are of order 1, and their zeros save work. */
export function conditioningOf(columns: readonly Float64Array[]): Conditioning[] {
  const needed = columns.slice(0, columns.findLastIndex((values) => !isIndicator(values)) + 1);
  const left = [...remainders(needed)], sds = needed.map((values) => moments(values).sd);
  return columns.map((values, j) => {
    if (isIndicator(values)) return AS_GIVEN;
    const { unexplained, coordinates } = left[j];
    const multiples = unexplained < NEARLY_COLLINEAR
      ? sds.slice(0, j).map((sd, i) => -coordinates[i] * sds[j] / (sd || 1))
      : [];
    const { mean, sd } = moments(conditioned(columns, j, { ...AS_GIVEN, multiples }));
    return { centre: mean, scale: sd || 1, multiples };
  });
}

/** Column `j` as it is fitted. */
export function conditioned(
  columns: readonly Float64Array[],
  j: number,
  { centre, scale, multiples }: Conditioning,
): Float64Array {
  return columns[j].map((value, row) => {
    for (let i = 0; i < multiples.length; i++) value -= multiples[i] * columns[i][row];
    return (value - centre) / scale;
  });
}
