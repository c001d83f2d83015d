import type { Data } from "../../io/columns.ts";
import { readOptions } from "../../options.ts";
import type { Range } from "../../parallel/shards.ts";
import { type Progress, withProgress } from "../../view/progress.ts";
import { isStreamed } from "../candidate_source.ts";
import { type CheckpointFormat, runResumably } from "../core/resumable.ts";
import type { Fingerprint } from "../core/run_identity.ts";
import { Selection } from "../selection.ts";
import { SELECTION_OPTIONS, type SelectionOptions } from "./options.ts";
import { type Screen, select } from "./procedure.ts";
import { recordOf, type SelectionRecord } from "./record.ts";
import { subsampleCount } from "./screen/screen_job.ts";
import { cellCount, emptyTally, migratedTally, screenCandidates, type Tally } from "./screening.ts";
import { fingerprint, type Input, readInput, type Setup, setUp } from "./setup.ts";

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
  const input = await readInput(data, readOptions(options, SELECTION_OPTIONS, "brbvs"));
  const record = await withProgress(input.options.onProgress, (report) => selectByRanking(input, report));
  const source = isStreamed(input.options.covariates) ? input.source : undefined;
  return new Selection({ record, data: { table: input.table, source } });
}

type Report = (progress: Progress) => void;

/** The selection on the input's usable rows. */
export async function selectByRanking(input: Input, report: Report): Promise<SelectionRecord> {
  const setup = setUp(input);
  const { model, candidates, settings, header } = setup;
  const findings = await withScreen(
    setup,
    [0, cellCount(candidates, settings)],
    report,
    (screen) => select(model, candidates, settings, screen, input.options),
  );
  return recordOf(header, findings, (id) => candidates.name(id));
}

interface Heading {
  fingerprint: Fingerprint;
  /** The cells that the run covers in each round: all of them, or a shard's. */
  cells: Range;
}

interface Screenings {
  /** One for each round begun. Rounds are decided by those before them, so a resumed run repeats the same ones. */
  tallies: Tally[];
}

const CHECKPOINT: CheckpointFormat<Heading> = {
  envelope: ["bisurv checkpoint", 2, {
    1: (stored: Screenings) => ({ ...stored, tallies: stored.tallies.map(migratedTally) }),
  }],
  identityOf: ({ fingerprint, cells }) => ({ fingerprint, share: cells }),
};

/** Gives `work` a way to screen these cells, with the user's workers and checkpoint. */
export function withScreen<Value>(
  setup: Setup,
  cells: Range,
  report: Report,
  work: (screen: Screen) => Promise<Value>,
  known?: Fingerprint,
): Promise<Value> {
  const { workers, signal, checkpoint: path } = setup.input.options;
  const [from, end] = cells;
  const heading = async () => ({ fingerprint: known ?? await fingerprint(setup), cells });
  const fresh: Screenings = { tallies: [] };
  return runResumably(
    { format: CHECKPOINT, path, heading, fresh },
    ({ tallies }, advanced) =>
      work((model, ranking, round) => {
        const stage = round === 0 ? "Ranking covariates" : `Ranking covariates, round ${round + 1}`;
        tallies[round] ??= emptyTally(from, subsampleCount(ranking));
        return screenCandidates(model, ranking, setup.candidates, {
          workers,
          signal,
          end,
          tally: tallies[round],
          onAdvance({ next }) {
            advanced();
            report({ stage, done: next - from, total: end - from });
          },
        });
      }),
  );
}
