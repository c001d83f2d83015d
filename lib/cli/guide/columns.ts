/** What each column of a table seems to hold. The guide shows this, and bases its proposals on it. */
import { areDates, readDate } from "../../columns/dates.ts";
import { cellsOf } from "../../columns/factors.ts";
import { isIdentifier } from "../../columns/identifiers.ts";
import type { Column, Table } from "../../columns/table.ts";
import { formatCount } from "../../view/format.ts";
import { summaryText } from "../../view/summary.ts";

export type Cell = string | number | null;

export type Content = "numbers" | "categories" | "dates" | "IDs or notes" | "one value";

export interface Profile {
  name: string;
  /** In the table, from 0. */
  place: number;
  content: Content;
  cells: Cell[];
  /** The distinct values, in ascending order. */
  values: (string | number)[];
  missing: number;
  /** For numbers and dates, each cell's place in time or size; NaN where missing. A date is read day first. */
  amounts?: number[];
}

/** The outcomes of a wide table, such as one of genes, stand among its first or last columns. */
const MOST_AT_EACH_END = 100;

export function profilesOf(table: Table): Profile[] {
  const isNearEnd = (place: number) => place < MOST_AT_EACH_END || place >= table.names.length - MOST_AT_EACH_END;
  return table.names.flatMap((name, place) => isNearEnd(place) ? [profileOf(table.column(name), name, place)] : []);
}

function profileOf(column: Column, name: string, place: number): Profile {
  const cells = cellsOf(column);
  const known = cells.filter((cell) => cell !== null);
  const values = [...new Set(known)].sort((a, b) => a < b ? -1 : 1);
  const missing = cells.length - known.length;
  const content = contentOf(column, name, values.length, known.length);
  const profile = { name, place, content, cells, values, missing };
  if (content === "dates") return { ...profile, amounts: cells.map(dayOf) };
  return column.kind === "numeric" ? { ...profile, amounts: Array.from(column.values) } : profile;
}

function contentOf(column: Column, name: string, distinct: number, known: number): Content {
  if (column.kind === "factor" && known > 0 && areDates(column.levels)) return "dates";
  if (distinct < 2) return "one value";
  if (isIdentifier(column, name)) return "IDs or notes";
  if (column.kind === "numeric") return "numbers";
  return distinct > Math.max(known / 2, 2) ? "IDs or notes" : "categories";
}

function dayOf(cell: Cell): number {
  const reading = cell === null ? undefined : readDate(String(cell));
  return typeof reading === "number" ? reading : reading?.dmy ?? reading?.mdy ?? NaN;
}

/** A column that can be a covariate. */
export function isMeasured({ content }: Profile): boolean {
  return content === "numbers" || content === "categories";
}

const MOST_SHOWN = 40;
const MOST_VALUES = 4;
const WIDEST_EXAMPLE = 44;

/** A few of a column's values, or their range. */
export function exampleOf({ content, values, cells, amounts }: Profile): string {
  const brief = (cell: Cell) => typeof cell === "number" ? String(Number(cell.toPrecision(6))) : String(cell);
  let text = values.slice(0, MOST_VALUES).map(brief).join(", ");
  if (values.length > MOST_VALUES) text += ", …";
  if (values.length > MOST_VALUES && amounts && content !== "IDs or notes") {
    const rows = [...amounts.keys()].filter((row) => !Number.isNaN(amounts[row]));
    rows.sort((a, b) => amounts[a] - amounts[b]);
    text = `${brief(cells[rows[0]])} to ${brief(cells[rows.at(-1)!])}`;
  }
  return text.length > WIDEST_EXAMPLE ? `${text.slice(0, WIDEST_EXAMPLE - 1)}…` : text;
}

/** The list of a table's columns, for a terminal. */
export function columnList(table: Table, profiles: readonly Profile[]): string {
  const rows = profiles.slice(0, MOST_SHOWN).map((profile) => [
    profile.name,
    profile.content,
    profile.missing > 0 ? formatCount(profile.missing) : "",
    exampleOf(profile),
  ]);
  const columns = ["column", "holds", "empty", "values"].map((heading) => ({ heading, align: "left" as const }));
  const others = table.names.length - rows.length;
  return summaryText({
    title: `${formatCount(table.rows)} rows and ${formatCount(table.names.length)} columns`,
    sections: [{ table: { columns, rows }, notes: others > 0 ? [`and ${formatCount(others)} more`] : [] }],
    warnings: [],
  });
}
