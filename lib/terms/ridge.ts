/** ridge(a, b, …): standardised columns whose coefficients are shrunk towards 0 by one penalty. */
import { missingAmong } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { labelled, message } from "../diagnostics/message.ts";
import { deparse, errorAt } from "../formula/syntax.ts";
import type { Values } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { addMultiple, combine, dot, moments, range } from "../numeric/dense.ts";
import { isConstant } from "./identifiable.ts";
import { partsOf } from "./product.ts";
import {
  diagonalPenalties,
  loneCall,
  numbered,
  type Part,
  type Term,
  type TermKind,
  type WrittenTerm,
} from "./term.ts";

export interface RidgeTerm extends Term {
  /** Each number, and each level's indicator. It enters as (value − mean) / sd, and as 0 if missing or if `sd` is 0. */
  inputs: (Part & { name: string; mean: number; sd: number })[];
  /** Orthonormal weights of the inputs, one list for each column. Without them, the columns are the inputs. */
  directions?: ArrayLike<number>[];
  /** The variance of a new subject's effect that comes from directions which a fit has not kept. */
  omittedVariance?: number;
}

/** A label names up to this many variables. */
const MOST_NAMED = 3;

export const ridge: TermKind<WrittenTerm, RidgeTerm> = {
  read(factors) {
    const call = loneCall(factors, "ridge", "ridge()");
    if (!call) return;
    for (const { name, value } of call.args) {
      if (name !== undefined) throw errorAt(value, "ridge() takes no setting: its penalty is chosen from the data.");
      if (value.kind === "binary" && ["+", ":", "*"].includes(value.operator)) {
        throw errorAt(value, "Separate variables by commas, as in ridge(a, b). Put arithmetic inside I().");
      }
    }
    const byName = new Map(call.args.map(({ value }) => [deparse(value), value]));
    const names = [...byName.keys()];
    const others = names.length - (MOST_NAMED - 1);
    const listed = names.length > MOST_NAMED ? [...names.slice(0, -others), `${others} more`] : names;
    return {
      kind: "ridge",
      label: `ridge(${listed.join(", ")})`,
      text: deparse(call),
      variables: [...byName.values()],
    };
  },

  learn({ label }, from) {
    const rows = rowCount(from.values[from.own[0]]);
    // With an indicator for every level, no level is the one that the others are shrunk towards.
    const parts = from.own.flatMap((variable) =>
      partsOf(from, variable, from.variables[variable].levels?.length === 2)
    );
    const inputs = parts.map(({ name, part }) => {
      const spread = moments(rawValues(part, from.values));
      return { ...part, name, mean: spread.mean || 0, sd: isConstant(spread) ? 0 : spread.sd };
    });
    if (inputs.every(({ sd }) => sd === 0)) {
      throw new InputError(`Every variable of ${label} is constant in the rows used. Remove it from the formula.`);
    }
    checkWidth(label, inputs.length, rows, from.columnsBefore);
    if (inputs.length < rows) return { names: numbered(label, inputs.length), inputs };
    const directions = rowSpace(inputs.map((input) => standardised(input, from.values)));
    return { names: numbered(label, directions.length), inputs, directions };
  },

  columns({ inputs, directions }, values) {
    const columns = inputs.map((input) => standardised(input, values));
    if (!directions) return columns;
    const rows = transposed(columns);
    return directions.map((direction) => {
      const weights = Float64Array.from(direction);
      return Float64Array.from(rows, (row) => dot(row, weights));
    });
  },

  penalties: ({ names }) => diagonalPenalties(names.map(() => 1)),

  unpenalised: () => [],

  ridgeWidth: (term) => isWide(term) ? "wide" : "narrow",
};

/** Up to this many columns, a ridge is fitted with the other terms and keeps its covariance: 2 MB for three equations. */
const MOST_NARROW = 100;

export function isWide({ directions, inputs }: RidgeTerm): boolean {
  return directions !== undefined || inputs.length > MOST_NARROW;
}

function checkWidth(label: string, inputs: number, rows: number, columnsBefore: number): void {
  const room = LIMITS.equationCoefficients - columnsBefore;
  if (Math.min(inputs, rows - 1) <= room) return;
  throw new InputError(
    `${label} has ${inputs} columns and ${rows} rows, and one of the two must be at most ${room}. Use fewer columns.`,
  );
}

function rowCount(own: Values): number {
  return own.kind === "factor" ? own.codes.length : own.values.length;
}

/** NaN where missing. */
function rawValues({ variable, level }: Part, values: readonly Values[]): Float64Array {
  const own = values[variable];
  if (own.kind === "numeric") return own.values;
  return Float64Array.from(own.codes, (code) => code < 0 ? NaN : Number(code === level));
}

function standardised(input: RidgeTerm["inputs"][number], values: readonly Values[]): Float64Array {
  const { mean, sd } = input;
  return rawValues(input, values).map((value) => sd === 0 || Number.isNaN(value) ? 0 : (value - mean) / sd);
}

function transposed(columns: readonly Float64Array[]): Float64Array[] {
  return range(0, columns[0].length).map((row) => {
    const values = new Float64Array(columns.length);
    for (let j = 0; j < values.length; j++) values[j] = columns[j][row];
    return values;
  });
}

/** A row with less than this share of its squared length left is a combination of the earlier ones. */
const SPANNED = 1e-12;

/**
 * An orthonormal basis of the rows. Coefficients at right angles to them change no row's likelihood, so the penalty holds
 * those at 0, and the fit in this basis is the whole fit.
 */
function rowSpace(columns: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const row of transposed(columns)) {
    const whole = dot(row, row);
    for (const earlier of basis) addMultiple(row, -dot(row, earlier), earlier);
    const left = dot(row, row);
    if (left > SPANNED * whole) basis.push(row.map((value) => value / Math.sqrt(left)));
  }
  return basis;
}

/** The coefficient of each standardised input, from those of the term's columns. */
export function inputCoefficients({ directions }: RidgeTerm, coefficients: readonly number[]): Float64Array {
  if (!directions) return Float64Array.from(coefficients);
  return combine(directions.map((direction) => Float64Array.from(direction)), coefficients);
}

/** Tells of the gaps in some rows of columns that only ridges use. */
export function ridgeGapWarnings(table: Table, columns: readonly string[], rows: readonly number[]): Diagnostic[] {
  const gaps = columns.map((column) => ({ column, count: missingAmong(table.column(column), rows).length }))
    .filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  if (gaps.length === 0) return [];
  const values = gaps.reduce((sum, { count }) => sum + count, 0);
  return [
    warning(
      "ridge-gaps",
      "note",
      { values, columns: gaps.length },
      message`Among the shrunk covariates, missing values were taken as the covariate's mean: ${values} in all, and most
        in ${labelled(gaps[0].column)} (${gaps[0].count} of ${rows.length}).`,
    ),
  ];
}

export function isRidge(term: Term): term is RidgeTerm {
  return term.kind === "ridge";
}
