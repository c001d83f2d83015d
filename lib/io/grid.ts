/** From rows of text, as a CSV file or a sheet has them, to a frame. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { parseNumber } from "../columns/factors.ts";
import { argument, message, separated } from "../diagnostics/message.ts";
import { listed, shown, suggestion } from "../options.ts";
import { InputError } from "../input_error.ts";
import { checkNames, freeName, rowNameColumn } from "./frame.ts";
import { type Doubt, typedColumn } from "./column_types.ts";
import { type NumberStyle, readNumbers } from "./numerals.ts";
import { SUBJECT_COLUMN } from "./pivot.ts";
import type { ReadOptions } from "./read_options.ts";
import { checkLimit } from "./files.ts";

export interface GridRow {
  /** As a spreadsheet shows it, counting from 1. */
  number: number;
  cells: string[];
}

/** The header and the separator are sought in this many rows. */
export const ROWS_TO_INSPECT = 100;

export const MISSING_MARKS = ["", "NA", "."];

const isFilled = (cell: string): boolean => cell.trim() !== "";

export function frameOfGrid(grid: readonly GridRow[], options: ReadOptions, style: NumberStyle): DataFrame {
  const rows = grid.filter(({ cells }) => cells.some(isFilled));
  if (rows.length === 0) throw new InputError("It is empty. Export the table again.");
  const at = findHeader(rows, options), body = withoutSummaries(rows.slice(at + 1), style);
  if (body.length === 0) throw new InputError(`It has no rows of data below the header in row ${rows[at].number}.`);
  checkLimit("columns", rows[at].cells.length);
  const header = alignedNames(rows[at], body);
  const { names, cellsAt, places } = options.transpose ? byRows(header, body) : byColumns(header, body);
  for (const name of options.text ?? []) {
    if (names.includes(name)) continue;
    throw new InputError(
      message`${argument("text")} names the column ${shown(name)}, which it lacks.${suggestion(name, names)}`,
    );
  }
  const text = options.transpose ? [names[0], ...options.text ?? []] : options.text;
  const typed = names.map((_, j) => columnOfGrid(names, j, cellsAt(j), { ...options, text }, style));
  const columns = typed.flatMap(({ series }) => series ? [series] : []),
    doubts = typed.flatMap(({ doubt }) => doubt ?? []);
  if (doubts.length > 0) throw refusal(doubts, places, options.transpose ? "column" : "row");
  checkNames(columns.map((series) => series.name));
  return pl.DataFrame(columns);
}

/** The variables of a grid. `places` gives each subject's row or column in the file. */
interface Layout {
  names: string[];
  cellsAt(variable: number): string[];
  places: number[];
}

function byColumns(names: string[], body: readonly GridRow[]): Layout {
  return { names, cellsAt: (j) => body.map(({ cells }) => cells[j] ?? ""), places: body.map(({ number }) => number) };
}

function byRows(header: readonly string[], body: readonly GridRow[]): Layout {
  checkLimit("columns", body.length);
  const names = body.map(({ cells }) => cells[0].trim().normalize());
  const subjects = [...header.keys()].filter((j) => j > 0 && (header[j] || body.some(({ cells }) => cells[j]?.trim())));
  return {
    names: [freeName(SUBJECT_COLUMN, names), ...names],
    cellsAt: (i) => subjects.map((j) => (i === 0 ? header : body[i - 1].cells)[j] ?? ""),
    places: subjects.map((j) => j + 1),
  };
}

/** The series for column `j` of a grid; none for one with no name and no value, or for row names that only count. */
export function columnOfGrid(
  names: readonly string[],
  j: number,
  given: readonly string[],
  { missing = [], text = [] }: Pick<ReadOptions, "missing" | "text">,
  style: NumberStyle,
): { series?: Series; doubt?: Doubt } {
  const name = names[j] || `column_${j + 1}`;
  const trimmed = given.map((cell) => cell.trim());
  // Among words that are to stay as they are, NA may be North America. Among numbers it is never a value.
  const isWords = text.includes(name) && !trimmed.some((cell) => !MISSING_MARKS.includes(cell) && isNumber(cell));
  const marks = new Set([...isWords ? [""] : MISSING_MARKS, ...missing]);
  const cells = trimmed.map((cell) => marks.has(cell) ? null : cell);
  if (names[j] === "" && cells.every((cell) => cell === null)) return {};
  if (names[j] === "" && j === 0 && areRowNames(cells)) return { series: rowNameColumn(cells, names)[0] };
  return typedColumn(name, cells, text.includes(name) ? undefined : style);
}

const isNumber = (cell: string): boolean => parseNumber(cell.replace(",", ".")) !== undefined;

/**
 * Titles and notes above a table fill few cells; the header is the first row that fills most. Rows that begin with #
 * are notes too, unless the last of them is all the header that there is.
 */
