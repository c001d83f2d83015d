/** Prints the warnings of results that have no summary to show them in, such as a frame of predictions. */
import { type Diagnostic, distinct } from "./diagnostic.ts";
import { worded } from "./message.ts";

let print = (diagnostic: Diagnostic): void => console.warn(`Warning: ${worded(diagnostic)}`);

/** The command line has its own words and its own stream. */
export function printWarningsWith(printer: (diagnostic: Diagnostic) => void): void {
  print = printer;
}

const printed = new WeakMap<object, Diagnostic[]>();

/** Prints each warning that was not yet printed for this `analysis`, such as the fit that made some predictions. */
export function printWarnings(diagnostics: readonly Diagnostic[], analysis: object = {}): void {
  const known = printed.get(analysis) ?? [];
  const fresh = distinct(diagnostics, known);
  printed.set(analysis, [...known, ...fresh]);
  for (const diagnostic of fresh) print(diagnostic);
}
