/** The unit of work of a screening, a cell: ranking one block of candidates on one subsample. */
import { randomStream } from "../../../numeric/random.ts";
import { type Job, throwIfStopped } from "../../../parallel/job.ts";
import type { CandidateBlock } from "../../block.ts";
import { LAST, type Ranked, TopList } from "../../ranking.ts";
import { type BaseFit, fitBase, noiseScales, type WholeFit } from "./base_fit.ts";
import { CandidateFitter } from "./candidate_fit.ts";
import { CANDIDATES_PER_PLACE, FirstStage, SUBSAMPLES_PER_PASS } from "./first_stage.ts";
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

/** Gives a subsample's rows. Each replicate cuts one random permutation of the rows into disjoint subsamples. */
export function subsampler({ rows, subsampleSize, seed }: Subsampling): (subsample: number) => Int32Array {
  const each = Math.floor(rows / subsampleSize);
  let drawn = -1, order: Int32Array;
  return (subsample) => {
    const replicate = Math.floor(subsample / each), start = subsample % each * subsampleSize;
    if (replicate !== drawn) order = randomStream(seed, "replicate", replicate).permutation(rows);
    drawn = replicate;
    return order.slice(start, start + subsampleSize);
  };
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
  /** If given, the {@link Evidence} on all rows is gathered too, and a χ² above this is overwhelming. */
  overwhelming?: number;
}

/** How a candidate does in one margin on all rows. It serves the warnings, and plays no part in the selection. */
export interface Evidence {
  id: number;
  equation: number;
  likelihoodRatio: number;
  isOverwhelming: boolean;
  /** Null unless it is the metric of the ranking. */
  fisherMeasure: number | null;
}

/** All that a worker needs beside the blocks of candidates. */
export interface Plan extends Ranking {
  whole: WholeFit;
}

/** A worker's task: the cells of one block on consecutive subsamples. A cell's result does not depend on the others. */
export interface Task {
  block: CandidateBlock;
  subsamples: number[];
}

export interface CellResult {
  /** For each metric and equation. */
  tops: Ranked[][];
  fits: number;
  /** The candidates that rank last, by the reason. */
  failed: number[];
  constant: number[];
  /** Of the block's leading candidates. It comes with the block's last subsample. */
  evidence: Evidence[];
}

function usesShortlist({ exhaustive, kmax, metrics }: Ranking, candidates: number): boolean {
  return !exhaustive && candidates > kmax && metrics.every(hasForecast);
}

/** The first stage guesses the information of standardised candidates, and only in the margins is that reliable. */
function usesFirstStage(ranking: Ranking, candidates: number): boolean {
  const { kmax, standardize, equations } = ranking;
  return usesShortlist(ranking, candidates) && candidates >= CANDIDATES_PER_PLACE * kmax && standardize &&
    equations.length === 2;
}

/** The most cells that one task may hold, for a block of so many candidates that so many threads share. */
export function cellsPerTask(ranking: Ranking, candidates: number, threads: number): number {
  const { least, most } = SUBSAMPLES_PER_PASS, each = Math.ceil(subsampleCount(ranking) / threads);
  return usesFirstStage(ranking, candidates) ? Math.min(Math.max(each, least), most) : 1;
}

/**
 * Fills the top lists, and gives the scores of the candidates that were fitted. If the block holds only some candidates
 * of another, `indices` says which.
 */
