import { printable, type Section, type Summary, type SummaryTable } from "./summary.ts";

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
