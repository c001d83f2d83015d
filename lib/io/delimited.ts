/** CSV, TSV and their kin. */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { Buffer, isUtf8 } from "node:buffer";
import type { DataFrame } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { readClean } from "./clean_text.ts";
import { checkLimit } from "./files.ts";
import { findHeader, frameOfGrid, type GridRow, ROWS_TO_INSPECT } from "./grid.ts";
import { detectStyle } from "./numerals.ts";
import { transposed } from "./pivot.ts";
import type { ReadOptions } from "./read_options.ts";
import { decodeText } from "./text_encoding.ts";

/** Below this size the careful reader takes a few hundredths of a second. */
const LARGE_BYTES = 2 ** 18;

export function readDelimited(bytes: Uint8Array, options: ReadOptions): DataFrame {
  return (bytes.length > LARGE_BYTES ? readFast(bytes, options) : undefined) ?? readCarefully(bytes, options);
}

/** The rows that tell the fast reader the type of each column. A wrong guess costs only time. */
const SAMPLE_LINES = 4;

/** The table that `readCarefully` gives, or undefined. */
export function readFast(bytes: Uint8Array, { transpose, ...options }: ReadOptions): DataFrame | undefined {
  if (Object.values(options).some((option) => option !== undefined)) return undefined;
  try {
    const start = plainStart(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), transpose);
    const frame = start && readClean(bytes, start.head, start.separator);
    return frame && transpose ? transposed(frame) : frame;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The first rows, if the file is UTF-8 within the limits, begins with its header, and has decimal points. */
function plainStart(content: Buffer, transpose?: boolean): { head: GridRow[]; separator: string } | undefined {
  checkLimit("textBytes", content.length);
  const lineEnds = [];
  for (let end = content.indexOf(0x0a); end >= 0; end = content.indexOf(0x0a, end + 1)) {
    checkLimit("rows", lineEnds.push(end));
  }
  if (lineEnds.length < SAMPLE_LINES || !isUtf8(content)) return undefined;
  const text = decodeText(content.subarray(0, lineEnds[SAMPLE_LINES - 1] + 1)).slice(0, -1);
  const separator = detectSeparator(text), { data, errors } = split(text, separator);
  const head = numbered(data), width = data[0]?.length ?? 0;
  checkLimit("columns", width);
  checkLimit("textCells", width * lineEnds.length);
  const isRegular = errors.length === 0 && data.length === SAMPLE_LINES && data.every(({ length }) => length === width);
  if (!isRegular || separator === " " || width < 2 || /^\s*#/.test(text)) return undefined;
  // A header with gaps might be a title, as rows further down would show.
  if (data[0].slice(1).some((name) => name.trim() === "") || findHeader(head, { transpose }) !== 0) return undefined;
  const { decimal, source } = detectStyle(head, separator);
  const isCertain = source === "shown" || separator === "," || !content.includes(".");
  return decimal === "." && isCertain ? { head, separator } : undefined;
}

const numbered = (rows: string[][]): GridRow[] => rows.map((cells, i) => ({ number: i + 1, cells }));

export function readCarefully(bytes: Uint8Array, options: ReadOptions): DataFrame {
  const text = decodeText(bytes, options.encoding);
  const separator = options.separator ?? detectSeparator(text);
  const lines = occurrences(text, "\n");
  checkLimit("rows", lines - 1);
  checkLimit("textCells", lines + occurrences(separator === " " ? text.replace(/[ \t]+/g, " ") : text, separator));
  const { data, errors: [error] } = split(text, separator);
  if (error) {
    throw new InputError(
      `A quotation mark in row ${error.row! + 1} is not closed at the end of its cell. ` +
        'Close it, and write a quotation mark inside a quoted cell as "".',
    );
  }
  const rows = numbered(data), { decimal } = options;
  return frameOfGrid(rows, options, decimal ? { decimal, source: "given" } : detectStyle(rows, separator));
}

function occurrences(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** Rows of cells. Quoted cells are matched first, so that the spaces inside them stay as they are. */
function split(text: string, separator: string): Papa.ParseResult<string[]> {
  let tidy = text;
  if (separator === " ") {
    tidy = text.replace(/("[^"]*")|[ \t]+/g, (_, quoted) => quoted ?? " ").replace(/^ | $/gm, "");
  } else if (text.includes(' "')) {
    const spacesBeforeQuote = new RegExp(`("[^"]*")|(?<=${RegExp.escape(separator)}) +(?=")`, "g");
    tidy = text.replace(spacesBeforeQuote, "$1");
  }
  return Papa.parse<string[]>(tidy, { delimiter: separator, newline: "\n" });
}

/** The separator that splits most of the first rows into one number of cells. */
function detectSeparator(text: string): string {
  const head = firstLines(text);
  // A tie goes to the earlier: commas also occur in numbers and in prose.
  const [best] = ["\t", ";", "|", ","]
    .map((separator) => ({ separator, rows: agreeingRows(head, separator) }))
    .sort((a, b) => b.rows - a.rows);
  if (best.rows > 0) return best.separator;
  return agreeingRows(head, " ") > 1 ? " " : ",";
}

/** Enough lines to judge by, and fewer when they are very long. */
function firstLines(text: string): string {
  let end = 0;
  for (let line = 0; line < ROWS_TO_INSPECT && (line < 10 || end < 2 ** 20); line++) {
    end = text.indexOf("\n", end) + 1 || text.length;
  }
  return text.slice(0, Math.min(end, 2 ** 25));
}

/** How many rows have the commonest number of cells; none if that is one cell. */
function agreeingRows(text: string, separator: string): number {
  const rows = split(text, separator).data.filter((cells) => cells.some((cell) => cell.trim() !== ""));
  const [commonest] = [...Map.groupBy(rows, (cells) => cells.length)]
    .sort(([widthA, a], [widthB, b]) => b.length - a.length || widthB - widthA);
  return commonest?.[0] > 1 ? commonest[1].length : 0;
}
