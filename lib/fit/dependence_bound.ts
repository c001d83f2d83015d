import { copulaFor } from "../copula/copulas.ts";
import { DEPENDENCE } from "../likelihood/problem.ts";
import { bisect } from "../numeric/roots.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";

/** How strong the dependence of a row may grow, once the likelihood has shown that it has no maximum. */
export const LARGEST_TAU = 0.99;

/** Every family that can reach {@link LARGEST_TAU} has done so by this η. */
const FAR_ETA = 1024;
/** The penalty on one row whose η is 1 past the bound. Such a row gains about 1 in ℓ, so it stops 0.06 past it. */
const STIFFNESS = 100;

/**
 * A likelihood may rise without limit as dependence becomes perfect: when no two subjects' intervals disagree in order, or
 * when the dependence equation can single out a row that the margins then fit exactly. This penalty, cubic in each
 * row's excess of η3 and zero within the bound, gives it a maximum.
 */
export class DependenceBound {
  readonly #likelihood: Likelihood;
  #range?: number[];

  constructor(likelihood: Likelihood) {
    this.#likelihood = likelihood;
  }

  /** Whether any row was past the bound at the last point. */
  isPassed(): boolean {
    return this.#likelihood.sample.copula !== undefined &&
      this.#likelihood.pass.inputs[DEPENDENCE].some((eta) => this.#excess(eta) !== 0);
  }

  /**
   * Subtracts the penalty's derivatives at the last point from those given, and returns its value. The information may
   * be a corner alone, of the last parameters.
   */
  apply(gradient: Float64Array, information: Float64Array): number {
    const { columns, sample: { splineCount, weights }, size, pass } = this.#likelihood;
    const own = columns.flatMap(({ equation, values }, c) =>
      equation === DEPENDENCE ? [{ values, at: splineCount + c }] : []
    );
    const stride = Math.sqrt(information.length);
    const skipped = size - stride;
    let value = 0;
    weights.forEach((weight, row) => {
      const excess = this.#excess(pass.inputs[DEPENDENCE][row]), weighted = STIFFNESS * weight * Math.abs(excess);
      if (excess === 0) return;
      value += weighted * excess * excess;
      for (const { values, at } of own) {
        gradient[at] -= 3 * weighted * excess * values[row];
        const line = (at - skipped) * stride - skipped;
        for (const other of own) information[line + other.at] += 6 * weighted * values[row] * other.values[row];
      }
    });
    return value;
  }

  #excess(eta: number): number {
    const [lowest, highest] = this.#range ??= [this.#limit(-1), this.#limit(1)];
    return Math.min(eta - lowest, 0) + Math.max(eta - highest, 0);
  }

  #limit(sign: number): number {
    const copula = copulaFor(this.#likelihood.sample.copula!);
    const isWithin = (eta: number) => !(Math.abs(copula.kendallTau(eta)) > LARGEST_TAU);
    for (let eta = sign; Math.abs(eta) <= FAR_ETA; eta *= 2) if (!isWithin(eta)) return bisect(isWithin, 0, eta);
    return sign * Infinity;
  }
}
