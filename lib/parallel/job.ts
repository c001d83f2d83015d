import type { Part } from "../diagnostics/message.ts";

/**
 * Work that can run in a worker. It is the default export of the module at `url`, and its context, tasks and results
 * are plain data. That module must not import polars, which cannot run in workers.
 */
export interface Job<Context, Task, Result> {
  url: string;
  /** Called once a thread. A task's result must depend on the context and the task alone. */
  start(context: Context): (task: Task) => Result | Promise<Result>;
}

let stopFlag: Int32Array | undefined;

export function watchForStop(flag: Int32Array): void {
  stopFlag = flag;
}

/** Terminating a worker does not interrupt its task, so a long task calls this now and then. */
export function throwIfStopped(): void {
  if (stopFlag && Atomics.load(stopFlag, 0)) throw new Error("The job was stopped.");
}

export type Request = { url: string; context: unknown; stop: Int32Array } | { task: unknown };

/** An InputError travels as its message, since a copied error loses its class. */
export type Reply = { result: unknown } | { refusal: Part[] } | { error: unknown };
