/**
 * The fast way through a large text file with nothing odd in it: polars parses the numbers. At the first sign of
 * anything else this gives up, and the careful reader gives the table or the reason to refuse it.
 */
import { Buffer } from "node:buffer";
import pl, { type DataFrame } from "nodejs-polars";
import { checkNames } from "./frame.ts";
import { columnOfGrid, type GridRow, isSummary, MISSING_MARKS } from "./grid.ts";

const isNumeral = (cell: string): boolean => MISSING_MARKS.includes(cell) || /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(cell);

/** `head` holds the first rows of a UTF-8 file, beginning with a header that `frameOfGrid` would choose. */
export function readClean(
  bytes: Uint8Array,
  [header, ...sample]: readonly GridRow[],
  separator: string,
): DataFrame | undefined {
  const names = header.cells.map((cell) => cell.trim().normalize());
  // A column without a name may be row names, which stay text.
  const areNumbers = names.map((name, j) => name !== "" && sample.every(({ cells }) => isNumeral(cells[j] ?? "?")));
  const frame = parse(bytes, separator, areNumbers);
  if (!frame || !hasFullRows(bytes, separator, frame)) return undefined;
  // A sum shows infinities, NaN, and whole numbers so long that a double rounds them.
  const sums = frame.sum().row(0) as number[];
  if (sums.some((sum, j) => areNumbers[j] && !(Math.abs(sum) <= Number.MAX_SAFE_INTEGER))) return undefined;

  // Making a series costs as much as parsing a thousand cells, and each use of a frame's member lists all its columns.
  const { toSeries, replaceAtIdx } = frame, dropped: string[] = [], kept: string[] = [];
  for (const [j, name] of names.entries()) {
    if (areNumbers[j]) {
      kept.push(name);
      continue;
    }
    const cells = toSeries(j).toArray().map((cell) => String(cell ?? ""));
    const { series, doubt } = columnOfGrid(names, j, cells, {}, { decimal: ".", source: "assumed" });
    if (doubt || isSummary(cells.at(-1)!) || cells.some(isOdd)) return undefined;
    if (!series) dropped.push(safeName(j));
    else {
      kept.push(series.name);
      replaceAtIdx(j, series.alias(safeName(j)));
    }
  }
  checkNames(kept);
  const result = dropped.length > 0 ? frame.drop(dropped) : frame;
  result.columns = kept;
  return result;
}

/** A name that hides no member of a frame, as a column named "sum" would. */
const safeName = (j: number): string => `column_${j + 1}`;

/** Characters that the careful reader removes or reads in its own way. */
const isOdd = (cell: string): boolean => /["\r\0\ufeff]/.test(cell);

function parse(bytes: Uint8Array, sep: string, areNumbers: readonly boolean[]): DataFrame | undefined {
  const schema = Object.fromEntries(
    areNumbers.map((isNumber, j) => [safeName(j), isNumber ? pl.Float64 : pl.String]),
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
function hasFullRows(bytes: Uint8Array, separator: string, frame: DataFrame): boolean {
  const { height, width, toSeries } = frame;
  if (toSeries(width - 1).nullCount() === 0) return true;
  let blank = [...Array(height).keys()];
  for (let j = 0; j < width && blank.length > 0; j++) {
    const cells = toSeries(j).toArray();
    blank = blank.filter((row) => String(cells[row] ?? "").trim() === "");
  }
  return blank.length === 0 && countSeparators(bytes, separator) === (height + 1) * (width - 1);
}

function countSeparators(bytes: Uint8Array, separator: string): number {
  const mark = separator.charCodeAt(0), quote = '"'.charCodeAt(0);
  let separators = 0;
  // Adding the comparison, with no branch to mispredict, is faster.
  for (let at = 0, outside = 1; at < bytes.length; at++) {
    if (bytes[at] === quote) outside ^= 1;
    separators += outside & Number(bytes[at] === mark);
  }
  return separators;
}
