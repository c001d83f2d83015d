/** Decides whether a column of cells holds numbers, booleans or text. */
import pl, { type Series } from "nodejs-polars";
import { rowsWhere } from "../columns/factors.ts";
import { listed, shown } from "../options.ts";
import type { NumeralReader } from "./numerals.ts";
import { numberSeries } from "./frame.ts";

/** A reason to think that a column was not meant to be the text that it is. */
export interface Doubt {
  name: string;
  problem: string;
  rows: number[];
  remedy: string;
}

type Cells = readonly (string | null)[];

/** Without a `numeral` reader the column is text, and raises no doubt. */
export function typedColumn(name: string, cells: Cells, numeral?: NumeralReader): { series: Series; doubt?: Doubt } {
  const asText = (): Series => pl.Series(name, cells.map((cell) => cell?.normalize() ?? null), pl.String);
  if (!numeral || areLongIdentifiers(cells)) return { series: asText() };
  const numbers = cells.map((cell) => cell === null ? NaN : numeral(cell));
  if (!numbers.includes(undefined)) return { series: numberSeries(name, new Float64Array(numbers as number[])) };
  if (cells.every((cell, row) => Number.isNaN(numbers[row]) || /^(true|false)$/i.test(cell!))) {
    const flags = cells.map((cell, row) => Number.isNaN(numbers[row]) ? null : /^t/i.test(cell!));
    return { series: pl.Series(name, flags, pl.Bool) };
  }
  return { series: asText(), doubt: strayText(name, cells, numbers) ?? straySpelling(name, cells) };
}

/** Whole numbers that a double would round, making two subjects one. */
function areLongIdentifiers(cells: Cells): boolean {
  return cells.some((cell) => cell !== null && cell.length > 15 && !Number.isSafeInteger(Number(cell))) &&
    cells.every((cell) => cell === null || /^\d+$/.test(cell));
}

/** A numeral whose marks are not the file's, as in `0,5` or `1,234.5`. */
const FOREIGN_NUMERAL = /^-?\d+([., ']\d{3})*[.,]\d+$/;

/** As in `<5`, `(1.2)`, `1,234.5`, `12%` and `70 kg`. */
const DECORATED_NUMBER = /^[-(<>≤≥=~$€£ ]*\d+([., ]\d{3})*([.,]\d+)?([-)]| ?[%€]| \p{L}{1,6})?$/u;

/** A few words among numbers would turn a measurement into a factor. */
function strayText(name: string, cells: Cells, numbers: readonly (number | undefined)[]): Doubt | undefined {
  const rows = rowsWhere(cells.length, (row) => numbers[row] === undefined);
  const plain = numbers.filter((value) => value !== undefined && !Number.isNaN(value));
  const words = [...new Set(rows.map((row) => cells[row]!))];
  const decorated = rows.filter((row) => DECORATED_NUMBER.test(cells[row]!)).length;
  const foreign = FOREIGN_NUMERAL.test(words[0]);
  // A handful of labels such as "<50" and ">=50", with no plain number among them, are the levels of a factor.
  const areBands = plain.length === 0 && words.length <= 10 && !foreign;
  const mostlyNumbers = plain.length + decorated > rows.length - decorated && !areBands;
  if (!mostlyNumbers && new Set(plain).size < words.length + 5) return;
  const remedy = foreign
    ? 'Use one decimal mark throughout the file. If the other mark groups thousands, set decimal: "." or ",".'
    : rows.at(-1) === 0
    ? "If that row holds units, delete it; if it holds the column names, set headerRow; otherwise correct the cell."
    : `Correct the cells or, if they stand for missing values, set missing: [${listed(words.slice(0, 3))}].`;
  return { name, problem: `holds numbers, but also ${listed(words, 3)}`, rows, remedy };
}

/** A rare "Adult" or "adult." among many "adult" would be a level of its own. Short codes such as Aa and AA differ. */
function straySpelling(name: string, cells: Cells): Doubt | undefined {
  const spellings = Map.groupBy(cells.keys(), (row) => cells[row]?.normalize() ?? "");
  const gist = (word: string): string => word.normalize("NFKC").toLowerCase().replace(/\.$/, "");
  for (const [word, twins] of Map.groupBy(spellings, ([spelling]) => gist(spelling))) {
    if (twins.length < 2 || word.length <= 2) continue;
    const [[usual, usualRows], [rare, rows]] = twins.sort((a, b) => b[1].length - a[1].length);
    if (usualRows.length < 10 * rows.length) continue;
    return { name, problem: `spells ${shown(usual)} as ${shown(rare)}`, rows, remedy: "Use one spelling." };
  }
}
