/** The pass of a scan: the score tests and effect sizes of every candidate. */
import { passes, type VariantFilter } from "../../io/streamed/variants.ts";
import { chiSquareLogTail } from "../../numeric/distributions.ts";
import type { Job } from "../../parallel/job.ts";
import type { Range } from "../../parallel/shards.ts";
import type { Candidates } from "../candidates.ts";
import { forCurrentSet, type PackedContext, type PassControl, runPass, type Stretch, summerOf } from "../core/pass.ts";
import { emptySums, type Sums, sumValues, type Weights } from "../core/sums.ts";
import { Effects } from "./effects.ts";
import { EQUATION_FIELD, FIELD, firstFieldOf, LEFT_OUT } from "./fields.ts";
import type { NullFit } from "./null_fit.ts";
import { ScoreTests } from "./score_tests.ts";

/** Plain data, for workers. */
export interface ScanModel {
  rows: number;
  equations: number;
  /** An equation that is in none of them has no tests. */
  parts: NullFit[];
  filter?: VariantFilter;
}

/** Calls `take` with each stretch of results, in no fixed order. They have the precision of the packed sums. */
export function testCandidates(
  candidates: Candidates,
  model: ScanModel,
  control: PassControl,
  take: (values: Float32Array, stretch: Range) => void,
): Promise<void> {
  let tester: Tester | undefined;
  const decoded = (model: ScanModel, candidates: Candidates, ids: number[]) => {
    tester ??= new Tester(model);
    return testDecoded(tester, candidates, ids);
  };
  return runPass({ packed: job, decoded }, model, candidates, control, take);
}

/** Gathers the results of a stretch of candidates, from their sums on the rows of each part. */
class Tester {
  /** What to sum. The first covers all rows, whether or not a part does, and the last are those of the parts. */
  readonly views: Weights[];
  readonly #parts: { fit: NullFit; tests: ScoreTests; effects: Effects }[];
  readonly #width: number;
  #values = new Float32Array();
  /** The parts are independent, so their statistics and degrees of freedom add up to those of the joint test. */
  #chiSquares = new Float64Array();
  #degrees = new Int32Array();

  constructor(readonly model: ScanModel) {
    this.#parts = model.parts.map((fit) => ({ fit, tests: new ScoreTests(fit.model), effects: new Effects(fit) }));
    this.views = this.#parts.map(({ fit: { rows }, tests }) => (
      { ...tests.weights, rows: rows.length < model.rows ? rows : undefined }
    ));
    if (this.views[0].rows) this.views.unshift({ vectors: [] });
    this.#width = firstFieldOf(model.equations);
  }

  begin(count: number): void {
    this.#values = new Float32Array(count * this.#width).fill(NaN);
    this.#chiSquares = new Float64Array(count);
    this.#degrees = new Int32Array(count);
  }

  /** A candidate's first view must come before its others. */
  add(index: number, view: number, sums: Sums, decode: () => Float64Array, levels: number = 0): void {
    const results = this.#values;
    const first = index * this.#width;
    if (view === 0) {
      const { filter, rows } = this.model;
      results[first + FIELD.df] = !filter || passes(filter, sums, rows) ? 0 : LEFT_OUT;
      results[first + FIELD.mean] = sums.mean;
      results[first + FIELD.missing] = sums.missing;
    }
    const part = this.#parts[view - (this.views.length - this.#parts.length)];
    if (!part || results[first + FIELD.df] === LEFT_OUT) return;
    const { fit: { equations }, tests, effects } = part;
    let decoded: Float64Array | undefined;
    const values = () => decoded ??= decode();
    const found = levels > 2 ? tests.ofFactor(values(), levels) : tests.ofNumber(sums, values);
    if (!found) return;
    const effect = found.covariance &&
      effects.of(sums, equations.map((_, k) => tests.fittedScore(sums, k)), found.covariance, values);
    for (let k = 0; k < found.z.length; k++) {
      const at = first + firstFieldOf(equations[k]);
      results[at + EQUATION_FIELD.z] = found.z[k];
      results[at + EQUATION_FIELD.estimate] = effect ? effect.estimates[k] : NaN;
      results[at + EQUATION_FIELD.stdError] = effect ? effect.stdErrors[k] : NaN;
    }
    results[first + FIELD.df] = Math.max(results[first + FIELD.df], found.df);
    this.#chiSquares[index] += found.chiSquare;
    this.#degrees[index] += found.df * found.z.length;
  }

  end(): Float32Array {
    this.#degrees.forEach((degrees, index) => {
      if (degrees === 0) return;
      const chiSquare = this.#chiSquares[index];
      const logP = degrees === 2 ? -chiSquare / 2 : chiSquareLogTail(chiSquare, degrees);
      this.#values[index * this.#width + FIELD.logP] = logP;
    });
    return this.#values;
  }
}

async function testDecoded(tester: Tester, candidates: Candidates, ids: number[]): Promise<Float32Array> {
  const views = tester.views.map((weights) => {
    const { length } = weights.rows ?? candidates.rows;
    return { weights, sums: emptySums(weights), picked: new Float64Array(length), scratch: new Float64Array(length) };
  });
  tester.begin(ids.length);
  await candidates.each(ids, (id, all) => {
    views.forEach(({ weights, sums, picked, scratch }, view) => {
      weights.rows?.forEach((row, i) => picked[i] = all[row]);
      const x = weights.rows ? picked : all;
      sumValues(x, weights, sums, scratch);
      if (!Number.isFinite(sums.squares + sums.mean)) candidates.checkFinite(id, all);
      tester.add(id - ids[0], view, sums, () => x, candidates.levels(id));
    });
  });
  return tester.end();
}

const job: Job<PackedContext<ScanModel>, Stretch, Float32Array> = {
  url: import.meta.url,
  start({ sets, given }) {
    const tester = new Tester(given);
    const summerFor = forCurrentSet((set) => summerOf(sets[set], tester.views));
    return ({ set, variants }) => {
      tester.begin(variants.length);
      summerFor(set)(variants, (index, sums, dosages, view) => tester.add(index, view, sums, dosages));
      return tester.end();
    };
  },
};

export default job;
