/**
 * te(x, z): all products of a cubic spline in x and one in z (Wood, 2006). Each direction has its own penalty, its
 * roughness averaged over the other variable, so the units of x and z do not matter.
 */
import { message } from "../diagnostics/message.ts";
import type { NumericColumn } from "../columns/table.ts";
import { warning } from "../diagnostics/diagnostic.ts";
import { countOf, errorAt, isCall } from "../formula/syntax.ts";
import type { Values } from "../formula/variables.ts";
import { moments, range } from "../numeric/dense.ts";
import {
  diagonalPenalties,
  hasTerm,
  loneCall,
  numbered,
  readSurfaceCall,
  splineValues,
  type Term,
  type TermKind,
  termNamed,
  type WrittenTerm,
} from "./term.ts";
import { cubicSplineFor, type ThinPlate, thinPlateColumns } from "./thin_plate.ts";

export interface TensorTerm extends Term {
  splines: ThinPlate[];
  /** For each column, the function that it takes from each spline: its curves, then its line, then 1. */
  pairs: number[][];
  /** The products' means over the fitted rows, which are subtracted. */
  centres: number[];
}

/** The rank of each spline, as in mgcv. Their product is the count of coefficients, which bounds them. */
const RANK = { default: 5, most: 15 };

export const tensor: TermKind<WrittenTerm & { ranks: number[] }, TensorTerm> = {
  smooth: true,

  read(factors) {
    const call = loneCall(factors, "te", "A smooth term");
    if (!call) return;
    const { label, variables, k } = readSurfaceCall(call);
    const given = !k ? [] : isCall(k, "c") ? k.args.map(({ value }) => value) : [k, k];
    if (k && given.length !== 2) throw errorAt(k, "k must be one number, or one for each variable, as in c(5, 8).");
    const ranks = [0, 1].map((i) => k ? countOf(given[i], "k", 3, RANK.most) : RANK.default);
    const setting = ranks.every((rank) => rank === RANK.default) ? "" : `, k = c(${ranks.join(", ")})`;
    return { kind: "tensor", label, text: `${label.slice(0, -1)}${setting})`, variables, ranks };
  },

  /** What other terms hold is left out, so that beside s(x) and s(z) this is the interaction alone. */
  learn(written, from) {
    const { label, ranks } = written, { own, values } = from;
    const columns = [0, 1].map((i) => splineValues(written, from, i));
    const splines = columns.map((x, i) => cubicSplineFor(x, ranks[i])),
      lines = splines.map(({ curves }) => curves.length);
    if (lines.some((line, i) => line + 2 < ranks[i])) {
      const rank = lines.map((line) => line + 2);
      const fact = message`The ranks of ${termNamed(label)} were reduced to ${
        rank.join(" and ")
      }: too few distinct values.`;
      from.warn(warning("rank-reduced", "note", { term: label, rank }, fact));
    }
    const isHeld = (pair: number[]) => {
      const varying = [0, 1].filter((i) => pair[i] <= lines[i]),
        isStraight = varying.every((i) => pair[i] === lines[i]);
      return varying.length === 0 ||
        hasTerm(from, isStraight ? ["product", "smooth"] : ["smooth"], varying.map((i) => own[i]));
    };
    const pairs = range(0, lines[0] + 2).flatMap((i) => range(0, lines[1] + 2).map((j) => [i, j]))
      .filter((pair) => !isHeld(pair));
    const products = productsOf({ variables: own, splines, pairs, centres: pairs.map(() => 0) }, values);
    return { names: numbered(label, pairs.length), splines, pairs, centres: products.map((one) => moments(one).mean) };
  },

  columns: productsOf,

  // Each spline's functions are orthonormal and its penalty is diagonal, so these are diagonal too.
  penalties: ({ splines, pairs }) =>
    diagonalPenalties(...splines.map(({ roughness }, i) => pairs.map((pair) => roughness[pair[i]] ?? 0))),

  unpenalised: ({ splines, pairs }) =>
    [...pairs.keys()].filter((j) => splines.every(({ curves }, i) => pairs[j][i] >= curves.length)),
};

function productsOf(
  { variables, splines, pairs, centres }: Pick<TensorTerm, "variables" | "splines" | "pairs" | "centres">,
  values: readonly Values[],
): Float64Array[] {
  const [first, second] = splines.map((spline, i) => {
    const x = (values[variables[i]] as NumericColumn).values;
    return [...thinPlateColumns(spline, x), x.map(() => 1)];
  });
  return pairs.map(([i, j], column) => first[i].map((value, row) => value * second[j][row] - centres[column]));
}
