/** s(x): a thin plate regression spline of one variable. */
import type { NumericColumn } from "../columns/table.ts";
import { deparse, errorAt } from "../formula/syntax.ts";
import { shown } from "../options.ts";
import { loneCall, numbered, readSmoothCall, type Term, type TermKind, type WrittenTerm } from "./term.ts";
import { DEFAULT_SMOOTH_RANK, type ThinPlate, thinPlateColumns, thinPlateFor } from "./thin_plate.ts";

export interface SmoothTerm extends Term {
  /** Of the variable, in the fitted rows. */
  range: [number, number];
  spline: ThinPlate;
}

export const smooth: TermKind<WrittenTerm & { k: number }, SmoothTerm> = {
  smooth: true,

  read(factors) {
    const call = loneCall(factors, "s", "A smooth term");
    if (!call) return;
    const { label, argument, bs, k = DEFAULT_SMOOTH_RANK } = readSmoothCall(call, 3);
    if (bs && deparse(bs) !== '"tp"') {
      throw errorAt(bs, 'bs must be "tp" (a thin plate spline, the default) or "mpi" (the monotone baseline).');
    }
    const text = k === DEFAULT_SMOOTH_RANK ? label : `${label.slice(0, -1)}, k = ${k})`;
    return { kind: "smooth", label, text, variables: [argument], k };
  },

  learn({ label, variables: [argument], k }, { values, own, warn }) {
    const column = values[own[0]], plainly = `Write ${deparse(argument)} without s().`;
    if (column.kind === "factor") throw errorAt(argument, `${label} needs numbers, but has a factor. ${plainly}`);
    const distinct = [...new Set(column.values.toSorted())];
    if (distinct.length < 3) {
      throw errorAt(argument, `${label} needs 3 distinct values, but ${shown(deparse(argument))} has 2. ${plainly}`);
    }
    const spline = thinPlateFor(column.values, k), rank = spline.curves.length + 2;
    if (rank < k) warn(`The rank of ${label} was reduced from ${k} to ${rank}: too few distinct values.`);
    return { names: numbered(label, rank - 1), range: [distinct[0], distinct.at(-1)!], spline };
  },

  columns: ({ spline, variables }, values) => thinPlateColumns(spline, (values[variables[0]] as NumericColumn).values),

  penalties({ spline: { roughness } }) {
    // The last column, the linear one, is free.
    const diagonal = [...roughness, 0];
    return roughness.length > 0 ? [diagonal.map((entry, j) => diagonal.map((_, l) => j === l ? entry : 0))] : [];
  },

  unpenalised: ({ names }) => [names.length - 1],
};
