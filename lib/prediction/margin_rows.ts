import { CORNER, cornerKernel } from "../likelihood/corner.ts";
import type { Compiled } from "../numeric/autodiff/compile.ts";
import { addMultiple, dot, range } from "../numeric/dense.ts";
import { kindOf } from "../terms/kinds.ts";
import type { Covariates, Term } from "../terms/term.ts";
import type { Predictor, Subject } from "./predictor.ts";

/** A term's columns, and the index of its first coefficient. */
interface TermColumns {
  term: Term;
  columns: readonly Float64Array[];
  first: number;
}

/** One margin's predictor η for many rows at once. What does not change with time is summed only once. */
export class MarginRows {
  readonly #predictor: Predictor;
  readonly #terms: TermColumns[];
  readonly #varying: TermColumns[];
  readonly #constantPart: Float64Array;
  readonly #stratum: Int32Array;
  /** For each stratum, a subject who has only its baseline. */
  readonly #strata: Subject[];
  readonly #kernel: Compiled;
  readonly #etas = new Float64Array(3);
  readonly #corner = new Float64Array(CORNER.SIZE);

  constructor(predictor: Predictor, readonly margin: number, { blocks, offset, stratum }: Covariates, rows: number) {
    const { design, estimate: { coefficients }, spans } = predictor;
    const { link, baseline } = design.margins[margin];
    this.#predictor = predictor;
    this.#terms = design.equations[margin].terms.map((term, i) => (
      { term, columns: blocks[i].columns, first: spans[margin].covariates + term.start }
    ));
    this.#varying = this.#terms.filter(({ term }) => kindOf(term).timeFactors);
    this.#constantPart = new Float64Array(rows).fill(coefficients[spans[margin].intercept]);
    if (offset) addMultiple(this.#constantPart, 1, offset);
    for (const { columns, first } of this.#terms.filter((term) => !this.#varying.includes(term))) {
      columns.forEach((column, j) => addMultiple(this.#constantPart, coefficients[first + j], column));
    }
    this.#stratum = stratum ?? new Int32Array(rows);
    this.#strata = range(0, baseline.strata?.length ?? 1).map((stratum) => (
      { equation: margin, values: [], offset: 0, stratum }
    ));
    this.#kernel = cornerKernel([link, link], undefined, ["after", "anywhere"]);
  }

  /** One row's log survival at a time of its own. */
  logSurvival(row: number, time: number): number {
    if (time === 0) return 0;
    const { coefficients } = this.#predictor.estimate;
    let eta = this.#constantPart[row] + this.#predictor.baseline(this.#strata[this.#stratum[row]], time);
    for (const { term, columns, first } of this.#varying) {
      const factors = kindOf(term).timeFactors!(term, time, false);
      for (let j = 0; j < columns.length; j++) eta += columns[j][row] * factors[j] * coefficients[first + j];
    }
    this.#etas[0] = eta;
    this.#kernel(this.#etas, this.#corner);
    return this.#corner[0];
  }

  /** Each row's η at one time above 0. */
  etasAt(time: number): Float64Array {
    const { coefficients } = this.#predictor.estimate;
    const baselines = new Float64Array(this.#strata.map((subject) => this.#predictor.baseline(subject, time)));
    const etas = this.#constantPart.slice();
    for (let row = 0; row < etas.length; row++) etas[row] += baselines[this.#stratum[row]];
    for (const { term, columns, first } of this.#varying) {
      const factors = kindOf(term).timeFactors!(term, time, false);
      columns.forEach((column, j) => addMultiple(etas, factors[j] * coefficients[first + j], column));
    }
    return etas;
  }

  /** The survival G(η) and its slope G′(η), for each of some η. */
  survivalAt(etas: ArrayLike<number>): { values: Float64Array; slopes: Float64Array } {
    const values = new Float64Array(etas.length);
    const slopes = new Float64Array(etas.length);
    for (let i = 0; i < etas.length; i++) {
      this.#etas[0] = etas[i];
      this.#kernel(this.#etas, this.#corner);
      // The formulas give NaN only where the survival has long underflowed.
      values[i] = Math.exp(this.#corner[0]) || 0;
      slopes[i] = values[i] === 0 ? 0 : values[i] * this.#corner[CORNER.GRADIENT];
    }
    return { values, slopes };
  }

  /** The gradient in the coefficients of Σ weight · η, at one time above 0. */
  gradientAt(time: number, weights: Float64Array): Float64Array {
    const { estimate, spans } = this.#predictor;
    const gradient = new Float64Array(estimate.coefficients.length);
    for (const { term, columns, first } of this.#terms) {
      const factors = kindOf(term).timeFactors?.(term, time, false);
      columns.forEach((column, j) => gradient[first + j] = (factors?.[j] ?? 1) * dot(column, weights));
    }
    const totals = new Float64Array(this.#strata.length);
    for (let row = 0; row < weights.length; row++) totals[this.#stratum[row]] += weights[row];
    this.#strata.forEach((subject, k) => {
      gradient[spans[this.margin].intercept] += totals[k];
      this.#predictor.baseline(subject, time, false, gradient, totals[k]);
    });
    return gradient;
  }
}