export function findHeader(rows: readonly GridRow[], { headerRow, transpose }: ReadOptions): number {
  if (headerRow !== undefined) {
    const at = rows.findIndex(({ number }) => number === headerRow);
    if (at < 0) {
      throw new InputError(
        message`${argument("headerRow")} is ${headerRow}, but that row is empty. Rows count from 1.`,
      );
    }
    return at;
  }
  const isNote = (row?: GridRow): boolean => row !== undefined && row.cells[0].trimStart().startsWith("#");
  const notes = Math.max(0, rows.findIndex((row) => !isNote(row))), from = Math.max(0, notes - 1);
  const filled = rows.slice(from, from + ROWS_TO_INSPECT).map(({ cells }) => cells.filter(isFilled));
  const most = Math.max(...filled.map((cells) => cells.length)), isFull = (cells: string[]) => cells.length > most / 2;
  let at = filled.findIndex(isFull);
  while (notes > 0 && isNote(rows[from + at]) && isFull(filled[at + 1] ?? [])) {
    if (!isNote(rows[from + at + 1]) && filled[at + 1].some(isNumber)) break;
    at++;
  }
  const numbers = filled[at].filter(isNumber);
  if (numbers.length < filled[at].length / 2 || (transpose && !numbers.some((cell) => /[.,]/.test(cell)))) {
    return from + at;
  }
  throw new InputError(
    message`Row ${rows[from + at].number} should name the columns, but holds numbers: ${listed(numbers, 3)}.
      Add a row of names, or set ${argument("headerRow")} to the row that has them. If each row is a variable,
      set ${argument("transpose", true)}.`,
  );
}

export function isSummary(cell: string): boolean {
  return /^((grand )?totals?|sum|mean|average|gesamt|summe)\W?$/i.test(cell.trim());
}

/** Drops last rows such as "Total" in which a number is the sum or the mean of those above it. */
function withoutSummaries(body: readonly GridRow[], style: NumberStyle): readonly GridRow[] {
  const labelled = ({ cells }: GridRow): boolean => isSummary(cells.find(isFilled)!);
  const subjects = body.slice(0, body.findLastIndex((row) => !labelled(row)) + 1), last = body.slice(subjects.length);
  if (last.length === 0 || last.length > 2 || subjects.length < 2) return body;
  const summarises = ({ cells }: GridRow): boolean =>
    cells.some((cell, j) => {
      const [stated, ...values] = readNumbers(
        [cell, ...subjects.map(({ cells }) => cells[j] ?? "")].map((one) => one.trim()),
        style,
      );
      const known = values.filter(Number.isFinite) as number[], sum = known.reduce((a, b) => a + b, 0);
      const rounding = 0.5 * 10 ** -(cell.trim().split(style.decimal)[1]?.length ?? 0) + 1e-12 * Math.abs(sum);
      const matches = (value: number): boolean => Math.abs(value - stated!) <= rounding;
      // A "total" gastrectomy in the last row matches a mean by chance, but never a sum above every other value.
      return /^(mean|average)/i.test(cells.find(isFilled)!.trim())
        ? matches(sum / known.length)
        : matches(sum) && known.every((value) => value < stated!);
    });
  return last.every(summarises) ? subjects : body;
}

/** One name for each cell of a row. Refuses rows of another length, whose cells may be in the wrong columns. */
function alignedNames(header: GridRow, body: readonly GridRow[]): string[] {
  const names = header.cells.map((cell) => cell.trim().normalize());
  // R's write.table leaves the column of row names out of the header altogether.
  const shifted = body.every(({ cells }) => cells.length === names.length + 1) &&
    body.some(({ cells }) => isFilled(cells.at(-1)!)) && areRowNames(body.map(({ cells }) => cells[0]));
  if (shifted) return ["", ...names];
  const named = names.findLastIndex(isFilled) + 1;
  const odd = body.find(({ cells }) => cells.length < named || cells.slice(names.length).some(isFilled));
  if (!odd) return names;
  throw new InputError(
    message`The header in row ${header.number} has ${names.length} cells, but row ${odd.number} has
      ${odd.cells.length}: ${listed(odd.cells, 4)}. Complete or delete that row, put quotation marks around a
      cell that holds the separator, or set ${argument("separator")} or ${argument("headerRow")}.`,
  );
}

/** Row names are all there, all different, and no measurements. */
function areRowNames(cells: readonly (string | null)[]): cells is string[] {
  return cells.every((cell) => cell !== null && !/^-?\d*[.,]\d+$/.test(cell)) && new Set(cells).size === cells.length;
}

/** Every doubt in one message, so that one correction settles them all. */
function refusal(doubts: readonly Doubt[], places: readonly number[], place: string): InputError {
  const lines = doubts.slice(0, 5).map(({ name, problem, rows, remedy }) => {
    const where = `${place}${rows.length === 1 ? "" : "s"} ${listed(rows.map((row) => places[row]), 5)}`;
    return message`The ${place === "row" ? "column" : "row"} ${shown(name)} ${problem} in ${where}. ${remedy}`;
  });
  const asText = argument("text", doubts.slice(0, 30).map(({ name }) => name));
  return new InputError(
    separated([...lines, message`To read such columns as text, as they are, set ${asText}.`], "\n"),
  );
}
