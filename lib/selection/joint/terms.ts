/** The terms among which the joint search chooses, and their columns. */
import { gramSchmidt } from "../../inference/gram_schmidt.ts";
import { dot, moments, range } from "../../numeric/dense.ts";
import type { Candidates } from "../candidates.ts";
import { evenedForm, type Form, inForm, isUneven, shapeOf } from "../core/forms.ts";
import { estimatesFor, gapsOf, type Predictor } from "./gaps.ts";
import { halved, inMargin, isHalved, type PairedValues, stacked } from "./pairs.ts";

/**
 * A covariate as a line or a factor; as a line in its evened-out form; the curvature that its line leaves; or the
 * product of two covariates.
 */
export interface CandidateTerm {
  key: string;
  shape: "linear" | "evened" | "curve" | "interaction";
  /** Their numbers among the candidates. */
  covariates: readonly number[];
  /** The same for the forms of one covariate, of which a model holds at most one. */
  subject: string;
}

export function candidateTerm(shape: CandidateTerm["shape"], ...covariates: number[]): CandidateTerm {
  const key = `${shape} ${covariates}`;
  return { key, shape, covariates, subject: shape === "evened" ? `linear ${covariates}` : key };
}

/** Whether the term is a covariate's own effect, in either form. */
export function isMain({ shape }: CandidateTerm): boolean {
  return shape === "linear" || shape === "evened";
}

/** A term with more columns than this is wide. It gets sparse columns, whose cost does not grow with their square. */
export const WIDE = 12;

/** Columns are kept up to this many values (128 MB), and beyond that read again when needed. */
const KEPT_VALUES = 2 ** 24;
/** A column that keeps less than this share of its variance beside those before it is rounding error. */
const NEGLIGIBLE = 1e-10;
/** Harrell's (2015) knots for a restricted cubic spline with three degrees of freedom, as quantiles. */
const KNOTS = [0.05, 0.35, 0.65, 0.95];
/** A gap is filled from among so many columns, the nearest in the data's order, which holds its cost to milliseconds. */
const NEAREST_PREDICTORS = 2000;

/** How candidates are prepared. By default they are taken as they are, with the mean in each gap, as suits genotypes. */
export interface Preparation {
  /** Whether uneven candidates get a second form, and gaps are estimated from other covariates. */
  isFull: boolean;
  /** The columns that are in every model. They help to fill gaps. */
  adjusting: readonly Float64Array[];
  /** The covariates among those that compete for the dependence. Their numbers follow the candidates'. */
  adjusted?: Candidates;
  /** The candidates of which each margin has its own column, by their numbers. */
  paired?: ReadonlyMap<number, PairedValues>;
}

/** Each term's columns: centred, uncorrelated and of variance 1. A term that does not vary has none. */
export class TermColumns {
  readonly #kept = new Map<string, Float64Array[]>();
  #values = 0;
  readonly #forms = new Map<number, Form | undefined>();
  readonly #kurtoses = new Map<string, number>();
  /** For each term with gaps, the estimates in each column. They are kept, as the predictors grow in number. */
  readonly #estimates = new Map<string, Float64Array[]>();
  /** The candidates that `mainTerms` was asked for, and as far as a gap has called for them, their columns. */
  readonly #offered: CandidateTerm[] = [];
  readonly #predictors: (Predictor & { id: number })[] = [];

  constructor(readonly candidates: Candidates, readonly preparation: Preparation = { isFull: false, adjusting: [] }) {}

  /** A candidate in each of its forms. From now on it helps to fill the gaps of others. */
  async mainTerms(id: number): Promise<CandidateTerm[]> {
    const isNew = !this.#forms.has(id);
    if (isNew) this.#forms.set(id, await this.#findForm(id));
    const terms = [candidateTerm("linear", id), ...this.formOf(id) ? [candidateTerm("evened", id)] : []];
    if (isNew) this.#offered.push(...terms);
    return terms;
  }

  /** The terms of the covariates that are in every hazard, and compete for the dependence alone. */
  adjustedTerms(): CandidateTerm[] {
    return range(0, this.preparation.adjusted?.count ?? 0).map((i) =>
      candidateTerm("linear", this.candidates.count + i)
    );
  }

  /** Whether a term differs between the margins. It then has no one value for the dependence. */
  isPaired({ covariates }: CandidateTerm): boolean {
    return covariates.some((id) => this.preparation.paired?.has(id));
  }

