/** The terms among which the joint search chooses, and their columns. */
import { dot, moments } from "../../numeric/dense.ts";
import { type Candidates, keptColumns } from "../candidates.ts";

/** A covariate as a line or a factor; the curvature that its line leaves; or the product of two covariates. */
export interface CandidateTerm {
  key: string;
  shape: "linear" | "curve" | "interaction";
  /** Their numbers among the candidates. */
  covariates: readonly number[];
}

export function candidateTerm(shape: CandidateTerm["shape"], ...covariates: number[]): CandidateTerm {
  return { key: `${shape} ${covariates}`, shape, covariates };
}

/** Columns are kept up to this many values (128 MB), and beyond that read again when needed. */
const KEPT_VALUES = 2 ** 24;
/** A column that keeps less than this share of its variance beside those before it is rounding error. */
const NEGLIGIBLE = 1e-10;
/** Harrell's (2015) knots for a restricted cubic spline with three degrees of freedom, as quantiles. */
const KNOTS = [0.05, 0.35, 0.65, 0.95];

/** Each term's columns: centred, uncorrelated and of variance 1. A term that does not vary has none. */
export class TermColumns {
  readonly #kept = new Map<string, Float64Array[]>();
  #values = 0;

  constructor(readonly candidates: Candidates) {}

  async of(term: CandidateTerm): Promise<Float64Array[]> {
    const known = this.#kept.get(term.key);
    if (known) return known;
    const columns = await this.#make(term), values = columns.length * this.candidates.rows.length;
    if (this.#values + values <= KEPT_VALUES) {
      this.#values += values;
      this.#kept.set(term.key, columns);
    }
    return columns;
  }

  async #make({ shape, covariates }: CandidateTerm): Promise<Float64Array[]> {
    if (shape === "linear") {
      const [values] = await this.candidates.load(covariates), levels = this.candidates.levels(covariates[0]);
      // The codes of two levels serve as a number, whose sign is then that of the second level, as in a fit.
      return orthonormalised(keptColumns(values, levels > 2 ? levels : 0));
    }
    const first = await this.of(candidateTerm("linear", covariates[0]));
    if (shape === "curve") return first.length === 1 ? orthonormalised(splineColumns(first[0]), first) : [];
    const second = await this.of(candidateTerm("linear", covariates[1]));
    const products = first.flatMap((a) => second.map((b) => a.map((value, row) => value * b[row])));
    return orthonormalised(products, orthonormalised([...first, ...second]));
  }
}

/** What is left of the columns beside a constant, the orthonormal `others` and each other, by Gram–Schmidt. */
function orthonormalised(columns: readonly Float64Array[], others: readonly Float64Array[] = []): Float64Array[] {
  const basis = [...others];
  for (const column of columns) {
    const { mean, sd } = moments(column), rows = column.length, rest = new Float64Array(rows);
    if (!(sd > 1e-14 * Math.abs(mean))) continue;
    for (let row = 0; row < rows; row++) rest[row] = (column[row] - mean) / sd;
    for (const other of basis) {
      const along = dot(rest, other) / rows;
      for (let row = 0; row < rows; row++) rest[row] -= along * other[row];
    }
    const variance = dot(rest, rest) / rows, scale = 1 / Math.sqrt(variance);
    if (!(variance > NEGLIGIBLE)) continue;
    for (let row = 0; row < rows; row++) rest[row] *= scale;
    basis.push(rest);
  }
  return basis.slice(others.length);
}

/** The curved columns of a restricted cubic spline. With tied quantiles, the knots are spread over distinct values. */
function splineColumns(x: Float64Array): Float64Array[] {
  const knotsOf = (
    sorted: Float64Array,
  ) => [...new Set(KNOTS.map((share) => sorted[Math.floor(share * sorted.length)]))];
  const sorted = x.toSorted(), usual = knotsOf(sorted);
  const knots = usual.length >= 3 ? usual : knotsOf(Float64Array.from(new Set(sorted))), last = knots.at(-1)!;
  const cube = (value: number, knot: number) =>
    (Math.max(value - knot, 0) ** 3 - Math.max(value - last, 0) ** 3) / (last - knot);
  return knots.slice(0, -2).map((knot) => x.map((value) => cube(value, knot) - cube(value, knots.at(-2)!)));
}

/** The squared correlation of two terms; for several columns, the share of the wider term's variance. */
export function sharedVariance(a: readonly Float64Array[], b: readonly Float64Array[]): number {
  let sum = 0;
  for (const first of a) for (const second of b) sum += (dot(first, second) / first.length) ** 2;
  return sum / Math.max(a.length, b.length);
}
