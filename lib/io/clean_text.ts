/**
 * The fast way through a large text file with nothing odd in it: polars parses the numbers. At the first sign of
 * anything else this gives up, and the careful reader gives the table or the reason to refuse it.
 */
import { Buffer } from "node:buffer";
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { seriesOf } from "./frame.ts";
import { type GridRow, isSummary, MISSING_MARKS, typedColumns } from "./grid.ts";
import type { NumberStyle } from "./numerals.ts";

const isNumeral = (cell: string): boolean => MISSING_MARKS.includes(cell) || /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(cell);

/** `head` holds the first rows of a UTF-8 file, beginning with a header that `frameOfGrid` would choose. */
export function readClean(
  bytes: Uint8Array,
  [header, ...sample]: readonly GridRow[],
  separator: string,
  style: NumberStyle,
): DataFrame | undefined {
  const names = header.cells.map((cell) => cell.trim().normalize());
  // A column without a name may be row names, which stay text.
  const areNumbers = names.map((name, j) => name !== "" && sample.every(({ cells }) => isNumeral(cells[j] ?? "?")));
  const frame = parse(bytes, separator, areNumbers), columns = frame && seriesOf(frame);
  if (!columns || !hasFullRows(bytes, separator, columns)) return undefined;
  // A sum shows infinities, NaN, and whole numbers so long that a double rounds them.
  const sums = frame.sum().row(0) as number[];
  if (sums.some((sum, j) => areNumbers[j] && !(Math.abs(sum) <= Number.MAX_SAFE_INTEGER))) return undefined;
  const cells = columns.map((series, j) => areNumbers[j] ? series : series.toArray().map((cell) => String(cell ?? "")));
  if (cells.some((column) => Array.isArray(column) && (isSummary(column.at(-1)!) || column.some(isOdd)))) {
    return undefined;
  }
  const typed = typedColumns(names, (j) => cells[j], {}, style);
  return typed.doubts.length > 0 ? undefined : pl.DataFrame(typed.columns);
}

/** Characters that the careful reader removes or reads in its own way. */
const isOdd = (cell: string): boolean => /["\r\0\ufeff]/.test(cell);

/** The columns get names that hide no member of the frame. */
function parse(bytes: Uint8Array, sep: string, areNumbers: readonly boolean[]): DataFrame | undefined {
  const schema = Object.fromEntries(
    areNumbers.map((isNumber, j) => [`column_${j + 1}`, isNumber ? pl.Float64 : pl.String]),
  );
  try {
    return pl.readCSV(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), {
      sep,
      schema,
      hasHeader: false,
      skipRows: 1,
      nullValues: MISSING_MARKS,
      truncateRaggedLines: false,
    });
  } catch {
    return undefined;
  }
}

/** polars fills a short or blank row with missing values, so the last column would have one. */
function hasFullRows(bytes: Uint8Array, separator: string, columns: readonly Series[]): boolean {
  if (columns.at(-1)!.nullCount() === 0) return true;
  if (columns.every((series) => series.nullCount() > 0) && hasEmptyRow(columns)) return false;
  const mark = separator.charCodeAt(0), quote = '"'.charCodeAt(0);
  let separators = 0;
  for (let at = 0, quoted = false; at < bytes.length; at++) {
    if (bytes[at] === quote) quoted = !quoted;
    else if (bytes[at] === mark && !quoted) separators++;
  }
  return separators === (columns[0].length + 1) * (columns.length - 1);
}

function hasEmptyRow(columns: readonly Series[]): boolean {
  let empty = [...Array(columns[0].length).keys()];
  return columns.every((series) => (empty = empty.filter((row) => series.get(row) === null)).length > 0);
}
