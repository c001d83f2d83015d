/** From rows of text, as a CSV file or a sheet has them, to a frame. */
import pl, { type DataFrame } from "nodejs-polars";
import { parseNumber } from "../columns/factors.ts";
import { listed, shown, suggestion } from "../options.ts";
import { InputError } from "../input_error.ts";
import { checkNames, rowNameColumn } from "./frame.ts";
import { type Doubt, typedColumn } from "./column_types.ts";
import { type DecimalMark, numeralReader } from "./numerals.ts";
import type { ReadOptions } from "./read_options.ts";
import { checkLimit } from "./files.ts";

export interface GridRow {
  /** As a spreadsheet shows it, counting from 1. */
  number: number;
  cells: string[];
}

/** The header and the separator are sought in this many rows. */
export const ROWS_TO_INSPECT = 100;

const isFilled = (cell: string): boolean => cell.trim() !== "";

export function frameOfGrid(grid: readonly GridRow[], options: ReadOptions, decimal: DecimalMark): DataFrame {
  const rows = grid.filter(({ cells }) => cells.some(isFilled));
  if (rows.length === 0) throw new InputError("It is empty. Export the table again.");
  const at = findHeader(rows, options.headerRow), body = rows.slice(at + 1);
  if (body.length === 0) throw new InputError(`It has no rows of data below the header in row ${rows[at].number}.`);
  checkLimit("columns", rows[at].cells.length);
  const names = alignedNames(rows[at], body);
  for (const name of options.text ?? []) {
    if (names.includes(name)) continue;
    throw new InputError(`text names the column ${shown(name)}, which it lacks.${suggestion(name, names)}`);
  }

  const missing = new Set(["", "NA", ".", ...options.missing ?? []]), text = new Set(options.text);
  const numeral = numeralReader(decimal, options.decimal !== undefined);
  const doubts: Doubt[] = [];
  const columns = names.flatMap((header, j) => {
    const cells = body.map((row) => row.cells[j]?.trim() ?? "").map((cell) => missing.has(cell) ? null : cell);
    if (header === "" && cells.every((cell) => cell === null)) return [];
    if (header === "" && j === 0 && areRowNames(cells)) return rowNameColumn(cells, names);
    const name = header || `column_${j + 1}`;
    const { series, doubt } = typedColumn(name, cells, text.has(name) ? undefined : numeral);
    if (doubt) doubts.push(doubt);
    return [series];
  });
  if (doubts.length > 0) throw refusal(doubts, body);
  checkNames(columns.map((series) => series.name));
  return pl.DataFrame(columns);
}

/** Titles and notes above a table fill few cells; the header is the first row that fills most. */
function findHeader(rows: readonly GridRow[], headerRow?: number): number {
  if (headerRow !== undefined) {
    const at = rows.findIndex(({ number }) => number === headerRow);
    if (at < 0) throw new InputError(`headerRow is ${headerRow}, but that row is empty. Rows count from 1.`);
    return at;
  }
  const filled = rows.slice(0, ROWS_TO_INSPECT).map(({ cells }) => cells.filter(isFilled));
  const most = Math.max(...filled.map((cells) => cells.length));
  const at = filled.findIndex((cells) => cells.length > most / 2);
  const numbers = filled[at].filter((cell) => parseNumber(cell.replace(",", ".")) !== undefined);
  if (numbers.length < filled[at].length / 2) return at;
  throw new InputError(
    `Row ${rows[at].number} should name the columns, but holds numbers: ${listed(numbers, 3)}. ` +
      "Add a row of names, or set headerRow to the row that has them.",
  );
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
    `The header in row ${header.number} has ${names.length} cells, but row ${odd.number} has ${odd.cells.length}: ` +
      `${listed(odd.cells, 4)}. Complete or delete that row, put quotation marks around a cell that holds the ` +
      "separator, or set separator or headerRow.",
  );
}

/** Row names are all there, all different, and no measurements. */
function areRowNames(cells: readonly (string | null)[]): cells is string[] {
  return cells.every((cell) => cell !== null && !/^-?\d*[.,]\d+$/.test(cell)) && new Set(cells).size === cells.length;
}

/** Every doubt in one message, so that one correction settles them all. */
function refusal(doubts: readonly Doubt[], body: readonly GridRow[]): InputError {
  const lines = doubts.slice(0, 5).map(({ name, problem, rows, remedy }) => {
    const where = `${rows.length === 1 ? "row" : "rows"} ${listed(rows.map((row) => body[row].number), 5)}`;
    return `The column ${shown(name)} ${problem} in ${where}. ${remedy}`;
  });
  const names = listed(doubts.map(({ name }) => name), 30);
  return new InputError([...lines, `To read such columns as text, as they are, set text: [${names}].`].join("\n"));
}
