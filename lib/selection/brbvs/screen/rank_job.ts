import type { Job } from "../../../parallel/job.ts";
import type { CandidateBlock } from "../../block.ts";
import { fitBase, type WholeFit } from "./base_fit.ts";
import { CandidateFitter, type Unranked } from "./candidate_fit.ts";
import { type Metric, scoreOf } from "./metrics.ts";

export interface RankContext {
  whole: WholeFit;
  metric: Metric;
  standardize: boolean;
  seed: number;
}

/** Some candidates of a block, from `start` up to `end`. */
export interface CandidateRange {
  block: CandidateBlock;
  start: number;
  end: number;
}

/** By margin. A factor of three or more levels has no single estimate, nor has a candidate whose estimate diverges. */
export type Scored = { score: number; estimate: number | null }[] | Unranked;

/** Fits every candidate in full, on all rows. */
const job: Job<RankContext, CandidateRange, Scored[]> = {
  url: import.meta.url,
  start({ whole, metric, standardize, seed }) {
    const fitter = new CandidateFitter(fitBase(whole), { standardize, quick: false, ratios: metric === "LR" });
    return ({ block, start, end }) =>
      Array.from({ length: end - start }, (_, i) => {
        const effects = fitter.fit(block.first + start + i, block, start + i, [0, 1]);
        if (typeof effects === "string") return effects;
        const scored = effects.map((effect) => ({
          score: scoreOf(metric, effect, seed, 0),
          estimate: block.levels[start + i] > 0 || Number.isNaN(effect.estimate) ? null : effect.estimate,
        }));
        return scored.every(({ score }) => Number.isFinite(score)) ? scored : "failed";
      });
  },
};

export default job;
