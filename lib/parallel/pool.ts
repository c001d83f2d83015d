import { Message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import type { Job, Reply, Request } from "./job.ts";

export interface PoolOptions<Task, Result> {
  /** Threads to use; 1 runs on the caller's own. Left out: all cores, once the work shows that it will repay them. */
  workers?: number;
  /** How many tasks there are, if they are not an array. */
  count?: number;
  signal?: AbortSignal;
  /** Called as tasks finish, in no fixed order. */
  onResult(result: Result, task: Task): void;
}

/** A worker takes about this long to start and warm up, so shorter work is done sooner without one. */
const WORKER_WARM_UP_MS = 500;
/** How long the caller's thread works before it lets timers, signals and displays run. */
export const TURN_MS = 50;

/** Runs every task, drawing each only when a thread is free. However it ends, no worker is left running. */
export async function runTasks<Context, Task, Result>(
  job: Job<Context, Task, Result>,
  context: Context,
  tasks: Iterable<Task> | AsyncIterable<Task>,
  { workers, signal, onResult, count = Array.isArray(tasks) ? tasks.length : Infinity }: PoolOptions<Task, Result>,
): Promise<void> {
  signal?.throwIfAborted();
  const queue = (async function* () {
    yield* tasks;
  })();
  const threads = workers ?? navigator.hardwareConcurrency;
  const stopped = Promise.withResolvers<never>();
  const abort = () => stopped.reject(signal!.reason);
  const spawned: Worker[] = [], stop = new Int32Array(new SharedArrayBuffer(4));
  let over = false;

  /** Says whether it finished the work, or left the rest to workers. */
  async function runHere(): Promise<boolean> {
    const run = job.start(context), began = performance.now();
    const repaysWorkers = (spent: number, done: number) =>
      threads > 1 && spent > WORKER_WARM_UP_MS && spent * (count - done) / done > 2 * WORKER_WARM_UP_MS;
    for (let turn = began, done = 0; !repaysWorkers(turn - began, done); done++) {
      const next = await queue.next();
      if (next.done || over) return true;
      const result = await run(next.value);
      if (over) return true;
      onResult(result, next.value);
      signal?.throwIfAborted();
      if (performance.now() - turn < TURN_MS) continue;
      await new Promise((resolve) => setTimeout(resolve));
      turn = performance.now();
    }
    return false;
  }

  async function runInWorker(): Promise<void> {
    let worker: Worker | undefined;
    for (let next = await queue.next(); !next.done && !over; next = await queue.next()) {
      if (!worker) spawned.push(worker = spawn({ url: job.url, context, stop }));
      const result = await ask<Result>(worker, next.value);
      if (!over) onResult(result, next.value);
    }
  }

  async function runAll(): Promise<void> {
    if ((workers ?? 1) === 1 && await runHere()) return;
    await Promise.all(Array.from({ length: threads }, runInWorker));
  }

  signal?.addEventListener("abort", abort);
  try {
    await Promise.race([runAll(), stopped.promise]);
  } finally {
    over = true;
    signal?.removeEventListener("abort", abort);
    Atomics.store(stop, 0, 1);
    for (const worker of spawned) worker.terminate();
    await queue.return();
  }
}

function spawn(request: Request): Worker {
  // A packed copy of the library is JavaScript.
  const extension = import.meta.url.endsWith(".ts") ? "ts" : "js";
  const worker = new Worker(new URL(`./worker.${extension}`, import.meta.url), { type: "module" });
  worker.postMessage(request);
  return worker;
}

function ask<Result>(worker: Worker, task: unknown): Promise<Result> {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      if ("result" in data) resolve(data.result as Result);
      else reject("refusal" in data ? new InputError(new Message(data.refusal)) : data.error);
    };
    worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(`A worker failed: ${event.message}`));
    };
    worker.postMessage({ task });
  });
}
