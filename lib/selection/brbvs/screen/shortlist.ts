import type { Block } from "../../block.ts";
import { TopList } from "../../ranking.ts";
import { AMPLITUDE_POWERS } from "./metrics.ts";
import type { Steps } from "./one_step.ts";
import type { Plan } from "./plan.ts";

/** Fits a candidate of the block in full, offers it to the top lists, and gives its score in each (NaN for none). */
export type FullFit = (index: number) => number[];

/**
 * A candidate is fitted if its amplitude plus slack times its allowance reaches a top list. The slack starts here, and
 * grows to SAFETY times the worst that the full fits show.
 */
const INITIAL_SLACK = 0.2;
/** The rows' curvature in η3 is small and of either sign, so a step in it is less sure. */
const DEPENDENCE_SLACK = 1.5;
const SAFETY = 1.5;

/** The weight of the allowance for heavy tails, by power. An estimate is less well foretold than its significance. */
const TAIL_WEIGHTS = [NaN, 750, 250];
/** A spread up to this, a little over the normal's, needs no such allowance. */
const LIGHT_SPREAD = 2;

/** What one Newton step foretells for one top list. */
interface Forecast {
  power: number;
  amplitude: Float64Array;
  allowance: Float64Array;
  slack: number;
}

/** Fits every candidate that could reach one of the top lists, and few others. */
export function fitShortlist(plan: Plan, block: Block, steps: Steps, tops: TopList[], fullFit: FullFit): void {
  const forecasts = plan.metrics.flatMap((metric) => forecast(plan, block, steps, AMPLITUDE_POWERS.get(metric)!));
  const fitted = new Uint8Array(block.count);
  function fit(index: number): void {
    if (fitted[index]) return;
    fitted[index] = 1;
    fullFit(index).forEach((score, list) => {
      const own = forecasts[list],
        slack = SAFETY * (score ** (1 / own.power) - own.amplitude[index]) / own.allowance[index];
      if (slack > own.slack) own.slack = slack;
    });
  }

  // Factors, held candidates and the like have no forecast.
  for (const id of plan.held.flat()) if (id >= block.first && id < block.first + block.count) fit(id - block.first);
  for (const { amplitude, allowance } of forecasts) {
    for (let index = 0; index < block.count; index++) {
      if (!Number.isFinite(amplitude[index] + allowance[index])) fit(index);
    }
  }
  for (const { amplitude } of forecasts) {
    const leaders = new TopList(plan.kmax, 0);
    for (let index = 0; index < block.count; index++) {
      if (amplitude[index] > leaders.threshold) leaders.offer(index, amplitude[index]);
    }
    for (const { id } of leaders.entries) fit(id);
  }

  for (let widened = true; widened;) {
    widened = false;
    forecasts.forEach((own, list) => {
      const best = (index: number) => own.amplitude[index] + own.slack * own.allowance[index];
      const needed = () => Math.max(tops[list].threshold, 0) ** (1 / own.power);
      const contenders: number[] = [];
      for (let index = 0, least = needed(); index < block.count; index++) {
        if (!fitted[index] && best(index) >= least) contenders.push(index);
      }
      for (const index of contenders.sort((a, b) => best(b) - best(a))) if (best(index) >= needed()) fit(index);
      widened ||= contenders.length > 0;
    });
  }
}

/**
 * For each equation, the amplitude: the square root of the Fisher measure (power 2), or the size of the estimate
 * (power 1). The allowance has two parts. The step errs in proportion to the amplitude and to how far it moves the
 * predictor. And where a few rows carry a candidate, as with outliers and rare variants, their curvature can hide an
 * effect of a few standard errors however small the step is.
 */
function forecast(plan: Plan, block: Block, { estimate, information, typical }: Steps, power: number): Forecast[] {
  const amplitudes = estimate.map(() => new Float64Array(block.count)), allowance = new Float64Array(block.count);
  const tailWeight = TAIL_WEIGHTS[power] / plan.subsampleSize;
  for (let index = 0; index < block.count; index++) {
    let step = 0, size = 0, error = 0;
    for (let e = 0; e < estimate.length; e++) {
      const own = information[e][index], beta = block.levels[index] > 0 ? NaN : estimate[e][index];
      const unit = power === 2 ? Math.sqrt(own) : plan.standardize ? 1 : 1 / block.scale[index];
      const amplitude = amplitudes[e][index] = Math.abs(beta) * unit;
      step += beta * beta;
      size += amplitude * amplitude;
      error = Math.max(error, unit / Math.sqrt(Math.min(own, typical[e])));
    }
    const spread = block.spread[index], heaviness = Math.max(spread - LIGHT_SPREAD, 0);
    allowance[index] = spread * Math.sqrt(step * size) + tailWeight * heaviness * heaviness * error;
  }
  const slack = plan.equations.includes(2) ? DEPENDENCE_SLACK : INITIAL_SLACK;
  return amplitudes.map((amplitude) => ({ power, amplitude, allowance, slack }));
}
