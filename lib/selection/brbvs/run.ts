import { type Screen, select } from "./procedure.ts";
import { cellCount, screenCandidates } from "./screening.ts";
import { subsampleCount } from "./subsamples.ts";
import { emptyTally, type Tally } from "./tally.ts";
import { withProgress } from "../../view/progress.ts";
import { CheckpointFile } from "../../io/checkpoint_file.ts";
import { recordOf, type SelectionRecord } from "./record.ts";
import { difference, type Fingerprint, fingerprint, type Setup } from "./setup.ts";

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

export async function runSelection(setup: Setup): Promise<SelectionRecord> {
  const { model, candidates, settings, header } = setup;
  const cells: [number, number] = [0, cellCount(candidates, settings)];
  const findings = await withScreen(setup, cells, (screen) => select(model, candidates, settings, screen));
  return recordOf(header, findings, (id) => candidates.name(id));
}
