import { type Model, spansFor } from "../likelihood/model.ts";
import type { Span } from "../likelihood/problem.ts";
import { basisAt, spacingAt } from "../terms/baseline.ts";
import { kindOf } from "../terms/kinds.ts";
import { isRidge } from "../terms/ridge.ts";
import type { Covariates } from "../terms/term.ts";
import {
  criticalValue,
  type Interval,
  intervalOf,
  type Linearised,
  lossFor,
  type Posterior,
  standardError,
} from "../inference/delta.ts";

export type { Posterior };

/** One subject's covariates in one equation. */
export interface Subject {
  equation: number;
  /** The value of each column. */
  values: readonly number[];
  offset: number;
  stratum: number;
}

/** One row of an equation's blocks. */
export function subjectAt(equation: number, { blocks, offset, stratum }: Covariates, row: number): Subject {
  const values = [];
  for (const { columns } of blocks) for (const column of columns) values.push(column[row]);
  return { equation, values, offset: offset?.[row] ?? 0, stratum: stratum?.[row] ?? 0 };
}

/** A fitted model's predictors η with their gradients in the coefficients, and intervals at one level. */
export class Predictor {
  readonly spans: Span[];
  readonly #level: number;
  readonly #critical: number;
  readonly #basis = new Float64Array(4);
  /** exp of each coefficient: for a baseline's γ, its increment. */
  readonly #increments: number[];
  /** By equation: the standard deviation of a subject's η that the covariance leaves out, under a wide ridge. */
  readonly #omitted: number[];

  constructor(readonly design: Model, readonly estimate: Posterior, level: number = 0.95) {
    this.spans = spansFor(design);
    this.#level = level;
    this.#critical = criticalValue(level);
    this.#increments = estimate.coefficients.map(Math.exp);
    this.#omitted = design.equations.map(({ terms }) =>
      Math.sqrt(terms.filter(isRidge).reduce((sum, { omittedVariance = 0 }) => sum + omittedVariance, 0))
    );
  }

  /** Σ values[j] β[first + j] */
  combination(first: number, values: readonly number[]): Linearised {
    const { coefficients } = this.estimate, gradient = new Float64Array(coefficients.length);
    gradient.set(values, first);
    return { value: values.reduce((sum, value, j) => sum + value * coefficients[first + j], 0), gradient };
  }

  /** A subject's η at a time above 0. The dependence equation needs no time. */
  eta(subject: Subject, time: number = NaN): Linearised {
    const gradient = new Float64Array(this.estimate.coefficients.length);
    return { value: this.evaluate(subject, time, false, gradient), gradient };
  }

  /** A quantity that no coefficient changes. */
  constant(value: number): Linearised {
    return { value, gradient: new Float64Array(this.estimate.coefficients.length) };
  }

  /** ∂η/∂t */
  slope(subject: Subject, time: number): Linearised {
    const gradient = new Float64Array(this.estimate.coefficients.length);
    return { value: this.evaluate(subject, time, true, gradient), gradient };
  }

  /** η or its slope as a plain number. Adds `weight` times its gradient to `gradient`, if that is given. */
  evaluate(subject: Subject, time: number = NaN, slope: boolean = false, gradient?: Float64Array, weight = 1): number {
    const { equation, values } = subject, { coefficients } = this.estimate, span = this.spans[equation];
    let value = slope ? 0 : subject.offset + coefficients[span.intercept];
    if (gradient && !slope) gradient[span.intercept] += weight;
    for (const term of this.design.equations[equation].terms) {
      const factors = kindOf(term).timeFactors?.(term, time, slope);
      for (let j = term.start; j < term.end && (factors || !slope); j++) {
        const column = factors ? values[j] * factors[j - term.start] : values[j];
        value += column * coefficients[span.covariates + j];
        if (gradient) gradient[span.covariates + j] += weight * column;
      }
    }
    return equation < this.design.margins.length
      ? value + this.baseline(subject, time, slope, gradient, weight)
      : value;
  }

  /** The part of `evaluate` that comes from the baseline of the subject's stratum, without the intercept. */
  baseline({ equation, stratum }: Subject, time: number, slope = false, gradient?: Float64Array, weight = 1): number {
    const { baseline } = this.design.margins[equation], basis = this.#basis;
    const first = basisAt(baseline, time, slope, basis, 0);
    const level = this.spans[equation].baseline + stratum * baseline.size - 1, hasLevel = stratum > 0 && !slope;
    let value = hasLevel ? this.estimate.coefficients[level] : 0, fromHere = 0;
    if (gradient && hasLevel) gradient[level] += weight;
    // The increment exp γⱼ raises every B-spline from the j-th, and all of them together are constant.
    for (let j = first + 3; j > 0; j--) {
      fromHere = j > first ? fromHere + basis[j - first] : slope ? 0 : 1;
      const rise = fromHere * this.#increments[level + j] * spacingAt(baseline, j);
      value += rise;
      if (gradient) gradient[level + j] += weight * rise;
    }
    return value;
  }

  /** Half the width of the interval. */
  halfWidth(quantity: Linearised): number {
    const omitted = this.#omitted.map((sd, i) => sd && sd * quantity.gradient[this.spans[i].intercept]);
    const stdError = Math.hypot(standardError(quantity, this.estimate.covariance), ...omitted);
    const loss = lossFor(quantity, this.estimate, stdError);
    return (loss ? criticalValue(this.#level, loss.df) : this.#critical) * stdError;
  }

  interval(quantity: Linearised, scale?: (value: number) => number): Interval {
    return intervalOf(quantity.value, this.halfWidth(quantity), scale);
  }
}
