import { argument, message } from "../diagnostics/message.ts";
import { type Check, integer, optional, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { Progress } from "../view/progress.ts";

/** How a long job is run. None of it changes the result. */
export interface RunOptions {
  /** Default: all cores. */
  readonly workers?: number;
  /** Default: a progress bar on a terminal or in a notebook. */
  readonly onProgress?: (progress: Progress) => void;
  readonly signal?: AbortSignal;
}

const MOST_WORKERS = 512;

function checkCallback(value: unknown, what: string): (progress: Progress) => void {
  if (typeof value === "function") return value as (progress: Progress) => void;
  throw new InputError(message`${argument(what)} must be a function, but got ${shown(value)}.`);
}

function checkSignal(value: unknown, what: string): AbortSignal {
  if (value instanceof AbortSignal) return value;
  throw new InputError(
    message`${argument(what)} must be an AbortSignal, as in controller.signal, but got ${shown(value)}.`,
  );
}

export const RUN_OPTIONS: { [Key in keyof Required<RunOptions>]: Check<RunOptions[Key]> } = {
  workers: optional(integer(1, MOST_WORKERS)),
  onProgress: optional(checkCallback),
  signal: optional(checkSignal),
};
