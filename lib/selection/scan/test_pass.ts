/** The pass of a scan: the score tests of every candidate. */
import type { Job } from "../../parallel/job.ts";
import type { Range } from "../../parallel/shards.ts";
import type { Candidates } from "../candidates.ts";
import type { NullModel } from "./null_model.ts";
import { forCurrentSet, type PackedContext, type PassControl, runPass, type Stretch } from "../core/pass.ts";
import { ScoreTests, type Tests } from "./score_tests.ts";
import { emptySums, packedSummer, type Sums, sumValues } from "../core/sums.ts";

/** What is kept of each candidate, in this order. Checkpoints and shards hold it. */
export const FIELDS = ["z1", "z2", "logP", "df", "mean", "missing"] as const;

/** Calls `take` with each stretch of results, in no fixed order. They have the precision of the packed sums. */
export function testCandidates(
  candidates: Candidates,
  model: NullModel,
  control: PassControl,
  take: (values: Float32Array, stretch: Range) => void,
): Promise<void> {
  let tests: ScoreTests | undefined;
  const decoded = (model: NullModel, candidates: Candidates, ids: number[]) =>
    testDecoded(tests ??= new ScoreTests(model), candidates, ids);
  return runPass({ packed: job, decoded }, model, candidates, control, take);
}

function store(values: Float32Array, index: number, { z1, z2, logP, df }: Tests, { mean, missing }: Sums): void {
  let at = index * FIELDS.length;
  values[at++] = z1;
  values[at++] = z2;
  values[at++] = logP;
  values[at++] = df;
  values[at++] = mean;
  values[at] = missing;
}

async function testDecoded(tests: ScoreTests, candidates: Candidates, ids: number[]): Promise<Float32Array> {
  const [first] = ids, values = new Float32Array(ids.length * FIELDS.length), sums = emptySums(tests.weights);
  const scratch = new Float64Array(candidates.rows.length);
  await candidates.each(ids, (id, x) => {
    sumValues(x, tests.weights, sums, scratch);
    if (!Number.isFinite(sums.squares + sums.mean)) candidates.checkFinite(id, x);
    const levels = candidates.levels(id);
    store(values, id - first, levels > 2 ? tests.ofFactor(x, levels) : tests.ofNumber(sums, () => x), sums);
  });
  return values;
}

const job: Job<PackedContext<NullModel>, Stretch, Float32Array> = {
  url: import.meta.url,
  start({ sets, given }) {
    const tests = new ScoreTests(given), summerOf = forCurrentSet((set) => packedSummer(sets[set], tests.weights));
    return ({ set, variants }) => {
      const values = new Float32Array(variants.length * FIELDS.length);
      summerOf(set)(variants, (index, sums, dosages) => store(values, index, tests.ofNumber(sums, dosages), sums));
      return values;
    };
  },
};

export default job;
