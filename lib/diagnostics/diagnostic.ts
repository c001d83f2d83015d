/** A warning as plain data, which can be saved and sent to a worker. Code reads its `code`, never its words. */
import { type Part, partsOf, type Prose, sentences, type Value, worded } from "./message.ts";

/** A serious warning can change a conclusion, and a report puts it on its first page. A note goes in the appendix. */
export type Level = "serious" | "note";

export interface Diagnostic {
  /** What is the matter, as in "few-events". Saved results hold it, so it never changes. */
  code: string;
  level: Level;
  /** The names of what it is about, and its figures. */
  values: Readonly<Record<string, Value>>;
  /** Its message, for `worded`. */
  parts: Part[];
}

/** The texts are its sentences: what is the matter, and then any `advice`. */
export function warning(code: string, level: Level, values: Diagnostic["values"], ...texts: Prose[]): Diagnostic {
  return { code, level, values, parts: sentences(...texts).parts };
}

/** A warning about one part of a larger result, as in "In the first fit: …". */
export function within(place: Prose, diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, parts: [...partsOf(place), ": ", ...diagnostic.parts] };
}

/** Leaving out more than this share of the rows can bias the estimates, by the usual rule of thumb. */
const SERIOUS_LOSS = 0.1;

/** The level of a warning that some rows were left out. */
export function levelOfLoss(lost: number, rows: number): Level {
  return lost > SERIOUS_LOSS * rows ? "serious" : "note";
}

/** A warning that an earlier release saved as text. Its level is not known, so it is never hidden. */
function savedWarning(text: string): Diagnostic {
  return warning("saved-text", "serious", {}, text);
}

/** A record as it was stored before warnings had codes. */
export interface TextWarnings {
  warnings: string[];
}

/** The migration of such a record. */
export function withSavedWarnings(record: TextWarnings): object {
  return { ...record, warnings: record.warnings.map(savedWarning) };
}

/** Equal for two diagnostics that say the same, even if one was saved and its keys sorted. */
export function identityOf(diagnostic: Diagnostic): string {
  return worded(diagnostic);
}

/** Equal for two diagnostics with one code about the same things, whatever their figures. */
export function matterOf({ code, values }: Diagnostic): string {
  const names = Object.entries(values).filter(([, value]) => typeof value !== "number");
  return JSON.stringify([code, names.sort(([a], [b]) => a < b ? -1 : 1)]);
}

/** Each diagnostic once, and none that is among the `known`. */
export function distinct(diagnostics: readonly Diagnostic[], known: readonly Diagnostic[] = []): Diagnostic[] {
  const seen = new Set(known.map(identityOf));
  return diagnostics.filter((diagnostic) => {
    const identity = identityOf(diagnostic);
    const isNew = !seen.has(identity);
    seen.add(identity);
    return isNew;
  });
}

/** The public `warnings` of a result. */
export function warningTexts(diagnostics: readonly Diagnostic[]): string[] {
  return diagnostics.map((diagnostic) => worded(diagnostic));
}
