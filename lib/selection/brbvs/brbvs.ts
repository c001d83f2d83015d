import { CheckpointFile } from "../../io/checkpoint_file.ts";
import type { Data } from "../../io/columns.ts";
import { withProgress } from "../../view/progress.ts";
import { isStreamed } from "../candidate_source.ts";
import { Selection } from "../selection.ts";
import type { SelectionOptions } from "./options.ts";
import { type Screen, select } from "./procedure.ts";
import { recordOf } from "./record.ts";
import { subsampleCount } from "./screen/screen_job.ts";
import { cellCount, emptyTally, screenCandidates, type Tally } from "./screening.ts";
import { difference, type Fingerprint, fingerprint, prepare, type Setup } from "./setup.ts";

/**
 * Selects the covariates that matter for each of two censored event times, by bivariate ranking-based variable
 * selection (Petti, Niglio and Restaino): it ranks them on many subsamples, and keeps the top set that recurs.
 *
 * ```ts
 * import { brbvs, loadDataset } from "bisurv";
 *
 * const selection = await brbvs(await loadDataset("colon"), {
 *   outcomes: [{ time: "t1", status: "d1", label: "recurrence" }, { time: "t2", status: "d2", label: "death" }],
 *   copula: "G0",
 *   decoys: 100,
 * });
 * console.log(selection);
 * console.log(await selection.fit());
 * ```
 */
export async function brbvs(data: Data, options: SelectionOptions): Promise<Selection> {
  const setup = await prepare(data, options), { input, model, candidates, settings, header } = setup;
  const cells: [number, number] = [0, cellCount(candidates, settings)];
  const findings = await withScreen(setup, cells, (screen) => select(model, candidates, settings, screen));
  const record = recordOf(header, findings, (id) => candidates.name(id));
  const source = isStreamed(input.options.covariates) ? input.source : undefined;
  return new Selection({ record, data: { table: input.table, source } });
}

const CHECKPOINT_FORMAT = ["bisurv checkpoint", 1] as const;

interface Checkpoint {
  fingerprint: Fingerprint;
  /** The cells that the run covers in each round: all of them, or a shard's. */
  cells: [number, number];
  /** One for each round begun. Rounds are decided by those before them, so a resumed run retraces the same ones. */
  tallies: Tally[];
}

function openCheckpoint(path: string, fingerprint: Fingerprint, cells: [number, number]): CheckpointFile<Checkpoint> {
  const differs = (stored: Checkpoint) =>
    difference(stored.fingerprint, fingerprint) ?? (`${stored.cells}` === `${cells}` ? undefined : "sharding");
  return new CheckpointFile(path, CHECKPOINT_FORMAT, { fingerprint, cells, tallies: [] }, differs);
}

/** Gives `work` a way to screen the cells from `from` up to `end`, with the user's workers, progress and checkpoint. */
export async function withScreen<Value>(
  setup: Setup,
  [from, end]: [number, number],
  work: (screen: Screen) => Promise<Value>,
  known?: Fingerprint,
): Promise<Value> {
  const { workers, signal, onProgress, checkpoint: path } = setup.input.options;
  const checkpoint = path === undefined
    ? undefined
    : openCheckpoint(path, known ?? await fingerprint(setup), [from, end]);
  const tallies = checkpoint?.content.tallies ?? [];
  try {
    return await withProgress(onProgress, (report) =>
      work((model, ranking, round) => {
        const stage = round === 0 ? "Ranking covariates" : `Ranking covariates, round ${round + 1}`;
        return screenCandidates(model, ranking, setup.candidates, {
          workers,
          signal,
          end,
          tally: tallies[round] ??= emptyTally(from, subsampleCount(ranking)),
          onAdvance({ next }) {
            checkpoint?.saveIfDue();
            report({ stage, done: next - from, total: end - from });
          },
        });
      }));
  } finally {
    checkpoint?.save();
  }
}
