import { factorise, solveLower } from "../../../numeric/cholesky.ts";
import { dot, submatrix } from "../../../numeric/dense.ts";
import type { Likelihood } from "../../../likelihood/likelihood.ts";

/**
 * The parameters that shift one equation's predictor beside a candidate: its intercept, then its kept columns.
 *
 * The Fisher measure takes the diagonal element of the information. Beside kept columns it takes what is left of that
 * element after them, or noise that is correlated with a kept column would score high on its inflated variance.
 */
export class Controls {
  readonly parameters: number[];
  /** The caller puts the candidate's information with each parameter here. */
  readonly cross: Float64Array;
  readonly #factor: Float64Array;
  #intercept = NaN;

  constructor({ sample, columns }: Likelihood, equation: number) {
    const own = columns.flatMap((column, i) => column.equation === equation ? [sample.splineCount + i] : []);
    this.parameters = equation < 2 ? [sample.splines[equation].start, ...own] : own;
    this.cross = new Float64Array(this.parameters.length);
    this.#factor = new Float64Array(this.parameters.length ** 2);
  }

  get hasKeptColumns(): boolean {
    return this.parameters.length > 1;
  }

  /** The information of the intercept, which is about that of any standardised candidate. */
  get intercept(): number {
    return this.#intercept;
  }

  /** Takes the controls' information from a likelihood that extends the one they were found in. */
  update({ information, size }: Likelihood): void {
    const count = this.parameters.length;
    this.#intercept = information[this.parameters[0] * (size + 1)];
    if (count > 1 && !factorise(submatrix(information, size, this.parameters), count, this.#factor)) {
      this.#factor.fill(NaN);
    }
  }

  /** Updates from a likelihood, and sets `cross` for the candidate at `candidate` in it. Returns its own information. */
  take(likelihood: Likelihood, candidate: number): number {
    const { information, size } = likelihood;
    this.update(likelihood);
    this.parameters.forEach((parameter, i) => this.cross[i] = information[parameter * size + candidate]);
    return information[candidate * (size + 1)];
  }

  /** Whether the controls leave nothing of that candidate. */
  explain(likelihood: Likelihood, candidate: number): boolean {
    const own = this.take(likelihood, candidate);
    return Math.abs(this.#remaining(own)) <= 1e-6 * Math.abs(own);
  }

  /** What the controls leave of a candidate's `own` information. Uses up `cross`. */
  #remaining(own: number): number {
    if (!this.hasKeptColumns) return own - this.cross[0] ** 2 / this.#intercept;
    solveLower(this.#factor, this.cross.length, this.cross);
    return own - dot(this.cross, this.cross);
  }

  /** The information that the Fisher measure uses, for the candidate with `offset` added. Uses up `cross`. */
  measured(own: number, offset: number): number {
    return this.hasKeptColumns ? this.#remaining(own) : own + offset * (2 * this.cross[0] + offset * this.#intercept);
  }
}
