import { formatPercent } from "./format.ts";
import { interruptible, kernel } from "./kernel.ts";

/** How far one stage of a job has come. */
export interface Progress {
  /** For example "Ranking covariates". */
  stage: string;
  done: number;
  total: number;
}

/** Somewhere to show one line that changes. */
interface Line {
  show(text: string): void;
  clear(): void | Promise<void>;
}

/** Work that ends sooner shows no bar. */
const DELAY_MS = 300;
const REDRAW_MS = 100;
const WIDTH = 24;

/**
 * Runs `work`, passing its progress to `onProgress` or, without one, to a bar on the terminal or in the notebook. After
 * a notebook's Interrupt, the next report of progress throws, which ends the work.
 */
export function withProgress<Value>(
  onProgress: ((progress: Progress) => void) | undefined,
  work: (report: (progress: Progress) => void) => Promise<Value>,
): Promise<Value> {
  return interruptible((interrupt) =>
    withBar(onProgress, (report) =>
      work((progress) => {
        interrupt.throwIfAborted();
        report(progress);
      }))
  );
}

async function withBar<Value>(
  onProgress: ((progress: Progress) => void) | undefined,
  work: (report: (progress: Progress) => void) => Promise<Value>,
): Promise<Value> {
  const line = onProgress ? undefined : notebookLine() ?? terminalLine();
  if (!line) return await work(onProgress ?? (() => {}));
  let due = performance.now() + DELAY_MS, shown = false, began = { stage: "", done: 0, time: 0 };
  try {
    return await work((progress) => {
      const { stage, done, total } = progress, time = performance.now();
      if (stage !== began.stage) began = { stage, done, time };
      if (time < due) return;
      line.show(progressText(progress, (time - began.time) / 1000 * (total - done) / (done - began.done)));
      [due, shown] = [time + REDRAW_MS, true];
    });
  } finally {
    if (shown) await line.clear();
  }
}

function progressText({ stage, done, total }: Progress, secondsLeft: number): string {
  const filled = Math.round(WIDTH * done / total), bar = "█".repeat(filled) + "░".repeat(WIDTH - filled);
  const left = secondsLeft < 90 ? `${Math.ceil(secondsLeft)} s` : `${Math.round(secondsLeft / 60)} min`;
  return `${stage} ${bar} ${formatPercent(done / total)}${Number.isFinite(secondsLeft) ? `, ${left} left` : ""}`;
}

function terminalLine(): Line | undefined {
  if (!Deno.stderr.isTerminal()) return;
  const show = (text: string) => void Deno.stderr.writeSync(new TextEncoder().encode(`\r\x1b[K${text}`));
  return { show, clear: () => show("") };
}

function notebookLine(): Line | undefined {
  const jupyter = kernel();
  if (!jupyter) return;
  const transient = { display_id: crypto.randomUUID() };
  let sent: Promise<void> | undefined;
  const send = (text: string) => {
    const type = sent ? "update_display_data" : "display_data";
    const content = { data: { "text/plain": text }, metadata: {}, transient };
    return sent = Promise.resolve(sent).then(() => jupyter.broadcast(type, content));
  };
  return { show: send, clear: () => send("") };
}
