/** s(x, z): a thin plate regression spline of two variables in the same units, such as coordinates (Wood, 2003). */
import type { NumericColumn } from "../columns/table.ts";
import { warning } from "../diagnostics/diagnostic.ts";
import { advice, message } from "../diagnostics/message.ts";
import { countOf, deparse, errorAt } from "../formula/syntax.ts";
import { LIMITS } from "../limits.ts";
import { dot, moments, multiply, range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { orthonormalCurves, truncatedWeights } from "./radial.ts";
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

/** The columns are the curves, then the lines in x and z that no other term holds. */
export interface SurfaceTerm extends Term {
  /** The spline is in u = (x − centres[0]) / scale and v = (z − centres[1]) / scale. */
  centres: number[];
  scale: number;
  /** Their values of u, then of v. */
  knots: number[][];
  /** Each is Σ weights[i] r² log r, where r is the distance to knot i, plus trend · (1, u, v). */
  curves: { weights: number[]; trend: number[] }[];
  roughness: number[];
  /** 0 for u and 1 for v. */
  lines: number[];
}

/** As in mgcv. */
const DEFAULT_RANK = 30;
/** Twenty for each function of the largest basis. The kernel's matrix then takes 8 MB. */
const MOST_KNOTS = 20 * LIMITS.smoothRank;
/** With standard deviations further apart than this, the default basis has room for no bend in the narrower variable. */
const MOST_UNEQUAL = 10;

export const surface: TermKind<WrittenTerm & { k: number }, SurfaceTerm> = {
  smooth: true,

  read(factors) {
    const call = loneCall(factors, "s", "A smooth term");
    if (!call || call.args.length < 2 || call.args[1].name !== undefined) return;
    const args = call.args.filter(({ name, value }) => name !== "bs" || deparse(value) !== '"tp"');
    const { label, variables, k: rank } = readSurfaceCall({ ...call, args });
    const k = rank ? countOf(rank, "k", 4, LIMITS.smoothRank) : DEFAULT_RANK;
    const text = k === DEFAULT_RANK ? label : `${label.slice(0, -1)}, k = ${k})`;
    return { kind: "surface", label, text, variables, k };
  },

  learn(written, from) {
    const { label, k, variables } = written, columns = [0, 1].map((i) => splineValues(written, from, i));
    const spreads = columns.map(moments), centres = spreads.map(({ mean }) => mean), sds = spreads.map(({ sd }) => sd);
    const scale = Math.max(...sds), points = standardised(columns, centres, scale), knots = knotsFor(points);
    const correlation = dot(points[0], points[1]) * scale ** 2 / (sds[0] * sds[1] * (points[0].length - 1));
    if (knots[0].length < 4 || 1 - correlation ** 2 < 1e-10) {
      throw errorAt(
        variables[0],
        `${label} needs 4 distinct points that are not on one line. Use s() of one variable.`,
      );
    }
    if (scale > MOST_UNEQUAL * Math.min(...sds)) {
      const ratio = Math.round(scale / Math.min(...sds));
      from.warn(
        warning(
          "unequal-scales",
          "note",
          { term: label, ratio },
          message`${
            termNamed(label)
          } treats a unit of each variable alike, but one has ${ratio} times the standard deviation of
            the other.`,
          advice`For variables in different units, use te${label.slice(1)}.`,
        ),
      );
    }

    const count = knots[0].length, kernel = new Float64Array(count * count);
    for (let i = 0; i < count; i++) kernelAt(knots, knots[0][i], knots[1][i], kernel.subarray(i * count));
    const weights = truncatedWeights((vector) => multiply(kernel, vector), knots, Math.min(k, count));
    const { curves, roughness } = orthonormalCurves(weights, (own) => sumsAt(knots, own, points), points);
    if (curves.length + 3 < k) {
      const rank = curves.length + 3;
      const fact = message`The rank of ${termNamed(label)} was reduced from ${k} to ${rank}: too few distinct values.`;
      from.warn(warning("rank-reduced", "note", { term: label, rank }, fact));
    }
    const lines = [0, 1].filter((i) => !hasTerm(from, ["product", "smooth"], [from.own[i]]));
    return { names: numbered(label, curves.length + lines.length), centres, scale, knots, curves, roughness, lines };
  },

  columns({ variables, centres, scale, knots, curves, lines }, values) {
    const points = standardised(variables.map((i) => (values[i] as NumericColumn).values), centres, scale),
      [u, v] = points;
    const curved = sumsAt(knots, curves.map(({ weights }) => Float64Array.from(weights)), points).map((column, j) => {
      const [intercept, alongU, alongV] = curves[j].trend;
      return column.map((value, row) => value + intercept + alongU * u[row] + alongV * v[row]);
    });
    return [...curved, ...lines.map((i) => points[i])];
  },

  penalties: ({ names, roughness }) => diagonalPenalties(names.map((_, j) => roughness[j] ?? 0)),

  unpenalised: ({ names, curves }) => range(curves.length, names.length),
};

function standardised(columns: Float64Array[], centres: number[], scale: number): Float64Array[] {
  return columns.map((column, i) => column.map((value) => (value - centres[i]) / scale));
}

/** The distinct points, or a fixed sample of them. They are sorted, so that the order of the rows does not matter. */
function knotsFor([u, v]: Float64Array[]): number[][] {
  const compare = (a: number, b: number) => u[a] - u[b] || v[a] - v[b];
  const distinct = range(0, u.length).sort(compare).filter((row, i, all) => i === 0 || compare(row, all[i - 1]) !== 0);
  const chosen = distinct.length <= MOST_KNOTS
    ? distinct
    : Array.from(randomStream(1, "knots").permutation(distinct.length).slice(0, MOST_KNOTS), (i) => distinct[i]);
  return [u, v].map((column) => chosen.map((row) => column[row]));
}

/** Writes r² log r from one point to each knot. */
function kernelAt([us, vs]: number[][], u: number, v: number, out: Float64Array): void {
  for (let i = 0; i < us.length; i++) {
    const squared = (u - us[i]) ** 2 + (v - vs[i]) ** 2;
    out[i] = squared && squared * Math.log(squared) / 2;
  }
}

/** For each set of weights, the weighted sum of the kernels at each point. */
function sumsAt(knots: number[][], weights: Float64Array[], [u, v]: Float64Array[]): Float64Array[] {
  const kernels = new Float64Array(knots[0].length);
  const columns = weights.map(() => new Float64Array(u.length));
  for (let row = 0; row < u.length; row++) {
    kernelAt(knots, u[row], v[row], kernels);
    for (let j = 0; j < weights.length; j++) columns[j][row] = dot(weights[j], kernels);
  }
  return columns;
}
