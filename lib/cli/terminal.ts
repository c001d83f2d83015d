/** The command's terminal: its two streams, progress, and the signals that stop a run. */
import { fileError } from "../io/files.ts";
import type { RunOptions } from "../parallel/run_options.ts";
import { formatPercent } from "../view/format.ts";
import { type Progress, withProgress } from "../view/progress.ts";

function writeAll(stream: { writeSync(bytes: Uint8Array): number }, content: string | Uint8Array): void {
  let bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  while (bytes.length > 0) bytes = bytes.subarray(stream.writeSync(bytes));
}

/** Writes to standard output. A reader that has seen enough, as `head` has, is no fault. */
export function print(content: string | Uint8Array): void {
  try {
    writeAll(Deno.stdout, content);
  } catch (error) {
    if (!(error instanceof Deno.errors.BrokenPipe)) throw fileError(error, "write", "standard output");
  }
}

/** Writes a line to standard error. */
export function say(line: string): void {
  try {
    writeAll(Deno.stderr, `${line}\n`);
  } catch {
    // A log that has closed or filled up must not cost the result.
  }
}

/** The statuses that a shell gives a program that these signals end. */
const STATUSES = { SIGINT: 130, SIGTERM: 143 } as const;

/** A log gets a line at each tenth of a stage, unless the last is more recent than this. */
const LOG_EVERY_MS = 2000;

export class Interrupted extends Error {
  readonly status: number;

  constructor(signal: keyof typeof STATUSES, advice: string = "") {
    super(`Interrupted. ${advice}`.trim());
    this.status = STATUSES[signal];
  }
}

function resumeAdvice(checkpoint: string | undefined | false): string {
  if (checkpoint === false) return "";
  if (checkpoint === undefined) return "With --checkpoint, a run can resume.";
  return `Progress is saved in ${JSON.stringify(checkpoint)}; the same command resumes from it.`;
}

/**
 * Runs a long job with its progress on standard error. Ctrl-C and SIGTERM stop it in good order. `checkpoint` is
 * `false` for a job that can have none.
 */
export async function watched<Value>(
  checkpoint: string | undefined | false,
  work: (options: Pick<RunOptions, "onProgress" | "signal">) => Promise<Value>,
): Promise<Value> {
  const controller = new AbortController();
  const listeners = (["SIGINT", "SIGTERM"] as const).map((signal) =>
    [signal, () => controller.abort(new Interrupted(signal, resumeAdvice(checkpoint)))] as const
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