  nameOf(id: number): string {
    const { among, place } = this.#located(id);
    return among.name(place);
  }

  #located(id: number): { among: Candidates; place: number } {
    const { count } = this.candidates;
    return id < count
      ? { among: this.candidates, place: id }
      : { among: this.preparation.adjusted!, place: id - count };
  }

  /** The evened-out form of a candidate that `mainTerms` was asked for, if it has one. */
  formOf(id: number): Form | undefined {
    return this.#forms.get(id);
  }

  async of(term: CandidateTerm): Promise<Float64Array[]> {
    const known = this.#kept.get(term.key);
    if (known) return known;
    const columns = await this.#make(term);
    const values = columns.length * this.candidates.rows.length;
    if (this.#values + values <= KEPT_VALUES) {
      this.#values += values;
      this.#kept.set(term.key, columns);
    }
    return columns;
  }

  /** The largest among the term's columns. It is 3 for a normal covariate, and large if a few rows hold the variance. */
  async kurtosisOf(term: CandidateTerm): Promise<number> {
    if (!this.#kurtoses.has(term.key)) {
      const columns = await this.of(term);
      this.#kurtoses.set(term.key, Math.max(...columns.map((values) => shapeOf(values).kurtosis)));
    }
    return this.#kurtoses.get(term.key)!;
  }

  async #findForm(id: number): Promise<Form | undefined> {
    const { candidates } = this;
    if (!this.preparation.isFull || candidates.levels(id) > 0) return;
    const pair = this.preparation.paired?.get(id);
    if (pair) return pair.levels === 0 && isUneven(pair.values) ? evenedForm(pair.values, pair.everyRow) : undefined;
    const [values] = await candidates.load([id]);
    if (!isUneven(values)) return;
    // The fit that follows may use other rows.
    const everyRow = new Float64Array(candidates.dataRows);
    await candidates.source.read([id], everyRow);
    return evenedForm(values, everyRow);
  }

  async #make(term: CandidateTerm): Promise<Float64Array[]> {
    const isPaired = this.isPaired(term);
    if (isMain(term)) return isPaired ? this.#ofPair(term).map(halved) : this.#filled(term);
    const lines = [];
    for (const id of term.covariates) lines.push(await this.of(candidateTerm("linear", id)));
    if (!isPaired) return beyondLines(lines);
    return beyondLines(lines.map((columns) => columns.map(stacked))).map(halved);
  }

  /** A paired main term's columns over the rows of both margins, with the mean in its gaps. */
  #ofPair({ shape, covariates: [id] }: CandidateTerm): Float64Array[] {
    const { values, levels } = this.preparation.paired!.get(id)!;
    if (levels > 2) return factorColumns(values, levels);
    return orthonormalised([shape === "evened" ? inForm(values, this.formOf(id)!) : values]);
  }

  /** A main term's columns, with the mean in its gaps. */
  async #unfilled({ shape, covariates: [id] }: CandidateTerm): Promise<{ columns: Float64Array[]; gaps: Int32Array }> {
    const { among, place } = this.#located(id);
    const [values] = await among.load([place]);
    const levels = among.levels(place);
    const gaps = gapsOf(values);
    // The codes of two levels serve as a number, whose sign is then that of the second level, as in a fit.
    if (levels > 2) return { columns: factorColumns(values, levels), gaps };
    return { columns: orthonormalised([shape === "evened" ? inForm(values, this.formOf(id)!) : values]), gaps };
  }

  async #filled(term: CandidateTerm): Promise<Float64Array[]> {
    const { columns, gaps } = await this.#unfilled(term);
    if (gaps.length === 0 || !this.preparation.isFull || columns.length > WIDE) return columns;
    if (!this.#estimates.has(term.key)) {
      const predictors = await this.#predictorsFor(term.covariates[0]);
      this.#estimates.set(term.key, columns.map((column) => estimatesFor(column, gaps, predictors)));
    }
    const estimates = this.#estimates.get(term.key)!;
    columns.forEach((column, k) => gaps.forEach((row, i) => column[row] = estimates[k][i]));
    return orthonormalised(columns);
  }

  async #predictorsFor(id: number): Promise<Predictor[]> {
    const predictors = this.#predictors;
    const most = KEPT_VALUES / this.candidates.rows.length;
    if (predictors.length === 0) {
      const adjusting = this.preparation.adjusting.flatMap((column) => orthonormalised([column]));
      predictors.push(...adjusting.map((values) => ({ id: -1, values, gaps: new Int32Array(0) })));
    }
    for (const term of this.#offered.splice(0)) {
      if (predictors.length >= most) break;
      const { columns, gaps } = await this.#unfilled(term);
      if (columns.length <= WIDE) {
        predictors.push(...columns.map((values) => ({ id: term.covariates[0], values, gaps })));
      }
    }
    const others = predictors.filter((predictor) => predictor.id !== id);
    if (others.length <= NEAREST_PREDICTORS) return others;
    const distance = (other: number) => other < 0 ? 0 : Math.abs(other - id);
    return others.sort((a, b) => distance(a.id) - distance(b.id)).slice(0, NEAREST_PREDICTORS);
  }
}

