/** θ and Kendall's τ averaged over the fitted rows. */
import { copulaFor } from "../copula/copulas.ts";
import { bisect } from "../numeric/roots.ts";
import { criticalValue, type Interval, intervalOf, standardError } from "../inference/delta.ts";
import type { Predictor } from "../prediction/predictor.ts";
import { type CopulaChoice, DEPENDENCE, type Problem } from "../likelihood/problem.ts";
import { columnsOf } from "../terms/term.ts";

const MEASURES = ["theta", "kendallTau"] as const;
export type Measure = typeof MEASURES[number];

/**
 * A mean, held as the η at which the measure equals it, with that η's standard error. An interval made there stays
 * within the measure's range, and without covariates it is the interval of the intercept.
 */
export interface MeanDependence {
  eta: number;
  stdError: number;
  /** Of Student's t, after imputation. */
  df?: number;
}

export function meanDependence(
  predictor: Predictor,
  { margins, dependence, weights }: Problem,
): Record<Measure, MeanDependence> {
  const columns = columnsOf(dependence!.covariates),
    { offset } = dependence!.covariates,
    copula = copulaFor(dependence!.copula);
  const { coefficients, covariance } = predictor.estimate, { intercept, covariates } = predictor.spans[DEPENDENCE];
  const etas = margins[0].times.time.map((_, row) => coefficients[intercept] + (offset?.[row] ?? 0));
  columns.forEach((column, j) => column.forEach((value, row) => etas[row] += value * coefficients[covariates + j]));
  const total = weights?.reduce((sum, weight) => sum + weight) ?? etas.length;
  const lowest = etas.reduce((a, b) => Math.min(a, b)), highest = etas.reduce((a, b) => Math.max(a, b));

  function meanOf(measure: (eta: number) => number): MeanDependence {
    const known = new Map<number, [number, number]>();
    const withSlope = (eta: number) => {
      if (!known.has(eta)) known.set(eta, valueAndSlope(measure, eta));
      return known.get(eta)!;
    };
    let mean = 0;
    const slopes = new Array<number>(1 + columns.length).fill(0);
    etas.forEach((eta, row) => {
      const [value, slope] = withSlope(eta), share = (weights?.[row] ?? 1) / total;
      mean += share * value;
      slopes[0] += share * slope;
      columns.forEach((column, j) => slopes[1 + j] += share * slope * column[row]);
    });
    const rising = measure(highest) > measure(lowest);
    const eta = lowest === highest ? lowest : bisect((at) => measure(at) < mean === rising, lowest, highest);
    // Where the measure is flat to rounding, every row counts alike.
    const slope = withSlope(eta)[1], { means } = predictor.design.equations[DEPENDENCE];
    const direction = slope === 0 || slopes[0] === 0 ? [1, ...means] : slopes.map((one) => one / slope);
    return { eta, stdError: standardError(predictor.combination(intercept, direction), covariance) };
  }
  return { theta: meanOf((eta) => copula.theta(eta)), kendallTau: meanOf((eta) => copula.kendallTau(eta)) };
}

/** θ, then τ. */
export function dependenceIntervals(
  choice: CopulaChoice,
  means: Record<Measure, MeanDependence>,
  level: number,
): (Interval & { measure: Measure })[] {
  const copula = copulaFor(choice);
  return MEASURES.map((measure) => {
    const { eta, stdError, df } = means[measure];
    return { measure, ...intervalOf(eta, criticalValue(level, df) * stdError, (at) => copula[measure](at)) };
  });
}

function valueAndSlope(measure: (eta: number) => number, eta: number): [number, number] {
  const step = 1e-5, value = measure(eta);
  return [value, (measure(eta + step) - value) / step];
}
