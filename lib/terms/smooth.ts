/** s(x): a penalised spline of one variable. s(x, by = g) is one for each level of g, and s(x, by = z) multiplies z. */
import type { NumericColumn } from "../columns/table.ts";
import { warning } from "../diagnostics/diagnostic.ts";
import { message } from "../diagnostics/message.ts";
import { deparse, errorAt, namesIn, parseSyntax, type Syntax } from "../formula/syntax.ts";
import { rangeOf } from "../formula/variables.ts";
import { dot } from "../numeric/dense.ts";
import { columnOf, partsOf } from "./product.ts";
import {
  diagonalPenalties,
  hasTerm,
  type Learning,
  loneCall,
  numbered,
  readSmoothCall,
  splineValues,
  type Term,
  type TermKind,
  termNamed,
  type WrittenTerm,
} from "./term.ts";
import { cubicSplineFor, DEFAULT_SMOOTH_RANK, type ThinPlate, thinPlateColumns, thinPlateFor } from "./thin_plate.ts";

export interface SmoothTerm extends Term {
  /** Of the variable, in the fitted rows. */
  range: [number, number];
  spline: ThinPlate;
  /** A number in `by` is divided by this, so that the columns are of order 1. */
  scale?: number;
  /** Whether a last column is that number itself. It is, unless the number is also a term of its own. */
  hasConstant?: boolean;
}

export const smooth: TermKind<WrittenTerm & { k: number; atQuantiles: boolean }, SmoothTerm> = {
  smooth: true,

  read(factors) {
    const call = loneCall(factors, "s", "A smooth term");
    if (!call) return;
    const { label, argument, bs, by, k = DEFAULT_SMOOTH_RANK } = readSmoothCall(call, 3, ["k", "bs", "by"]);
    if (bs && !['"tp"', '"cr"'].includes(deparse(bs))) {
      throw errorAt(
        bs,
        'bs must be "tp" (a thin plate spline, the default), "cr" (a cubic spline), "re" (a random effect) or "mpi" ' +
          "(the monotone baseline).",
      );
    }
    if (by && deparse(by) === deparse(argument)) throw errorAt(by, "by must be another variable than the smooth's.");
    const atQuantiles = bs !== undefined && deparse(bs) === '"cr"';
    const text = smoothText(argument, by, k !== DEFAULT_SMOOTH_RANK && `k = ${k}`, atQuantiles && 'bs = "cr"');
    return { kind: "smooth", label, text, variables: by ? [argument, by] : [argument], hasBy: !!by, k, atQuantiles };
  },

  learn(written, from) {
    const { label, k } = written, x = splineValues(written, from, 0);
    const spline = (written.atQuantiles ? cubicSplineFor : thinPlateFor)(x, k), rank = spline.curves.length + 2;
    if (rank < k) {
      const fact = message`The rank of ${termNamed(label)} was reduced from ${k} to ${rank}: too few distinct values.`;
      from.warn(warning("rank-reduced", "note", { term: label, rank }, fact));
    }
    const own = { range: rangeOf(x), spline };
    if (!written.hasBy) return { names: numbered(label, rank - 1), ...own };

    // Beside s(x), which then stands for the first level, the curves are differences from it.
    const [variable, by] = from.own, multiplier = from.values[by];
    const hasConstant = multiplier.kind === "numeric" && !hasTerm(from, ["product", "smooth"], [by]);
    if (multiplier.kind === "factor") warnIfLevelsAbsent(written, from);
    return partsOf(from, by, hasTerm(from, ["smooth"], [variable])).map(({ name, part }) => ({
      label: `${label}:${name}`,
      names: numbered(`${label}:${name}`, rank - 1 + Number(hasConstant)),
      ...own,
      by: part,
      scale: multiplier.kind === "numeric" ? rootMeanSquare(multiplier.values) : 1,
      hasConstant,
    }));
  },

  columns({ spline, variables, by, scale, hasConstant }, values, rows) {
    const columns = thinPlateColumns(spline, (values[variables[0]] as NumericColumn).values);
    if (!by) return columns;
    const multiplier = columnOf([by], values, rows).map((value) => value / scale!);
    const products = columns.map((column) => column.map((value, row) => value * multiplier[row]));
    return hasConstant ? [...products, multiplier] : products;
  },

  penalties: splinePenalties,
  unpenalised: freeColumns,
};

/** For a term whose columns are a spline's curves, then its line and perhaps a constant, which are free. */
export function splinePenalties({ names, spline }: Term & { spline: ThinPlate }): number[][][] {
  return diagonalPenalties(names.map((_, j) => spline.roughness[j] ?? 0));
}

export function freeColumns({ names, spline }: Term & { spline: ThinPlate }): number[] {
  return [...names.keys()].slice(spline.curves.length);
}

export function smoothText(argument: Syntax, by: Syntax | undefined, ...settings: (string | false)[]): string {
  return `s(${[deparse(argument), by && `by = ${deparse(by)}`, ...settings].filter(Boolean).join(", ")})`;
}

export function rootMeanSquare(values: Float64Array): number {
  return Math.sqrt(dot(values, values) / values.length);
}

/** Each curve is centred, so without the factor itself all levels would be forced to one average. */
function warnIfLevelsAbsent({ text, variables: [, by] }: WrittenTerm, { terms, variables, warn }: Learning): void {
  const columnsOf = (node: Syntax) => namesIn(node).map(({ name }) => name), wanted = columnsOf(by);
  const present = terms.filter(({ hasBy, time }) => !hasBy && !time).flatMap((term) => term.variables)
    .flatMap((variable) => columnsOf(parseSyntax(variables[variable].label)));
  if (wanted.every((name) => present.includes(name))) return;
  warn(
    warning(
      "curves-without-levels",
      "serious",
      { term: text },
      message`The curves of ${text} each average 0, so the model allows no overall difference between the levels.
        Add ${deparse(by)} to the formula.`,
    ),
  );
}
