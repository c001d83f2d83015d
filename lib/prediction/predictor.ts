import { basisAt } from "../terms/baseline.ts";
import { type Design, spansFor } from "../fit/build.ts";
import { criticalValue, type Interval, intervalOf, type Linearised, standardError, sumOf } from "./delta.ts";
import type { Estimate, Span } from "../likelihood/problem.ts";

/** The coefficients and their covariance. */
type Posterior = Pick<Estimate, "coefficients" | "covariance">;

/** The parts of a fitted model's predictors η, each with its gradient, and intervals at one level for what is made of them. */
export class Predictor {
  readonly spans: Span[];
  readonly #critical: number;
  readonly #basis = new Float64Array(4);

  constructor(readonly design: Design, readonly estimate: Posterior, level: number = 0.95) {
    this.spans = spansFor(design);
    this.#critical = criticalValue(level);
  }

  /** Σ values[j] β[first + j] */
  combination(first: number, values: readonly number[]): Linearised {
    const { coefficients } = this.estimate, gradient = new Float64Array(coefficients.length);
    gradient.set(values, first);
    return { value: values.reduce((sum, value, j) => sum + value * coefficients[first + j], 0), gradient };
  }

  /** An equation's intercept and covariate terms, for one row of its columns. */
  covariates(equation: number, row: readonly number[]): Linearised {
    return this.combination(this.spans[equation].intercept, [1, ...row]);
  }

  /** s(t), or its slope in time. */
  baseline(margin: number, time: number, slope: boolean = false): Linearised {
    const { coefficients } = this.estimate, { baseline } = this.design.margins[margin], basis = this.#basis;
    const first = basisAt(baseline, time, slope, basis, 0), gradient = new Float64Array(coefficients.length);
    // The increment exp γⱼ raises every B-spline from the j-th, and all of them together are constant.
    let value = 0, fromHere = 0;
    for (let j = first + 3; j > 0; j--) {
      fromHere = j > first ? fromHere + basis[j - first] : slope ? 0 : 1;
      const index = this.spans[margin].baseline + j - 1;
      value += gradient[index] = fromHere * Math.exp(coefficients[index]);
    }
    return { value, gradient };
  }

  /** A margin's η at a time, given its covariate part. */
  eta(margin: number, covariates: Linearised, time: number): Linearised {
    return sumOf(covariates, this.baseline(margin, time));
  }

  /** Half the width of the interval. */
  reach(quantity: Linearised): number {
    return this.#critical * standardError(quantity, this.estimate.covariance);
  }

  interval(quantity: Linearised, scale?: (value: number) => number): Interval {
    return intervalOf(quantity.value, this.reach(quantity), scale);
  }
}

/** One row of some columns. */
export function rowOf(columns: readonly Float64Array[], row: number): number[] {
  return columns.map((column) => column[row]);
}
