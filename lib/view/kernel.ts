/** What is particular to Deno's Jupyter kernel. */
import { onLastValue } from "../private_parts.ts";

/** The kernel's interface, or undefined outside a notebook. */
export function kernel(): typeof Deno.jupyter | undefined {
  try {
    return Deno.jupyter;
  } catch {
    // Reading Deno.jupyter throws outside the kernel.
    return undefined;
  }
}

/**
 * Runs `work` with a signal that a notebook's Interrupt button aborts. The button sends SIGINT, which ends the kernel,
 * with all its variables, unless something listens for it.
 */
export async function interruptible<Value>(work: (interrupt: AbortSignal) => Promise<Value>): Promise<Value> {
  const controller = new AbortController();
  if (!kernel()) return await work(controller.signal);
  const listener = () => {
    const error = new Error("Interrupted. The notebook's variables are kept.");
    error.stack = error.message;
    controller.abort(error);
  };
  Deno.addSignalListener("SIGINT", listener);
  try {
    const value = await work(controller.signal);
    controller.signal.throwIfAborted();
    return value;
  } finally {
    Deno.removeSignalListener("SIGINT", listener);
  }
}

/** Run headless, the kernel may report a cell as done before its last output has left, which is then lost. */
export function outputSent(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 20));
}

let latest: { text: string; shown: object } | undefined;

/** If `text` turns out to be a cell's last value, the notebook shows `shown` and not a quoted string. */
export function showInPlaceOf(text: string, shown: object): void {
  if (kernel()) latest = { text, shown };
}

/** Applies {@link showInPlaceOf} and {@link outputSent} to each cell's last value. */
export function watchLastValues(): void {
  if (!kernel()) return;
  onLastValue(async (value, broadcast) => {
    await broadcast(latest && value === latest.text ? latest.shown : value);
    await outputSent();
  });
}
