import { Arrowhead, Pattern } from "./arrowhead.ts";
import { ArrowheadFactor } from "./arrowhead_factor.ts";
import { dot } from "./dense.ts";

/** A smooth function to maximise. `evaluate` returns its value, or a non-finite one, and fills in the derivatives. */
export interface Objective {
  size: number;
  evaluate(point: Float64Array): number;
  gradient: Float64Array;
  /** Minus the Hessian. */
  information: Float64Array;
  /** Where the information may differ from 0. Default: everywhere. */
  pattern?: Pattern;
}

export interface SearchOptions {
  /** The search has converged when the predicted gain of a full step is less than this. */
  tolerance: number;
  maxSteps: number;
  radius?: number;
  /** The value at the starting point, if the objective already holds its derivatives there. */
  value?: number;
}

/** Parameters are scaled to be of order 1, so this allows a full Newton step from any reasonable start. */
const INITIAL_RADIUS = 3;
/** In a smaller region than this, a small predicted gain is due to the region and does not show convergence. */
const MIN_RADIUS_TO_CONVERGE = 1e-2;

/**
 * Newton's method in a trust region (Nocedal and Wright, 2006, algorithms 4.1 and 4.3, with their thresholds of 1/4 and
 * 3/4), with reusable storage.
 */
export class TrustRegion {
  /** The value at the point reached, and the step not taken from there. */
  value: number = NaN;
  readonly step: Float64Array;
  steps: number = 0;

  readonly #objective: Objective;
  readonly #gradient: Float64Array;
  readonly #information: Arrowhead;
  readonly #factor: ArrowheadFactor;
  readonly #scratch: Float64Array;
  /** The multiple of the identity added for the last step; 0 for a full Newton step. */
  #shift = 0;

  constructor(objective: Objective) {
    const { size, pattern = Pattern.dense(size) } = objective;
    this.#objective = objective;
    this.step = new Float64Array(size);
    this.#gradient = new Float64Array(size);
    this.#scratch = new Float64Array(size);
    this.#information = new Arrowhead(pattern);
    this.#factor = new ArrowheadFactor(pattern);
  }

  /** Moves `point` uphill and says whether it converged. The objective is left evaluated at `point`. */
  maximise(point: Float64Array, { tolerance, maxSteps, radius = INITIAL_RADIUS, value }: SearchOptions): boolean {
    const objective = this.#objective, { step } = this, trial = this.#scratch;
    this.steps = 0;
    this.value = value ?? objective.evaluate(point);
    if (!this.#isFinite(this.value)) return false;
    let converged = false, accepted = true;
    while (radius > 1e-10) {
      if (accepted) {
        this.#gradient.set(objective.gradient);
        this.#information.read(objective.information);
      }
      const predicted = this.#propose(radius);
      // Gains below the rounding error of the value cannot be checked.
      const negligible = predicted < tolerance + 1e-14 * Math.abs(this.value);
      converged = negligible && (this.#shift === 0 || radius >= MIN_RADIUS_TO_CONVERGE);
      if (converged || this.steps === maxSteps) break;

      this.steps++;
      for (let i = 0; i < point.length; i++) trial[i] = point[i] + step[i];
      const reached = objective.evaluate(trial), length = Math.sqrt(dot(step, step));
      const agreement = this.#isFinite(reached) ? (reached - this.value) / predicted : -1;
      accepted = agreement > 1e-4;
      if (accepted) {
        point.set(trial);
        this.value = reached;
      }
      if (!(agreement >= 0.25)) radius = length / 4;
      else if (agreement > 0.75) radius = Math.max(radius, 2 * length);
    }
    if (!accepted) objective.evaluate(point);
    return converged;
  }

  #isFinite(value: number): boolean {
    const { gradient, information, size } = this.#objective;
    let sum = value;
    for (let i = 0; i < size; i++) sum += gradient[i] + information[i * size + i];
    return Number.isFinite(sum);
  }

  /** Sets `step` to (information + shift)⁻¹ gradient, with about the least shift that fits, and returns its gain. */
  #propose(radius: number): number {
    const { step } = this;
    const gradient = this.#gradient;
    const work = this.#scratch;
    let low = 0, high = Infinity, shift = 0;
    for (let attempt = 0; attempt < 200; attempt++) {
      let next = NaN;
      if (this.#factor.factorise(this.#information, shift)) {
        step.set(gradient);
        this.#factor.solve(step);
        const length = Math.sqrt(dot(step, step));
        // A short step also serves once the shift is pinned down, as happens at a saddle.
        if (length <= 1.1 * radius && (shift === 0 || length >= 0.7 * radius || shift <= 1.1 * low + 1e-12)) {
          this.#shift = shift;
          return (dot(gradient, step) + shift * length * length) / 2;
        }
        if (length > radius) low = shift;
        else high = shift;
        work.set(step);
        next = shift + length * length / this.#factor.inverseForm(work) * (length - radius) / radius;
      } else low = shift;
      if (next > low && next < high) shift = next;
      else if (high < Infinity) shift = Math.max(Math.sqrt(low * high), high / 100);
      else shift = Math.max(10 * low, Math.sqrt(dot(gradient, gradient)) / radius, 1e-12);
    }
    step.fill(0);
    return NaN;
  }
}
