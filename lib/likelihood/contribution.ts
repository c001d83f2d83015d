import { Status } from "../outcome/times.ts";
import type { Compiled } from "../numeric/autodiff/compile.ts";
import { exp, log } from "../numeric/elementary.ts";
import { CORNER, cornerKernel, type Side } from "./corner.ts";
import type { CopulaChoice, LinkCode } from "./problem.ts";

/** A row has five inputs: η1, η2 and η3 at its times, then η1 and η2 at the upper bounds of intervals. */
export const INPUTS = 5;
export const UPPER = 3;

/** By status. An interval is after its lower bound and not after its upper; or, reversed, the same with "before". */
export const SIDES: readonly Side[] = ["at", "after", "before", "after", "anywhere"];

/** A difference that keeps less than this share of its largest term is tried again from the other sides. */
export const WELL_CONDITIONED = 1e-5;

/** One row's log-likelihood as a function of its predictors, leaving out ∂η/∂t of exact times. */
export class Contribution {
  /** The caller sets the predictors here. */
  readonly eta: Float64Array = new Float64Array(INPUTS);
  /** What `corner` gives, laid out as {@link CORNER}. */
  readonly result: Float64Array = new Float64Array(CORNER.SIZE);
  /** The derivatives that `rectangle` gives. */
  readonly gradient: Float64Array = new Float64Array(INPUTS);
  readonly hessian: Float64Array = new Float64Array(INPUTS * INPUTS);

  readonly #links: readonly [LinkCode, LinkCode];
  readonly #copula: CopulaChoice | undefined;
  readonly #kernels: (Compiled | undefined)[] = Array.from({ length: SIDES.length ** 2 });
  readonly #input = new Float64Array(3);
  readonly #slots = Int32Array.of(0, 1, 2);
  /** The share of the largest corner that the last sum kept. */
  #kept = 0;

  constructor(links: readonly [LinkCode, LinkCode], copula: CopulaChoice | undefined) {
    this.#links = links;
    this.#copula = copula;
  }

  /** For a row with no interval. */
  corner(first: number, second: number): void {
    this.#kernel(first, second)(this.eta, this.result);
  }

  /** For a row with one or two intervals. Returns the value. */
  rectangle(first: number, second: number): number {
    let value = this.#sumCorners(first, second, false, false), best = 0, bestKept = this.#kept, last = 0;
    for (let reversed = 1; reversed < 4 && bestKept < WELL_CONDITIONED; reversed++) {
      if ((reversed & 1 && first !== Status.interval) || (reversed & 2 && second !== Status.interval)) continue;
      value = this.#sumCorners(first, second, (reversed & 1) > 0, (reversed & 2) > 0);
      last = reversed;
      if (this.#kept > bestKept) [best, bestKept] = [reversed, this.#kept];
    }
    return best === last ? value : this.#sumCorners(first, second, (best & 1) > 0, (best & 2) > 0);
  }

  /** log Σ ±exp(lₖ) over two or four corners. With weights wₖ = ±exp(lₖ) / Σ, its Hessian is Σ wₖ (Hₖ + gₖgₖ′) − gg′. */
  #sumCorners(first: number, second: number, reverseFirst: boolean, reverseSecond: boolean): number {
    const { eta, result, gradient, hessian } = this, input = this.#input, slots = this.#slots;
    const kernel = this.#kernel(reverseFirst ? Status.left : first, reverseSecond ? Status.left : second);
    for (let i = 0; i < INPUTS; i++) gradient[i] = 0;
    for (let i = 0; i < INPUTS * INPUTS; i++) hessian[i] = 0;
    let largest = 0, total = 0;
    // The corner that holds the whole rectangle comes first, and is the largest.
    for (let a = 0; a < (first === Status.interval ? 2 : 1); a++) {
      for (let b = 0; b < (second === Status.interval ? 2 : 1); b++) {
        slots[0] = (a === 1) === reverseFirst ? 0 : UPPER;
        slots[1] = (b === 1) === reverseSecond ? 1 : UPPER + 1;
        for (let i = 0; i < 3; i++) input[i] = eta[slots[i]];
        kernel(input, result);
        if (a + b === 0) largest = result[0];
        const weight = a + b === 0 ? 1 : (a === b ? 1 : -1) * exp(result[0] - largest);
        if (weight === 0) continue;
        total += weight;
        for (let i = 0; i < 3; i++) {
          const slope = result[CORNER.GRADIENT + i];
          gradient[slots[i]] += weight * slope;
          for (let j = 0; j < 3; j++) {
            const moment = result[CORNER.HESSIAN[3 * i + j]] + slope * result[CORNER.GRADIENT + j];
            hessian[slots[i] * INPUTS + slots[j]] += weight * moment;
          }
        }
      }
    }
    const inverse = 1 / total;
    for (let i = 0; i < INPUTS; i++) gradient[i] *= inverse;
    for (let i = 0; i < INPUTS; i++) {
      for (let j = 0; j < INPUTS; j++) {
        hessian[i * INPUTS + j] = hessian[i * INPUTS + j] * inverse - gradient[i] * gradient[j];
      }
    }
    this.#kept = total || 0;
    return largest + log(total);
  }

  #kernel(first: number, second: number): Compiled {
    return this.#kernels[first * SIDES.length + second] ??= cornerKernel(this.#links, this.#copula, [
      SIDES[first],
      SIDES[second],
    ]);
  }
}
