/** How far the cumulative hazard of Cox–Snell residuals may stray from the diagonal by chance. */
import { moments, range } from "../numeric/dense.ts";
import { randomStream } from "../numeric/random.ts";
import { type Bounded, isSharp, riskSets } from "../outcome/bounded.ts";
import { dropAt, estimateSurvival } from "../outcome/nonparametric.ts";

/** They give a standard error to within about 13%, which is enough for a band. */
const HALF_SAMPLES = 30;

/**
 * The standard error of the cumulative hazard at some rising residuals. The residuals are taken as given. On the fitted
 * rows, where the baseline has bent to them, the curve strays less than this.
 */
export function residualErrors(residuals: readonly Bounded[], at: readonly number[]): number[] {
  return residuals.every(isSharp) ? fromRiskSets(residuals, at) : fromHalfSamples(residuals, at);
}

/** With a hazard of 1, the variance is the integral of one over the number at risk. */
function fromRiskSets(residuals: readonly Bounded[], at: readonly number[]): number[] {
  const sets = riskSets(residuals);
  let variance = 0, reached = 0, next = 0;
  return at.map((residual) => {
    for (; sets[next]?.time < residual; reached = sets[next++].time) {
      variance += (sets[next].time - reached) / sets[next].atRisk;
    }
    return Math.sqrt(variance + (residual - reached) / (sets[next] ?? sets.at(-1)).atRisk);
  });
}

/**
 * Turnbull's estimate has no formula for its error. Estimates from random halves vary about as much as it does itself.
 */
function fromHalfSamples(residuals: readonly Bounded[], at: readonly number[]): number[] {
  const random = randomStream(1, "residual band");
  const halves = range(0, HALF_SAMPLES).map(() => estimateSurvival(residuals.filter(() => random.uniform() < 0.5)));
  let widest = 0;
  return at.map((residual) => {
    const { sd } = moments(Float64Array.from(halves, (half) => dropAt(half, residual).survival));
    // The error of a cumulative hazard only grows.
    return widest = Math.max(widest, sd * Math.exp(residual));
  });
}