/** From the columns of one covariate, its curve; from those of two, their interaction. */
function beyondLines([first, second]: Float64Array[][]): Float64Array[] {
  if (!second) return first.length === 1 ? orthonormalised(splineColumns(first[0]), first) : [];
  const products = first.flatMap((a) => second.map((b) => a.map((value, row) => value * b[row])));
  return orthonormalised(products, orthonormalised([...first, ...second]));
}

/**
 * Orthonormal contrasts of a factor's codes, with 0 in a gap. They are Householder's reflection of the levels' scaled
 * indicators, which sends the rarest level's to the constant. So each is constant outside its own level and that one.
 */
function factorColumns(codes: Float64Array, levels: number): Float64Array[] {
  const counts = new Array<number>(levels).fill(0);
  for (const code of codes) if (code >= 0) counts[code]++;
  const known = counts.reduce((a, b) => a + b);
  const [rarest, ...others] = range(0, levels).filter((level) => counts[level] > 0).sort((a, b) =>
    counts[a] - counts[b]
  );
  const root = (level: number) => Math.sqrt(counts[level] / known);
  const scale = Math.sqrt(codes.length / known);
  return others.map((level) => {
    const elsewhere = -root(level) / (1 + root(rarest));
    const byLevel = new Float64Array(levels).fill(scale * elsewhere);
    byLevel[level] += scale / root(level);
    byLevel[rarest] += scale * elsewhere / root(rarest);
    const column = new Float64Array(codes.length);
    for (let row = 0; row < codes.length; row++) column[row] = codes[row] >= 0 ? byLevel[codes[row]] : 0;
    return column;
  });
}

/** What is left of the columns beside a constant, the orthonormal `others` and each other, by Gram–Schmidt. A gap gets 0. */
export function orthonormalised(
  columns: readonly Float64Array[],
  others: readonly Float64Array[] = [],
): Float64Array[] {
  const standardised = columns.flatMap((column) => {
    const { mean, sd } = moments(column);
    if (!(sd > 1e-14 * Math.abs(mean))) return [];
    const values = new Float64Array(column.length);
    for (let row = 0; row < values.length; row++) values[row] = (column[row] - mean) / sd || 0;
    return [values];
  });
  const rows = columns[0]?.length;
  return gramSchmidt(standardised, { negligible: () => NEGLIGIBLE * rows, squares: rows, beside: others });
}

/** The curved columns of a restricted cubic spline. With tied quantiles, the knots are spread over distinct values. */
function splineColumns(x: Float64Array): Float64Array[] {
  const knotsOf = (
    sorted: Float64Array,
  ) => [...new Set(KNOTS.map((share) => sorted[Math.floor(share * sorted.length)]))];
  const sorted = x.toSorted();
  const usual = knotsOf(sorted);
  const knots = usual.length >= 3 ? usual : knotsOf(Float64Array.from(new Set(sorted)));
  const last = knots.at(-1)!;
  const cube = (value: number, knot: number) =>
    (Math.max(value - knot, 0) ** 3 - Math.max(value - last, 0) ** 3) / (last - knot);
  return knots.slice(0, -2).map((knot) => x.map((value) => cube(value, knot) - cube(value, knots.at(-2)!)));
}

function meanProduct(a: Float64Array, b: Float64Array): number {
  if (!isHalved(a) && !isHalved(b)) return dot(a, b) / a.length;
  return (dot(a, b) + dot(inMargin(a, 1), inMargin(b, 1))) / (2 * a.length);
}

/** The squared correlation of two terms; for several columns, the share of the wider term's variance. */
export function sharedVariance(a: readonly Float64Array[], b: readonly Float64Array[]): number {
  let sum = 0;
  for (const first of a) for (const second of b) sum += meanProduct(first, second) ** 2;
  return sum / Math.max(a.length, b.length);
}
