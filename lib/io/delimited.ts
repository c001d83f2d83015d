/** CSV, TSV and their kin. */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import type { DataFrame } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { frameOfGrid, ROWS_TO_INSPECT } from "./grid.ts";
import { detectDecimal } from "./numerals.ts";
import type { ReadOptions } from "./read_options.ts";
import { checkLimit } from "./files.ts";
import { decodeText } from "./text_encoding.ts";

export function readDelimited(bytes: Uint8Array, options: ReadOptions): DataFrame {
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
  const rows = data.map((cells, i) => ({ number: i + 1, cells }));
  return frameOfGrid(rows, options, options.decimal ?? detectDecimal(rows, separator));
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
