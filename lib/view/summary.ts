/** What a result says about itself, before it is laid out as text or HTML. Every string is plain text. */
export interface Summary {
  title: string;
  sections: Section[];
  warnings: readonly string[];
}

export interface Section {
  heading?: string;
  /** Whether it stands under the heading of the section before. */
  continues?: boolean;
  lines?: string[];
  table?: SummaryTable;
  /** Sentences under the table. */
  notes?: string[];
}

export interface SummaryTable {
  /** Numbers, already formatted, align right. */
  columns: { heading: string; align: "left" | "right" }[];
  /** A cell that starts with {@link INDENT} is drawn indented, as a factor's levels are. */
  rows: string[][];
}

export const INDENT = "  ";

/** A table whose first column is text and whose others are numbers. */
export function tableOf(headings: readonly string[], rows: string[][]): SummaryTable {
  return { columns: headings.map((heading, j) => ({ heading, align: j === 0 ? "left" : "right" })), rows };
}

/** A control character in a name would break the layout, or be obeyed by a terminal. XML cannot hold one at all. */
export function printable(text: string): string {
  return text.toWellFormed().replace(/[\p{Cc}\ufffe\uffff]/gu, " ");
}
