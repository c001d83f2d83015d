import type { Likelihood } from "../../../likelihood/likelihood.ts";
import { range } from "../../../numeric/dense.ts";
import { TrustRegion } from "../../../numeric/trust_region.ts";
import type { BaseFit } from "./base_fit.ts";

const MAX_STEPS = 60;
/** Candidates are standardised, and for a strong one a longer first step overshoots. */
const RADIUS = 0.4;

/** The base model with room for a candidate's columns in each of some equations. It keeps the base fit's λ. */
export class Extension {
  readonly likelihood: Likelihood;
  /** The caller puts the candidate here, then calls `restart`. */
  readonly columns: Float64Array[];
  readonly point: Float64Array;
  /** The penalised log-likelihood at the last point evaluated. */
  value: number = NaN;
  readonly #search: TrustRegion;

  constructor(readonly base: BaseFit, readonly equations: readonly number[], width: number) {
    this.columns = range(0, width).map(() => new Float64Array(base.rows.length));
    const added = equations.flatMap((equation) => this.columns.map((values) => ({ equation, values })));
    this.likelihood = base.likelihood.extended(added);
    this.point = new Float64Array(this.likelihood.size);
    this.#search = new TrustRegion(this.likelihood);
  }

  /** The first of the candidate's parameters in an equation. */
  parameter(equation: number): number {
    return this.base.likelihood.size + this.equations.indexOf(equation) * this.columns.length;
  }

  /** Goes to the base fit, where the candidate has no effect. */
  restart(): void {
    this.point.fill(0).set(this.base.point);
    this.value = this.likelihood.evaluateFrom(this.base.likelihood, this.point);
  }

  /** Climbs until a Newton step promises less gain than `tolerance`, and says whether it got there. */
  climb(tolerance: number): boolean {
    const converged = this.#search.maximise(this.point, {
      tolerance,
      maxSteps: MAX_STEPS,
      radius: RADIUS,
      value: this.value,
    });
    this.value = this.#search.value;
    return converged;
  }

  /** The most that the step not taken would change a coefficient of the candidate. */
  get remainingStep(): number {
    return Math.max(...this.#search.step.subarray(this.base.likelihood.size).map(Math.abs));
  }

  /** Takes that step unchecked, which gains several digits for nothing. */
  finish(): void {
    for (let i = 0; i < this.point.length; i++) this.point[i] += this.#search.step[i];
  }

  /** An equation's fitted predictor on each row. */
  predictor(equation: number): Float64Array {
    this.likelihood.evaluate(this.point);
    return this.likelihood.pass.predictor(equation);
  }
}
