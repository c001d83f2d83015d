import type { RunOptions } from "../parallel/run_options.ts";
import { formatPercent } from "../view/format.ts";
import { type Progress, withProgress } from "../view/progress.ts";
import { say } from "./streams.ts";

/** The statuses that a shell gives a program that these signals end. */
const STATUSES = { SIGINT: 130, SIGTERM: 143 } as const;

/** A log gets a line at each tenth of a stage, unless the last is more recent than this. */
const LOG_EVERY_MS = 2000;

export class Interrupted extends Error {
  constructor(readonly status: number, checkpoint?: string) {
    super(
      checkpoint === undefined
        ? "Interrupted. With --checkpoint, a run can resume."
        : `Interrupted. Progress is saved in ${JSON.stringify(checkpoint)}; the same command resumes from it.`,
    );
  }
}

/** Runs a long job with its progress on standard error. Ctrl-C and SIGTERM stop it in good order. */
export async function watched<Value>(
  checkpoint: string | undefined,
  work: (options: Pick<RunOptions, "onProgress" | "signal">) => Promise<Value>,
): Promise<Value> {
  const controller = new AbortController();
  const listeners = Object.entries(STATUSES).map(([signal, status]) =>
    [signal as Deno.Signal, () => controller.abort(new Interrupted(status, checkpoint))] as const
  );
  let listening = false;
  try {
    return await withProgress(Deno.stderr.isTerminal() ? undefined : progressLog(), (report) =>
      work({
        signal: controller.signal,
        onProgress(progress) {
          // A listener waits for reading to end. Until there is progress to save, a signal may as well kill at once.
          if (!listening) listeners.forEach((listener) => Deno.addSignalListener(...listener));
          listening = true;
          report(progress);
        },
      }));
  } finally {
    if (listening) listeners.forEach((listener) => Deno.removeSignalListener(...listener));
  }
}

function progressLog(): (progress: Progress) => void {
  let due = performance.now() + LOG_EVERY_MS, last = "";
  return ({ stage, done, total }) => {
    const tenth = `${stage} ${Math.floor(10 * done / total)}`;
    if (tenth === last || performance.now() < due) return;
    say(`${stage}: ${formatPercent(done / total)}`);
    [due, last] = [performance.now() + LOG_EVERY_MS, tenth];
  };
}
