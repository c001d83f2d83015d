/** The passes of a joint selection over streamed candidates, and the checkpoint that keeps them. */
import type { RunOptions } from "../../parallel/run_options.ts";
import type { Progress } from "../../view/progress.ts";
import type { Candidates } from "../candidates.ts";
import { type CheckpointFormat, runResumably } from "../core/resumable.ts";
import type { Fingerprint } from "../core/run_identity.ts";
import { type Strongest, strongestCandidates } from "../core/strongest.ts";
import type { Pass } from "./pool.ts";

const CHECKPOINT: CheckpointFormat<{ fingerprint: Fingerprint }> = {
  envelope: ["bisurv joint checkpoint", 1],
  identityOf: ({ fingerprint }) => ({ fingerprint }),
};

/** The run for which passes are wanted. */
export interface PassRun {
  candidates: Candidates;
  options: RunOptions & { checkpoint?: string };
  fingerprint(): Promise<Fingerprint>;
  report(progress: Progress): void;
}

/** Runs a search, and supplies the passes that it asks for. */
export type PassSupplier = <Value>(run: PassRun, search: (pass: Pass) => Promise<Value>) => Promise<Value>;

/**
 * Runs each pass that the checkpoint, if there is one, does not hold yet. The search between passes is quick and has no
 * random step, so a resumed run repeats it and asks for the same passes.
 */
export const withCheckpointedPasses: PassSupplier = ({ candidates, options, fingerprint, report }, search) => {
  const { workers, signal, checkpoint: path } = options;
  const heading = async () => ({ fingerprint: await fingerprint() });
  // By the model that each started from.
  const fresh: { passes: Record<string, Strongest> } = { passes: {} };
  let count = 0;
  return runResumably(
    { format: CHECKPOINT, path, heading, fresh },
    ({ passes }, advanced) =>
      search(async ({ key, weights, keep }) => {
        count++;
        const stage = `Scanning the candidates, pass ${count}`;
        const onAdvance = (done: number, total: number) => report({ stage, done, total });
        passes[key] ??= await strongestCandidates(candidates, weights, keep, { workers, signal, onAdvance });
        advanced();
        return passes[key];
      }),
  );
};