function rank(
  plan: Plan,
  base: BaseFit,
  oneStep: OneStep,
  { block, indices }: { block: CandidateBlock; indices?: number[] },
  tops: TopList[],
): Omit<CellResult, "evidence"> & { scores: Map<number, number[]> } {
  const { metrics, equations, standardize } = plan, [{ subsample }] = tops;
  const fitter = new CandidateFitter(base, { standardize, quick: true, ratios: metrics.includes("LR") });
  const lists = metrics.flatMap((metric) => equations.map((equation) => ({ metric, equation })));
  const unranked = { failed: [] as number[], constant: [] as number[] }, fitted = new Map<number, number[]>();
  const idOf = (index: number) => block.first + (indices?.[index] ?? index);
  const steps = usesShortlist(plan, block.count) && oneStep.take(base, block);

  function fullFit(index: number): number[] {
    throwIfStopped();
    const id = idOf(index), open = equations.filter((equation) => !plan.held[equation].includes(id));
    if (open.length === 0) return [];
    const effects = fitter.fit(id, block, index, open), scores = lists.map(() => NaN);
    let isRanked = true;
    lists.forEach(({ metric, equation }, list) => {
      if (!open.includes(equation)) return;
      if (typeof effects !== "string") {
        scores[list] = scoreOf(metric, effects[open.indexOf(equation)], plan.seed, subsample);
      }
      isRanked &&= Number.isFinite(scores[list]);
      tops[list].offer(id, Number.isFinite(scores[list]) ? scores[list] : LAST);
    });
    if (effects !== "constant") fitted.set(id, scores);
    if (!isRanked) unranked[effects === "constant" ? effects : "failed"].push(id);
    // The forecasts are for a candidate that enters every equation.
    return open.length < equations.length ? [] : scores;
  }

  if (steps) {
    const held = plan.held.flat().map((id) => indices?.indexOf(id - block.first) ?? id - block.first)
      .filter((index) => index >= 0 && index < block.count);
    fitShortlist(metrics.flatMap((own) => forecastsOf(own, steps, block, plan, base.rows.length)), tops, fullFit, held);
  } else for (let index = 0; index < block.count; index++) fullFit(index);
  return { tops: tops.map(({ entries }) => entries), fits: fitted.size, ...unranked, scores: fitted };
}

/** For the candidates whose likelihood ratio or Fisher measure on all rows is overwhelming: the best kmax of each. */
function evidenceIn(plan: Plan, block: CandidateBlock, overwhelming: number): Evidence[] {
  const { equations, kmax, standardize } = plan, base = fitBase(plan.whole);
  if (!base.converged) return [];
  const metrics: Metric[] = plan.metrics.includes("FIM") ? ["LR", "FIM"] : ["LR"];
  const floors = equations.map((equation) => overwhelming * noiseScales(base, equation).dispersion);
  const lists = metrics.flatMap(() => floors.map((floor) => new TopList(kmax, 0, [], floor)));
  const oneStep = new OneStep(equations, standardize);
  const { tops, scores } = rank({ ...plan, metrics, exhaustive: false }, base, oneStep, { block }, lists);
  return equations.flatMap((equation, e) => {
    const ids = new Set(metrics.flatMap((_, m) => tops[m * equations.length + e].map(({ id }) => id)));
    return [...ids].map((id) => {
      const { [e]: likelihoodRatio, [equations.length + e]: fisher } = scores.get(id)!;
      const fisherMeasure = Number.isFinite(fisher) ? fisher : null;
      return { id, equation, likelihoodRatio, isOverwhelming: likelihoodRatio >= floors[e], fisherMeasure };
    });
  });
}

const job: Job<Plan, Task, CellResult[]> = {
  url: import.meta.url,
  start(plan) {
    const { whole, metrics, equations, kmax, overwhelming } = plan, oneStep = new OneStep(equations, plan.standardize);
    const rowsOf = subsampler(plan);
    let firstStage: FirstStage | undefined;
    return ({ block, subsamples }) => {
      const bases = subsamples.map((subsample) => fitBase(whole, rowsOf(subsample)));
      const stage = usesFirstStage(plan, block.count)
        ? firstStage ??= new FirstStage(whole, kmax, metrics.includes("Abs"))
        : undefined;
      stage?.run(bases, block);
      return subsamples.map((subsample, i) => {
        const lists = metrics.flatMap(() => equations.map(() => new TopList(kmax, subsample)));
        const contenders = (bases[i].converged ? stage?.contenders(i, bases[i], block) : undefined) ?? { block };
        const { tops, fits, failed, constant } = rank(plan, bases[i], oneStep, contenders, lists);
        const isLast = overwhelming !== undefined && subsample === subsampleCount(plan) - 1;
        return {
          tops,
          fits,
          failed,
          constant,
          evidence: isLast ? evidenceIn(plan, block, overwhelming) : [],
        };
      });
    };
  },
};

export default job;
