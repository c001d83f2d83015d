import type { Block } from "../../block.ts";
import type { BaseFit } from "./base_fit.ts";
import { contrastsOf } from "./contrasts.ts";
import { Controls } from "./controls.ts";
import { Extension } from "./extension.ts";
import { equivalentMeasure } from "./factor_evidence.ts";

/** A candidate's effect in one equation. A factor is described by a one-column candidate with equal evidence. */
export interface Effect {
  id: number;
  equation: number;
  estimate: number;
  information: number;
  /** The candidate on each row (for a factor, its fitted effect), and the fitted predictor. Valid until the next fit. */
  rows(): { x: Float64Array; eta: Float64Array };
}

/** Why a candidate has no effect to report. A constant one adds nothing to the intercept and the kept columns. */
export type Unranked = "constant" | "failed";

const TOLERANCE = 1e-7;
/** Only the likelihood of a factor's fits is used, not their estimates. */
const FACTOR_TOLERANCE = 1e-4;
/**
 * A quick fit ends at this gain a row, a step that moves the predictors by about 0.01. Its information is then good to
 * about 1%, far finer than subsamples differ.
 */
const QUICK_TOLERANCE = 5e-5;
/** At a maximum, the next step moves no predictor by this much. Along a diverging coefficient it never stops doing so. */
const SETTLED_MOVE = 0.05;

/** Fits candidates in full on one subsample, each starting from the base fit. */
export class CandidateFitter {
  readonly #extensions = new Map<string, Extension>();
  readonly #controls: Controls[];

  constructor(readonly base: BaseFit, readonly standardize: boolean, readonly quick: boolean) {
    this.#controls = [0, 1, 2].map((equation) => new Controls(base.likelihood, equation));
  }

  fit(block: Block, index: number, equations: readonly number[]): Effect[] | Unranked {
    if (block.scale[index] === 0) return "constant";
    if (!this.base.converged) return "failed";
    const effects = block.levels[index] > 0
      ? this.#fitFactor(block, index, equations)
      : this.#fitNumber(block, index, equations);
    const isSound = ({ estimate, information }: Effect) => Number.isFinite(estimate) && information >= 0;
    return typeof effects === "string" || effects.every(isSound) ? effects : "failed";
  }

  #fitNumber(block: Block, index: number, equations: readonly number[]): Effect[] | Unranked {
    const extension = this.#extension(equations, 1),
      { likelihood, point, columns: [x] } = extension,
      { rows } = this.base;
    let largest = 0;
    for (let i = 0; i < rows.length; i++) {
      x[i] = block.values[index * block.rows + rows[i]];
      largest = Math.max(largest, Math.abs(x[i]));
    }
    extension.restart();
    if (equations.some((equation) => this.#controls[equation].explain(likelihood, extension.parameter(equation)))) {
      return "constant";
    }

    const settles = (tolerance: number) =>
      extension.climb(tolerance) && extension.remainingStep * largest <= SETTLED_MOVE;
    if (!(this.quick && settles(QUICK_TOLERANCE * rows.length)) && !settles(TOLERANCE)) return "failed";
    extension.finish();
    const [scale, offset] = this.standardize ? [1, 0] : [block.scale[index], block.offset[index]];
    return equations.map((equation) => {
      const controls = this.#controls[equation], parameter = extension.parameter(equation);
      return {
        id: block.first + index,
        equation,
        estimate: point[parameter] / scale,
        information: controls.measured(controls.take(likelihood, parameter), offset) * scale * scale,
        rows: () => ({ x: x.map((value) => (value + offset) * scale), eta: extension.predictor(equation) }),
      };
    });
  }

  #fitFactor(block: Block, index: number, equations: readonly number[]): Effect[] | Unranked {
    const { base } = this;
    const contrasts = contrastsOf(block.values.subarray(index * block.rows), base.rows, block.levels[index]);
    if (contrasts.length === 0) return "constant";
    const fitIn = (some: readonly number[]) => {
      const extension = this.#extension(some, contrasts.length);
      contrasts.forEach((contrast, k) => extension.columns[k].set(contrast));
      extension.restart();
      return { extension, value: extension.climb(FACTOR_TOLERANCE) ? extension.value : NaN };
    };
    const { extension, value } = fitIn(equations);
    // In small samples a likelihood ratio runs high, by about the share of the rows that the parameters use up.
    const freeShare = Math.max(1 - extension.likelihood.size / base.rows.length, 0);
    return equations.map((equation) => {
      const ratio = 2 * freeShare * (value - fitIn(equations.filter((other) => other !== equation)).value);
      const controls = this.#controls[equation], start = extension.parameter(equation);
      controls.update(base.likelihood);
      const fitted = (_: number, row: number) =>
        contrasts.reduce((sum, contrast, k) => sum + extension.point[start + k] * contrast[row], 0);
      return {
        id: block.first + index,
        equation,
        estimate: Math.sqrt(
          equivalentMeasure(base.likelihood.pass, equation, ratio, contrasts.length) / controls.intercept,
        ),
        information: controls.intercept,
        rows: () => ({ x: contrasts[0].map(fitted), eta: extension.predictor(equation) }),
      };
    });
  }

  #extension(equations: readonly number[], width: number): Extension {
    const key = `${equations} ${width}`;
    if (!this.#extensions.has(key)) this.#extensions.set(key, new Extension(this.base, equations, width));
    return this.#extensions.get(key)!;
  }
}
