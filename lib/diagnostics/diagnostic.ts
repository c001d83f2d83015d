/** A warning as plain data, which can be saved and sent to a worker. Code reads its `code`, never its words. */
import { type Part, partsOf, type Prose, type Value, worded } from "./message.ts";

/** A serious warning can change a conclusion, and a report puts it on its first page. A note goes in the appendix. */
export type Level = "serious" | "note";

export interface Coded {
  /** What is the matter, as in "few-events". Saved results hold it, so it never changes. */
  code: string;
  level: Level;
  /** The names of what it is about, and its figures. */
  values: Readonly<Record<string, Value>>;
  /** Its message, for `worded`. */
  parts: Part[];
}

export type Diagnostic = Coded | string;

export function warning(code: string, level: Level, values: Coded["values"], text: Prose): Coded {
  return { code, level, values, parts: partsOf(text) };
}

/** A warning that an earlier release saved as text. Its level is not known, so it is never hidden. */
export function savedWarning(text: string): Coded {
  return warning("saved-text", "serious", {}, text);
}

export function coded(diagnostic: Diagnostic): Coded {
  return typeof diagnostic === "string" ? savedWarning(diagnostic) : diagnostic;
}

/** Equal for two diagnostics that say the same, even if one was saved and its keys sorted. */
export function identityOf(diagnostic: Diagnostic): string {
  return worded(diagnostic);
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
