/** The pass of a streamed search: which candidates correlate most with a few vectors over the rows? */
import type { Job } from "../../parallel/job.ts";
import type { Range } from "../../parallel/shards.ts";
import { addMissing, type Candidates, type MissingCounts, NONE_MISSING } from "../candidates.ts";
import type { Ranked } from "../ranking.ts";
import { inForm, quickForm } from "./forms.ts";
import { forCurrentSet, type PackedContext, type PassControl, runPass, type Stretch, summerOf } from "./pass.ts";
import { emptySums, type Sums, sumValues, type Weights } from "./sums.ts";

/** The outcome of a pass, or of part of one. It survives JSON. */
export interface Strongest {
  ranked: Ranked[];
  /** The missing values of all candidates of the pass. */
  gaps: MissingCounts;
}

interface Given {
  weights: Weights;
  keep: number;
}

/**
 * The `keep` candidates with the highest score, best first and ties by id. A score is the sum of (x·w)² over the
 * weights, where x has its missing values at the mean, and is then centred and scaled to Σx² = the number of rows.
 * A heavy-tailed x has the better of its raw and evened-out scores. Constants and factors score 0. The result does not depend on the workers, nor on how a range is split and merged.
 */
export async function strongestCandidates(
  candidates: Candidates,
  weights: readonly Float64Array[],
  keep: number,
  control: PassControl & { onStretch?(part: Strongest, stretch: Range): void } = {},
): Promise<Strongest> {
  const given = { weights: { vectors: weights.map(centred) }, keep };
  let found = mergeStrongest([], keep);
  await runPass({ packed: job, decoded }, given, candidates, control, (part, stretch) => {
    control.onStretch?.(part, stretch);
    found = mergeStrongest([found, part], keep);
  });
  return found;
}

/** Joins the outcomes of separate ranges, given in any order. */
export function mergeStrongest(parts: readonly Strongest[], keep: number): Strongest {
  return {
    ranked: parts.flatMap(({ ranked }) => ranked).sort((a, b) => b.score - a.score || a.id - b.id).slice(0, keep),
    gaps: parts.map(({ gaps }) => gaps).sort((a, b) => a.worst.id - b.worst.id).reduce(addMissing, NONE_MISSING),
  };
}

/** It leaves x·w as it is, since x is centred, and keeps the kernel's terms small. */
function centred(weights: Float64Array): Float64Array {
  const mean = weights.reduce((sum, value) => sum + value, 0) / weights.length;
  return weights.map((value) => value - mean);
}

/** Gathers candidates in the order of their ids. One that cannot be among the best `keep` is not stored. */
function collector(
  { weights, keep }: Given,
): { offer(id: number, sums: Sums, evened?: Sums): void; result(): Strongest } {
  const rows = weights.vectors[0].length;
  let found: Strongest = { ranked: [], gaps: NONE_MISSING }, toBeat = -1;
  const result = () => found = mergeStrongest([found], keep);
  const offer = (id: number, sums: Sums, evened?: Sums): void => {
    const { missing } = sums;
    if (missing > 0) {
      found.gaps = addMissing(found.gaps, { values: missing, candidates: 1, worst: { id, values: missing } });
    }
    const score = Math.max(scoreOf(sums, rows), evened ? scoreOf(evened, rows) : 0);
    if (score > toBeat && found.ranked.push({ id, score }) === 2 * keep) toBeat = result().ranked[keep - 1].score;
  };
  return { offer, result };
}

function scoreOf({ squares, products }: Sums, rows: number): number {
  let score = 0;
  for (let k = 0; k < products.length && squares > 0; k++) score += (products[k] / Math.sqrt(squares / rows)) ** 2;
  return score;
}

/** A normal covariate's kurtosis is 3, and a log-normal's with a skewness of 1 is 4.8. */
const UNEVEN_KURTOSIS = 4;

async function decoded(given: Given, candidates: Candidates, ids: number[]): Promise<Strongest> {
  const { offer, result } = collector(given);
  const sums = emptySums(given.weights);
  const evened = emptySums(given.weights);
  const scratch = new Float64Array(candidates.rows.length);
  await candidates.each(ids, (id, values) => {
    sumValues(values, given.weights, sums, scratch);
    if (!Number.isFinite(sums.squares + sums.mean)) candidates.checkFinite(id, values);
    if (candidates.levels(id) > 0) sums.squares = 0;
    const count = values.length - sums.missing;
    const isUneven = sums.squares > 0 && count * sums.fourthPowers > UNEVEN_KURTOSIS * sums.squares ** 2;
    const form = isUneven ? quickForm(values, sums.mean, Math.sqrt(sums.squares / count)) : undefined;
    if (form) sumValues(inForm(values, form), given.weights, evened, scratch);
    offer(id, sums, form && evened);
  });
  return result();
}

const job: Job<PackedContext<Given>, Stretch, Strongest> = {
  url: import.meta.url,
  start({ sets, given }) {
    const summerFor = forCurrentSet((set) => summerOf(sets[set], [given.weights]));
    return ({ set, first, variants }) => {
      const { offer, result } = collector(given);
      summerFor(set)(variants, (index, sums) => offer(first + index, sums));
      return result();
    };
  },
};

export default job;
