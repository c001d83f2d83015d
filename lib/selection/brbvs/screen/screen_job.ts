/** The unit of work of a screening, a cell: ranking one block of candidates on one subsample. */
import { randomStream } from "../../../numeric/random.ts";
import { type Job, throwIfStopped } from "../../../parallel/job.ts";
import type { Block } from "../../block.ts";
import { LAST, type Ranked, TopList } from "../../ranking.ts";
import { fitBase, type WholeFit } from "./base_fit.ts";
import { CandidateFitter } from "./candidate_fit.ts";
import { type Metric, scoreOf } from "./metrics.ts";
import { OneStep } from "./one_step.ts";
import { fitShortlist, forecastsOf, hasForecast } from "./shortlist.ts";

export interface Subsampling {
  rows: number;
  /** m */
  subsampleSize: number;
  /** B */
  replicates: number;
  seed: number;
}

/** Each replicate gives ⌊n/m⌋ subsamples. */
export function subsampleCount({ rows, subsampleSize, replicates }: Subsampling): number {
  return replicates * Math.floor(rows / subsampleSize);
}

/** Each replicate cuts one random permutation of the rows into disjoint subsamples. */
export function subsampleRows({ rows, subsampleSize, seed }: Subsampling, subsample: number): Int32Array {
  const each = Math.floor(rows / subsampleSize), start = subsample % each * subsampleSize;
  return randomStream(seed, "replicate", Math.floor(subsample / each)).permutation(rows)
    .slice(start, start + subsampleSize);
}

/** How the candidates are ranked. */
export interface Ranking extends Subsampling {
  /** The equations that a candidate enters and is ranked in: both margins (0, 1), or the dependence (2). */
  equations: readonly number[];
  /** By equation: the candidates that are among its kept columns, and so are not ranked in it. */
  held: readonly (readonly number[])[];
  /** Metrics share their fits. There is a top list for each metric and, within that, for each equation. */
  metrics: readonly Metric[];
  kmax: number;
  standardize: boolean;
  exhaustive: boolean;
}

/** All that a worker needs beside the blocks of candidates. */
export interface Plan extends Ranking {
  whole: WholeFit;
}

export interface Cell {
  cell: number;
  block: Block;
  subsample: number;
}

export interface CellResult {
  /** For each metric and equation. */
  tops: Ranked[][];
  fits: number;
  /** The candidates that rank last, by the reason. */
  failed: number[];
  constant: number[];
}

function screen(plan: Plan, oneStep: OneStep, { block, subsample }: Cell): CellResult {
  const { metrics, equations, standardize } = plan, base = fitBase(plan.whole, subsampleRows(plan, subsample));
  const fitter = new CandidateFitter(base, { standardize, quick: true, ratios: metrics.includes("LR") });
  const lists = metrics.flatMap((metric) => equations.map((equation) => ({ metric, equation })));
  const tops = lists.map(() => new TopList(plan.kmax, subsample));
  const result: CellResult = { tops: tops.map(({ entries }) => entries), fits: 0, failed: [], constant: [] };

  function fullFit(index: number): number[] {
    throwIfStopped();
    const id = block.first + index, open = equations.filter((equation) => !plan.held[equation].includes(id));
    if (open.length === 0) return [];
    const effects = fitter.fit(block, index, open), scores = lists.map(() => NaN);
    let isRanked = true;
    lists.forEach(({ metric, equation }, list) => {
      if (!open.includes(equation)) return;
      if (typeof effects !== "string") {
        scores[list] = scoreOf(metric, effects[open.indexOf(equation)], plan.seed, subsample);
      }
      isRanked &&= Number.isFinite(scores[list]);
      tops[list].offer(id, Number.isFinite(scores[list]) ? scores[list] : LAST);
    });
    if (effects !== "constant") result.fits++;
    if (!isRanked) result[effects === "constant" ? effects : "failed"].push(id);
    // The forecasts are for a candidate that enters every equation.
    return open.length < equations.length ? [] : scores;
  }

  const steps = !plan.exhaustive && block.count > plan.kmax && metrics.every(hasForecast) && oneStep.take(base, block);
  if (steps) {
    const held = plan.held.flat().map((id) => id - block.first).filter((index) => index >= 0 && index < block.count);
    fitShortlist(metrics.flatMap((own) => forecastsOf(own, steps, block, plan, base.rows.length)), tops, fullFit, held);
  } else for (let index = 0; index < block.count; index++) fullFit(index);
  return result;
}

const job: Job<Plan, Cell, CellResult> = {
  url: import.meta.url,
  start(plan) {
    const oneStep = new OneStep(plan.equations, plan.standardize);
    return (cell) => screen(plan, oneStep, cell);
  },
};

export default job;
