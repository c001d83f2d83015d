import { summaryHtml } from "./html.ts";
import { showInPlaceOf } from "./kernel.ts";
import type { Summary } from "./summary.ts";
import { summaryText } from "./text.ts";

const summaries = new WeakMap<Result, Summary>();

/** What a result says about itself, for a report to lay out. */
export function summaryOf(result: Result): Summary {
  return summaries.get(result)!;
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
