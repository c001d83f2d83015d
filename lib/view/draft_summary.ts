import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { type Reader, SCRIPT, type Text, worded } from "../diagnostics/message.ts";
import type { Section, Summary } from "./summary.ts";

/** A summary before it is worded for a script, the command line or a report. */
export interface DraftSummary extends Omit<Summary, "sections" | "warnings"> {
  sections: DraftSection[];
  warnings: readonly Diagnostic[];
}

export interface DraftSection extends Omit<Section, "lines" | "notes"> {
  lines?: Text[];
  notes?: Text[];
}

export function wordedSummary({ sections, warnings, ...rest }: DraftSummary, reader: Reader = SCRIPT): Summary {
  const sentences = (texts?: Text[]) => texts?.map((text) => worded(text, reader)).filter(Boolean);
  return {
    ...rest,
    sections: sections.map((section) => (
      { ...section, lines: sentences(section.lines), notes: sentences(section.notes) }
    )),
    warnings: warnings.map((diagnostic) => worded(diagnostic, reader)),
  };
}
