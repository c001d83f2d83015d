/** Decides whether a column of cells holds numbers, booleans or text. */
import pl, { type Series } from "nodejs-polars";
import { rowsWhere } from "../columns/factors.ts";
import { argument, message, type Text } from "../diagnostics/message.ts";
import { listed, shown } from "../options.ts";
import { type Cells, type NumberStyle, readNumbers } from "./numerals.ts";
import { numberSeries, textSeries } from "./frame.ts";

/** A reason to think that a column was not meant to be the text that it is. */
export interface Doubt {
  name: string;
  problem: string;
  rows: number[];
  remedy: Text;
}

/** Without a `style` of numbers the column is text, and raises no doubt. */
export function typedColumn(name: string, cells: Cells, style?: NumberStyle): { series: Series; doubt?: Doubt } {
  if (!style || areLongIdentifiers(cells)) return { series: textSeries(name, cells) };
  const numbers = readNumbers(cells, style);
  if (!numbers.includes(undefined)) return { series: numberSeries(name, new Float64Array(numbers as number[])) };
  if (cells.every((cell, row) => Number.isNaN(numbers[row]) || /^(true|false)$/i.test(cell!))) {
    const flags = cells.map((cell, row) => Number.isNaN(numbers[row]) ? null : /^t/i.test(cell!));
    return { series: pl.Series(name, flags, pl.Bool) };
  }
  const { words, doubt } = withUsualSpellings(name, cells);
  return { series: textSeries(name, words), doubt: strayText(name, cells, numbers) ?? doubt };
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
    ? message`Use one decimal mark throughout the file. If the other mark groups thousands, set
      ${argument("decimal", ".")} or ",".`
    : rows.at(-1) === 0
    ? message`If that row holds units, delete it; if it holds the column names, set ${argument("headerRow")}; otherwise
      correct the cell.`
    : message`Correct the cells or, if they stand for missing values, set ${argument("missing", words.slice(0, 3))}.`;
  return { name, problem: `holds numbers, but also ${listed(words, 3)}`, rows, remedy };
}

/** A spelling is a slip if another is this many times as common. */
const RARE = 10;

/**
 * A rare "Adult", "ADULT" or "adult." among many "adult" takes the usual spelling. Where case may carry a meaning, as
 * in the genotypes Aa and AaBb, short codes are left alone and longer ones raise a doubt.
 */
function withUsualSpellings(name: string, cells: Cells): { words: Cells; doubt?: Doubt } {
  const spellings = Map.groupBy(cells.keys(), (row) => cells[row]?.normalize() ?? ""), words = [...cells];
  const gist = (word: string): string => word.normalize("NFKC").toLowerCase().replace(/\.$/, "");
  for (const [word, twins] of Map.groupBy(spellings, ([spelling]) => gist(spelling))) {
    if (twins.length < 2 || word.length <= 2) continue;
    const [[usual, usualRows], ...others] = twins.sort((a, b) => b[1].length - a[1].length);
    for (const [rare, rows] of others.filter(([, rows]) => usualRows.length >= RARE * rows.length)) {
      if (/^((\p{L})\2\W?)+$/u.test(word)) {
        const doubt = { name, problem: `spells ${shown(usual)} as ${shown(rare)}`, rows, remedy: "Use one spelling." };
        return { words, doubt };
      }
      for (const row of rows) words[row] = usual;
    }
  }
  return { words };
}
