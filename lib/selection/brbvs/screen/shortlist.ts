/**
 * Which candidates are worth a full fit. One Newton step forecasts each candidate's score on a scale that is linear in
 * its estimate: the one-step z for FIM and LR, and |β| for Abs. The candidate is fitted if its forecast plus a
 * half-width reaches a top list. The half-width is a multiplier times the error scale of {@link forecastsOf}.
 */
import { DEPENDENCE } from "../../../likelihood/problem.ts";
import type { CandidateBlock } from "../../block.ts";
import { TopList } from "../../ranking.ts";
import type { Metric } from "./metrics.ts";
import type { Steps } from "./one_step.ts";

/**
 * Where the multiplier starts. It is empirical: on normal, heavy-tailed and rare covariates, 99% of the full fits with
 * |z| > 1.5 exceed their forecast by less than this times the error scale. bench/shortlist.ts checks the whole rule.
 */
const INITIAL_MULTIPLIER = 0.2;
/**
 * The rows' curvatures in η₃ are small and of either sign, so the argument for the error scale fails there. This is five
 * times the largest error seen in the paper's scenario A.
 */
const DEPENDENCE_MULTIPLIER = 1.5;
/**
 * The multiplier grows to this times the worst error that the full fits show. With exponential tails, the worst of 100
 * errors is about 1.5 times the worst of the 20 that two top lists have seen: log 100 / log 20.
 */
const SAFETY = 1.5;
/**
 * Empirical: with these, the heavy tails and rare variants of bench/shortlist.ts get the exhaustive top lists, and with
 * 0 up to 30% of them differ. For 400 rows, a variant with 8 carriers gets a half-width of 3 standard errors. An
 * estimate is harder to forecast than its z, and gets three times that.
 */
const TAIL_WEIGHT = { z: 250, estimate: 750 };
/** A normal covariate's spread is √3, with a standard error of 0.07 in 400 rows. Four of those more are still light. */
const LIGHT_SPREAD = 2;

export function hasForecast(metric: Metric): boolean {
  return metric === "FIM" || metric === "Abs" || metric === "LR";
}

/** For one top list, by candidate. */
export interface Forecast {
  /** The score is the forecast to this power. */
  power: number;
  /** NaN for a candidate that has none, such as a factor. */
  values: Float64Array;
  errorScale: Float64Array;
  multiplier: number;
}

/**
 * One metric's forecasts for each equation. The error scale has two parts. Newton's step ignores the third derivative,
 * Σ W′ (xβ)³, so its relative error grows with |β| Σ|x|³ / Σx², which is at most |β| times the block's `spread`. And
 * where a few rows carry a candidate, as with outliers and rare variants, their curvature can hide an effect of a few
 * standard errors however small the step is. The number of those rows is about rows / spread².
 */
export function forecastsOf(
  metric: Metric,
  { estimate, information, precision, typical }: Steps,
  block: CandidateBlock,
  { equations, standardize }: { equations: readonly number[]; standardize: boolean },
  rows: number,
): Forecast[] {
  const forecasts = estimate.map(() => new Float64Array(block.count)), errorScale = new Float64Array(block.count);
  const isAbs = metric === "Abs", tailWeight = (isAbs ? TAIL_WEIGHT.estimate : TAIL_WEIGHT.z) / rows;
  const weights = metric === "LR" ? precision : information;
  for (let index = 0; index < block.count; index++) {
    let step = 0, size = 0, standardError = 0;
    for (let e = 0; e < estimate.length; e++) {
      const own = weights[e][index], beta = block.levels[index] > 0 ? NaN : estimate[e][index];
      const unit = !isAbs ? Math.sqrt(own) : standardize ? 1 : 1 / block.scale[index];
      const forecast = forecasts[e][index] = Math.abs(beta) * unit;
      step += beta * beta;
      size += forecast * forecast;
      standardError = Math.max(standardError, unit / Math.sqrt(Math.min(own, typical[e])));
    }
    const spread = block.spread[index], heaviness = Math.max(spread - LIGHT_SPREAD, 0);
    errorScale[index] = spread * Math.sqrt(step * size) + tailWeight * heaviness * heaviness * standardError;
  }
  const multiplier = equations.includes(DEPENDENCE) ? DEPENDENCE_MULTIPLIER : INITIAL_MULTIPLIER;
  return forecasts.map((values) => ({ power: isAbs ? 1 : 2, values, errorScale, multiplier }));
}

/**
 * Fits every candidate that could reach one of the top lists, and few others. `fullFit` fits a candidate, offers it to
 * the lists, and gives its score in each (NaN for none). The candidates in `always` are fitted whatever their forecast.
 */
export function fitShortlist(
  forecasts: Forecast[],
  tops: readonly TopList[],
  fullFit: (index: number) => number[],
  always: readonly number[] = [],
): void {
  const count = forecasts[0].values.length, fitted = new Uint8Array(count);
  function fit(index: number): void {
    if (fitted[index]) return;
    fitted[index] = 1;
    fullFit(index).forEach((score, list) => {
      const own = forecasts[list], error = (score ** (1 / own.power) - own.values[index]) / own.errorScale[index];
      if (SAFETY * error > own.multiplier) own.multiplier = SAFETY * error;
    });
  }
  const needed = (list: number) => Math.max(tops[list].threshold, 0) ** (1 / forecasts[list].power);

  for (const index of always) fit(index);
  for (const { values, errorScale } of forecasts) {
    for (let index = 0; index < count; index++) if (!Number.isFinite(values[index] + errorScale[index])) fit(index);
  }
  forecasts.forEach(({ values, power }, list) => {
    const leaders = new TopList(tops[list].capacity, 0, [], Math.max(tops[list].floor, 0) ** (1 / power));
    for (let index = 0; index < count; index++) {
      if (values[index] > leaders.threshold) leaders.offer(index, values[index]);
    }
    for (const { id } of leaders.entries) fit(id);
  });

  for (let widened = true; widened;) {
    widened = false;
    forecasts.forEach((own, list) => {
      const upper = (index: number) => own.values[index] + own.multiplier * own.errorScale[index];
      const contenders: number[] = [];
      for (let index = 0, least = needed(list); index < count; index++) {
        if (!fitted[index] && upper(index) >= least) contenders.push(index);
      }
      for (const index of contenders.sort((a, b) => upper(b) - upper(a))) if (upper(index) >= needed(list)) fit(index);
      widened ||= contenders.length > 0;
    });
  }
}
