/**
 * The one model of a document: what a result or a report says, before it is laid out for a terminal, a notebook, a web
 * page, Word, LaTeX or Markdown. Every string is plain text.
 */
export interface Summary {
  title: string;
  sections: Section[];
  warnings: readonly string[];
}

/** Its members are laid out in the order in which they stand here. */
export interface Section {
  /** The heading of a part of a long document, which begins here. */
  part?: string;
  /** Whether it begins a page, on paper. */
  newPage?: boolean;
  heading?: string;
  /** Whether it stands under the heading of the section before. */
  continues?: boolean;
  /** One paragraph, broken at these places. */
  lines?: string[];
  /** A bulleted list. */
  items?: string[];
  /** Of the table or the figure. */
  caption?: string;
  table?: SummaryTable;
  /** Only a web page and Word can draw it. */
  figure?: Picture;
  /** Sentences under the table or the figure. */
  notes?: string[];
}

/** A chart that can be drawn at any width in pixels. */
export interface Picture {
  svg(width: number): string;
  png(width: number): Promise<{ data: Uint8Array; inches: [width: number, height: number] }>;
}

/** In pixels, on a page. Shrunk to the text's width in Word, a chart's type is then about 8 points. */
export const CHART_WIDTH = 720;

export interface SummaryTable {
  /** Numbers, already formatted, align right. Neighbours of one `group` stand under that heading together. */
  columns: { heading: string; align: "left" | "right"; group?: string }[];
  /** A cell that starts with {@link INDENT} is drawn indented, as a factor's levels are. */
  rows: string[][];
}

export const INDENT = "  ";

/** A table whose first column is text and whose others are numbers. */
export function tableOf(headings: readonly string[], rows: string[][]): SummaryTable {
  return { columns: headings.map((heading, j) => ({ heading, align: j === 0 ? "left" : "right" })), rows };
}

/** The headings in full, for a layout that has one line for them. */
export function flatHeadings({ columns }: SummaryTable): string[] {
  return columns.map(({ heading, group }) => group === undefined ? heading : `${group}: ${heading}`);
}

/** The upper line of headings, each with the columns that it spans. It is empty if no column is in a group. */
export function groupHeadings({ columns }: SummaryTable): { group?: string; from: number; span: number }[] {
  if (columns.every(({ group }) => group === undefined)) return [];
  const starts = [...columns.keys()].filter((j) => j === 0 || columns[j].group !== columns[j - 1].group);
  return starts.map((from, i) => ({
    group: columns[from].group,
    from,
    span: (starts[i + 1] ?? columns.length) - from,
  }));
}

/** Text that may wrap, but not within brackets such as "(n = 45)" or "(95% CI)". */
export function withBracketsWhole(text: string): string {
  return text.replace(/\([^()]{1,20}\)/g, (brackets) => brackets.replaceAll(" ", "\u00a0"));
}

/** A control character in a name would break the layout, or be obeyed by a terminal. XML cannot hold one at all. */
export function printable(text: string): string {
  return text.toWellFormed().replace(/[\p{Cc}\ufffe\uffff]/gu, " ");
}

export function warningLines({ warnings }: Summary): string[] {
  return warnings.map((warning) => `Warning: ${warning}`);
}

/** A summary laid out for a terminal. */
export function summaryText(summary: Summary): string {
  const blocks = [[summary.title], ...summary.sections.map(sectionLines), warningLines(summary)];
  return blocks.filter((lines) => lines.length > 0).map((lines) => lines.map(printable).join("\n")).join("\n\n");
}

function sectionLines(section: Section): string[] {
  const { part, heading, continues, lines = [], items = [], caption, table, notes = [] } = section;
  const headings = [part, heading].filter((text) => text !== undefined);
  const body = [
    ...lines,
    ...items.map((item) => `- ${item}`),
    ...caption ? [caption] : [],
    ...table ? tableLines(table) : [],
    ...notes,
  ];
  const isIndented = heading !== undefined || continues;
  return [...headings, ...body.map((line) => isIndented ? `  ${line}` : line)];
}

function tableLines(table: SummaryTable): string[] {
  const { columns, rows } = table;
  const cells = [flatHeadings(table), ...rows];
  const widths = columns.map((_, j) => cells.reduce((widest, row) => Math.max(widest, row[j].length), 0));
  const padded = (cell: string, j: number) =>
    columns[j].align === "left" ? cell.padEnd(widths[j]) : cell.padStart(widths[j]);
  return cells.map((row) => row.map(padded).join("  ").trimEnd());
}
