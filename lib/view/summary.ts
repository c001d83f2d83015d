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

/** A summary laid out for a terminal. */
export function summaryText({ title, sections, warnings }: Summary): string {
  const blocks = [[title], ...sections.map(sectionLines), warnings.map((warning) => `Warning: ${warning}`)];
  return blocks.filter((lines) => lines.length > 0).map((lines) => lines.map(printable).join("\n")).join("\n\n");
}

function sectionLines({ heading, continues, lines = [], table, notes = [] }: Section): string[] {
  const body = [...lines, ...(table ? tableLines(table) : []), ...notes];
  const indented = body.map((line) => `  ${line}`);
  return heading !== undefined ? [heading, ...indented] : continues ? indented : body;
}

function tableLines({ columns, rows }: SummaryTable): string[] {
  const cells = [columns.map(({ heading }) => heading), ...rows];
  const widths = columns.map((_, j) => cells.reduce((widest, row) => Math.max(widest, row[j].length), 0));
  const padded = (cell: string, j: number) =>
    columns[j].align === "left" ? cell.padEnd(widths[j]) : cell.padStart(widths[j]);
  return cells.map((row) => row.map(padded).join("  ").trimEnd());
}
