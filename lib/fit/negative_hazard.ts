/** Only the baseline is made to rise, so an effect that varies with time can make a subject's predictor fall. */
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, message } from "../diagnostics/message.ts";
import type { Model } from "../likelihood/model.ts";
import type { Estimate, Problem } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { listed, shown } from "../options.ts";
import { timeRange } from "../prediction/curves.ts";
import { Predictor } from "../prediction/predictor.ts";
import { kindOf } from "../terms/kinds.ts";

/** Times are tried at this many even steps, and as many in log time: ten or more to each piece of a spline. */
const STEPS = 100;

/** Warns of each margin in which some fitted row has a negative hazard somewhere in the range of the fitted times. */
export function negativeHazardWarnings(
  model: Model,
  problem: Problem,
  estimate: Pick<Estimate, "coefficients" | "covariance">,
): Diagnostic[] {
  return model.margins.flatMap(({ label, baseline }, equation) => {
    const { covariates: { blocks, stratum }, times: { status } } = problem.margins[equation];
    const varying = blocks.filter((block) => block.varying);
    if (varying.length === 0) return [];
    const predictor = new Predictor(model, estimate), first = predictor.spans[equation].covariates;
    const [from, to] = timeRange(predictor, equation);
    const grid = range(0, STEPS + 1).flatMap((
      i,
    ) => [from + (to - from) * i / STEPS, from * (to / from) ** (i / STEPS)]);

    const slopes = new Float64Array(status.length), isNegative = new Uint8Array(status.length);
    const times = grid.filter((time) => {
      const baselines = range(0, baseline.strata?.length ?? 1)
        .map((stratum) => predictor.baseline({ equation, stratum, values: [], offset: 0 }, time, true));
      for (let row = 0; row < slopes.length; row++) slopes[row] = baselines[stratum?.[row] ?? 0];
      for (const { columns, varying: term } of varying) {
        const factors = kindOf(term!).timeFactors!(term!, time, true);
        columns.forEach((column, j) => {
          const weight = factors[j] * estimate.coefficients[first + term!.start + j];
          for (let row = 0; row < slopes.length; row++) slopes[row] += weight * column[row];
        });
      }
      let found = false;
      for (let row = 0; row < slopes.length; row++) if (slopes[row] < 0) [isNegative[row], found] = [1, true];
      return found;
    });
    if (times.length === 0) return [];
    const [earliest, latest] = [Math.min(...times), Math.max(...times)].map((time) => Number(time.toPrecision(3)));
    const terms = varying.map((block) => block.varying!.label);
    const rows = isNegative.reduce((sum, one) => sum + one, 0);
    return warning(
      "negative-hazard",
      "serious",
      { outcome: label, terms, rows },
      message`In the equation for ${shown(label)}, ${listed(terms)} makes the hazard negative for ${rows} of
        ${status.length} rows, at times between ${earliest} and ${latest}. Their predicted survival rises there,
        so do not use it.`,
      advice`Try a simpler time-varying term, a transform that shortens the covariate's tails, or strata() for a
        factor.`,
    );
  });
}
