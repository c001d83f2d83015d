import type { DataFrame } from "nodejs-polars";
import { summaryHtml } from "./html.ts";
import { showInPlaceOf } from "./kernel.ts";
import { type Summary, summaryText } from "./summary.ts";

const summaries = new WeakMap<object, Summary>();

/** A frame that prints, shows and is saved as a result is. A frame made from it is an ordinary one. */
export type ResultFrame = DataFrame & Pick<Result, "warnings" | "summary">;

/** What a result says about itself, for a report to lay out. */
export function summaryOf(result: Result | ResultFrame): Summary {
  return summaries.get(result)!;
}

export function hasSummary(value: unknown): value is Result | ResultFrame {
  return summaries.has(value as object);
}

/** Gives a frame a title, rounded tables and warnings. */
export function withSummary(frame: DataFrame, summary: Summary): ResultFrame {
  summaries.set(frame, summary);
  // A frame is a proxy that lists only its columns, which it may do only if its other properties are configurable.
  Object.defineProperty(frame, "warnings", { value: [...summary.warnings], configurable: true });
  for (const key of ["summary", ...Object.getOwnPropertySymbols(Result.prototype)]) {
    Object.defineProperty(frame, key, { value: Reflect.get(Result.prototype, key).bind(frame), configurable: true });
  }
  return frame as ResultFrame;
}

/** What every result shares: it prints with `console.log`, shows as HTML in a notebook, and lists its warnings. */
export abstract class Result {
  /** What to know before trusting the result. */
  readonly warnings: string[];

  protected constructor(summary: Summary) {
    this.warnings = [...summary.warnings];
    summaries.set(this, summary);
  }

  /** The result as plain text, as `console.log` prints it. */
  summary(): string {
    const text = summaryText(summaryOf(this));
    showInPlaceOf(text, this);
    return text;
  }

  toString(): string {
    return this.summary();
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.summary();
  }

  [Symbol.for("Jupyter.display")](): Record<string, string> {
    return { "text/plain": this.summary(), "text/html": summaryHtml(summaryOf(this)) };
  }
}
