import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { labelled, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { addMultiple, dot, moments } from "../numeric/dense.ts";
import { listed, shown } from "../options.ts";
import type { Column } from "../columns/table.ts";

/** A column with less than this share of its variance unexplained by the others is a combination of them. */
const COLLINEAR = 1e-11;

type Spread = ReturnType<typeof moments>;

/** Variation within rounding, as between 0.3 and 0.1 + 0.2, is none. */
export function isConstant({ mean, sd }: Spread): boolean {
  return sd <= 1e-14 * Math.abs(mean);
}

export function checkVaries(column: Column, label: string): void {
  if (column.kind === "factor" ? column.levels.length > 1 : !isConstant(moments(column.values))) return;
  const value = column.kind === "factor" ? column.levels[0] : column.values[0];
  throw new InputError(
    `${shown(label)} is constant: it is ${shown(value)} in every row used, so it can have no effect. ` +
      "Remove it from the formula.",
  );
}

/** What is left of a column beside the intercept and the columns before it. */
export interface Remainder {
  /** The share of its variance that is left. */
  unexplained: number;
  /** What is left, as a combination of the standardised columns up to this one, whose own coordinate is 1. */
  coordinates: Float64Array;
}

/** The column centred, and scaled to a length of 1. With strata, each one's own mean is then taken out too. */
function standardised(values: Float64Array, stratum?: Int32Array): Float64Array {
  const { mean, sd } = moments(values);
  const length = sd * Math.sqrt(values.length - 1);
  const rest = new Float64Array(values.length);
  for (let row = 0; row < rest.length; row++) rest[row] = (values[row] - mean) / length;
  if (!stratum) return rest;
  const sums = new Float64Array(LIMITS.factorLevels);
  const counts = new Float64Array(LIMITS.factorLevels);
  for (let row = 0; row < rest.length; row++) {
    sums[stratum[row]] += rest[row];
    counts[stratum[row]]++;
  }
  for (let row = 0; row < rest.length; row++) rest[row] -= sums[stratum[row]] / counts[stratum[row]];
  return rest;
}

/** Each column's remainder in turn, by Gram–Schmidt. Each row's `stratum` gives it an intercept of its own. */
export function* remainders(columns: readonly Float64Array[], stratum?: Int32Array): Generator<Remainder, undefined> {
  const basis: { vector: Float64Array; squares: number; coordinates: Float64Array }[] = [];
  for (const [j, values] of columns.entries()) {
    const rest = standardised(values, stratum);
    const coordinates = new Float64Array(j + 1);
    coordinates[j] = 1;
    for (const earlier of basis) {
      const along = dot(rest, earlier.vector) / earlier.squares;
      addMultiple(rest, -along, earlier.vector);
      addMultiple(coordinates, -along, earlier.coordinates);
    }
    const unexplained = dot(rest, rest);
    yield { unexplained, coordinates };
    if (unexplained > 0) basis.push({ vector: rest, squares: unexplained, coordinates });
  }
}

/** So many rows nearly always show that columns are far from collinear. */
const ENOUGH_ROWS = 2000;

/**
 * For each column of a long table, a share of its variance that is surely unexplained: a least-squares fit to the first
 * rows alone leaves no more than one to all. For a short table it is 0, as `remainders` is then as quick.
 */
export function surelyUnexplained(
  columns: readonly Float64Array[],
  sds: readonly number[],
  stratum?: Int32Array,
): number[] {
  const rows = columns[0]?.length ?? 0;
  if (rows < 2 * ENOUGH_ROWS) return columns.map(() => 0);
  const heads = columns.map((values) => values.subarray(0, ENOUGH_ROWS));
  return [...remainders(heads, stratum)].map(({ unexplained }, j) =>
    unexplained * (moments(heads[j]).sd / sds[j]) ** 2 * (ENOUGH_ROWS - 1) / (rows - 1) || 0
  );
}

/**
 * Refuses columns that are, with the intercept, linearly dependent, and names the first such set. Returns warnings of
 * those that come close.
 */
export function checkIdentifiable(
  columns: { term: string; values: Float64Array }[],
  formula: string,
  strata?: { term: string; codes: Int32Array },
): Diagnostic[] {
  const all = columns.map(({ values }) => values);
  const spreads = all.map(moments);
  const isClear = (least: number, j: number) =>
    least >= COLLINEAR && farFromZeroWarning(spreads[j], least, columns[j].term).length === 0;
  if (surelyUnexplained(all, spreads.map(({ sd }) => sd), strata?.codes).every(isClear)) return [];
  const left = remainders(all, strata?.codes);
  return columns.flatMap(({ term }, j) => {
    const spread = spreads[j];
    if (isConstant(spread)) {
      throw new InputError(
        `The term ${shown(term)} of ${shown(formula)} is constant in the rows used, as when no row has that ` +
          "combination of levels. Remove the interaction, or merge levels.",
      );
    }
    const { unexplained, coordinates } = left.next().value!;
    if (unexplained >= COLLINEAR) return farFromZeroWarning(spread, unexplained, term);
    const involved = [...new Set(columns.filter((_, i) => Math.abs(coordinates[i]) > 1e-4).map(({ term }) => term))];
    if (strata && [...remainders(all.slice(0, j + 1))][j].unexplained >= COLLINEAR) involved.unshift(strata.term);
    throw new InputError(
      `The terms ${listed(involved, 20)} of ${shown(formula)} are collinear: each follows from the others and the ` +
        `intercept, so their effects cannot be told apart. Remove one, such as ${shown(term)}.`,
    );
  });
}

/** The variance of a prediction is a difference of terms that are (mean / sd of the remainder)² times its size. */
function farFromZeroWarning({ mean, sd }: Spread, unexplained: number, term: string): Diagnostic[] {
  if (sd * Math.sqrt(unexplained) > 1e-6 * Math.abs(mean)) return [];
  return [
    warning(
      "far-from-zero",
      "note",
      { term },
      message`${labelled(term)} varies by less than a millionth of its mean, given the terms before it, so
        rounding may spoil the intervals of predictions. Subtract a typical value from each of its variables.`,
    ),
  ];
}
