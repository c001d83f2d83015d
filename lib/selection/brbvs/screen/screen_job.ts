import { type Job, throwIfStopped } from "../../../parallel/job.ts";
import type { Block } from "../../block.ts";
import { LAST, type Ranked, TopList } from "../../ranking.ts";
import { subsampleRows } from "../subsamples.ts";
import { fitBase } from "./base_fit.ts";
import { CandidateFitter } from "./candidate_fit.ts";
import { AMPLITUDE_POWERS, scoreOf } from "./metrics.ts";
import { OneStep } from "./one_step.ts";
import type { Plan } from "./plan.ts";
import { fitShortlist } from "./shortlist.ts";

/** The unit of work: one block of candidates on one subsample. Its result depends on nothing else. */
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
  const base = fitBase(plan.whole, subsampleRows(plan, subsample));
  const fitter = new CandidateFitter(base, plan.standardize, true);
  const lists = plan.metrics.flatMap((metric) => plan.equations.map((equation) => ({ metric, equation })));
  const tops = lists.map(() => new TopList(plan.kmax, subsample));
  const result: CellResult = { tops: tops.map(({ entries }) => entries), fits: 0, failed: [], constant: [] };

  function fullFit(index: number): number[] {
    throwIfStopped();
    const id = block.first + index, open = plan.equations.filter((equation) => !plan.held[equation].includes(id));
    if (open.length === 0) return [];
    const effects = fitter.fit(block, index, open);
    if (effects !== "constant") result.fits++;
    if (typeof effects === "string") result[effects].push(id);
    return lists.map(({ metric, equation }, list) => {
      if (!open.includes(equation)) return NaN;
      const score = typeof effects === "string"
        ? LAST
        : scoreOf(metric, effects[open.indexOf(equation)], plan.seed, subsample);
      tops[list].offer(id, score);
      return score === LAST || open.length < plan.equations.length ? NaN : score;
    });
  }

  const shortlisted = !plan.exhaustive && block.count > plan.kmax &&
    plan.metrics.every((metric) => AMPLITUDE_POWERS.has(metric));
  const steps = shortlisted && oneStep.take(base, block);
  if (steps) fitShortlist(plan, block, steps, tops, fullFit);
  else for (let index = 0; index < block.count; index++) fullFit(index);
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
