/** The passes of a joint selection over streamed candidates, and the checkpoint that keeps them. */
import { CheckpointFile } from "../../io/checkpoint_file.ts";
import type { RunOptions } from "../../parallel/run_options.ts";
import { difference, type Fingerprint } from "../../parallel/shards.ts";
import type { Progress } from "../../view/progress.ts";
import type { Candidates } from "../candidates.ts";
import { type Strongest, strongestCandidates } from "../core/strongest.ts";
import type { Pass } from "./pool.ts";

const CHECKPOINT_FORMAT = ["bisurv joint checkpoint", 1] as const;

export type { Fingerprint };

/** The search between passes is quick and has no random step, so a resumed run repeats it and asks for the same passes. */
interface Checkpoint {
  fingerprint: Fingerprint;
  /** By the model that each started from. */
  passes: Record<string, Strongest>;
}

/** Runs each pass that the checkpoint, if there is one, does not hold yet. */
export async function checkpointedPass(
  candidates: Candidates,
  { workers, signal, checkpoint: path }: RunOptions & { checkpoint?: string },
  fingerprintOf: () => Promise<Fingerprint>,
  report: (progress: Progress) => void,
): Promise<Pass> {
  const checkpoint = path === undefined ? undefined : openCheckpoint(path, await fingerprintOf());
  const passes = checkpoint?.content.passes ?? {};
  let count = 0;
  return async ({ key, weights, keep }) => {
    const stage = `Scanning the candidates, pass ${++count}`;
    const onAdvance = (done: number, total: number) => report({ stage, done, total });
    passes[key] ??= await strongestCandidates(candidates, weights, keep, { workers, signal, onAdvance });
    checkpoint?.save();
    return passes[key];
  };
}

function openCheckpoint(path: string, fingerprint: Fingerprint): CheckpointFile<Checkpoint> {
  const differs = (stored: Checkpoint) => difference(stored.fingerprint, fingerprint);
  return new CheckpointFile(path, CHECKPOINT_FORMAT, { fingerprint, passes: {} }, differs);
}
