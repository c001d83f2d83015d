import type { Job } from "../../../parallel/job.ts";
import type { Block } from "../../block.ts";
import { fitBase } from "./base_fit.ts";
import { CandidateFitter, type Unranked } from "./candidate_fit.ts";
import { type Metric, scoreOf } from "./metrics.ts";
import type { WholeFit } from "./plan.ts";

export interface RankContext {
  whole: WholeFit;
  metric: Metric;
  standardize: boolean;
  seed: number;
}

/** Some candidates of a block, from `start` up to `end`. */
export interface Stretch {
  block: Block;
  start: number;
  end: number;
}

/** By margin. A factor of three or more levels has no single estimate. */
export type Scored = { score: number; estimate: number | null }[] | Unranked;

/** Fits every candidate in full, on all rows. */
const job: Job<RankContext, Stretch, Scored[]> = {
  url: import.meta.url,
  start({ whole, metric, standardize, seed }) {
    const base = fitBase(whole, Int32Array.from(whole.problem.margins[0].times.status.keys()));
    const fitter = new CandidateFitter(base, standardize, false);
    return ({ block, start, end }) =>
      Array.from({ length: end - start }, (_, i) => {
        const effects = fitter.fit(block, start + i, [0, 1]);
        if (typeof effects === "string") return effects;
        return effects.map((effect) => ({
          score: scoreOf(metric, effect, seed, 0),
          estimate: block.levels[start + i] > 0 ? null : effect.estimate,
        }));
      });
  },
};

export default job;
