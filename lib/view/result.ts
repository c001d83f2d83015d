import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, warningTexts } from "../diagnostics/diagnostic.ts";
import type { Reader } from "../diagnostics/message.ts";
import { type DraftSummary, wordedSummary } from "./draft_summary.ts";
import { summaryHtml } from "./html.ts";
import { showInPlaceOf } from "./kernel.ts";
import { type Summary, summaryText } from "./summary.ts";

const summaries = new WeakMap<object, DraftSummary>();
const diagnostics = new WeakMap<object, readonly Diagnostic[]>();

/** A frame that prints, shows and is saved as a result is. A frame made from it is an ordinary one. */
export type ResultFrame = DataFrame & Pick<Result, "warnings" | "summary">;

export function draftOf(result: Result | ResultFrame): DraftSummary {
  return summaries.get(result)!;
}

/** What a result says about itself, by default to a script. */
export function summaryOf(result: Result | ResultFrame, reader?: Reader): Summary {
  return wordedSummary(draftOf(result), reader);
}

/** The codes, values and levels behind the `warnings` of a result or a frame. */
export function diagnosticsOf(result: object): readonly Diagnostic[] {
  return diagnostics.get(result) ?? [];
}

/** Gives a frame its `warnings`. */
export function withWarnings(frame: DataFrame, warnings: readonly Diagnostic[]): DataFrame & { warnings: string[] } {
  diagnostics.set(frame, warnings);
  // A frame is a proxy that lists only its columns, which it may do only if its other properties are configurable.
  Object.defineProperty(frame, "warnings", { value: warningTexts(warnings), configurable: true });
  return frame as DataFrame & { warnings: string[] };
}

export function hasSummary(value: unknown): value is Result | ResultFrame {
  return summaries.has(value as object);
}

/** Gives a frame a title, rounded tables and warnings. */
export function withSummary(frame: DataFrame, summary: DraftSummary): ResultFrame {
  summaries.set(frame, summary);
  withWarnings(frame, summary.warnings);
  for (const key of ["summary", ...Object.getOwnPropertySymbols(Result.prototype)]) {
    Object.defineProperty(frame, key, { value: Reflect.get(Result.prototype, key).bind(frame), configurable: true });
  }
  return frame as ResultFrame;
}

/** What every result shares: it prints with `console.log`, shows as HTML in a notebook, and lists its warnings. */
export abstract class Result {
  /** What to know before trusting the result. */
  readonly warnings: string[];

  protected constructor(summary: DraftSummary) {
    this.warnings = warningTexts(summary.warnings);
    diagnostics.set(this, summary.warnings);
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
