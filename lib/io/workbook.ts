/** Excel's .xlsx and .xls. */
import { type CellAddress, type CellObject, read, SSF, utils, type WorkBook, type WorkSheet } from "@e965/xlsx";
import { Unzip, UnzipInflate, unzipSync, zipSync } from "fflate";
import type { DataFrame } from "nodejs-polars";
import { message, setting } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { beginsWith, checkExpansion, checkLimit, unlessDamaged } from "./files.ts";
import { frameOfGrid, type GridRow } from "./grid.ts";
import { type DecimalMark, detectStyle, type NumberStyle } from "./numerals.ts";
import { chooseOne, type ReadOptions } from "./read_options.ts";

export async function readWorkbook(bytes: Uint8Array, options: ReadOptions): Promise<DataFrame> {
  const book = await unlessDamaged("workbook", () => {
    const content = beginsWith(bytes, "PK") ? withoutCompression(bytes) : bytes;
    const settings = { dense: true, cellNF: true, cellHTML: false, sheetStubs: true };
    const plain = read(content, { ...settings, cellText: false });
    // Formatting every cell is slow, and only the cells of a regional format need it.
    return hasRegionalFormat(plain) ? read(content, { ...settings, cellText: true }) : plain;
  });
  const sheetsWith = (cellsInRow: number): Map<string, WorkSheet> => {
    const isWide = (cells?: CellObject[]) => (cells ?? []).filter((cell) => cell.v !== undefined).length >= cellsInRow;
    return new Map(Object.entries(book.Sheets).filter(([, sheet]) => sheet["!data"]?.some(isWide)));
  };
  // A sheet with one cell a row holds notes, and is no rival to a table.
  const tables = sheetsWith(2), sheets = options.sheet === undefined && tables.size > 0 ? tables : sheetsWith(1);
  if (sheets.size === 0) throw new InputError("It is empty. Export the table again.");
  const sheet = chooseOne(sheets, options.sheet, "sheet", "sheets"),
    date1904 = book.Workbook?.WBProps?.date1904 ?? false;
  const grid = (textOf: CellReader): GridRow[] => gridOf(sheet, calculationOf(book), textOf);
  // Only numbers that were typed as text can show a decimal mark.
  const style: NumberStyle = options.decimal
    ? { decimal: options.decimal, source: "given" }
    : detectStyle(grid(({ v }) => typeof v === "string" ? v : ""), ",");
  const textOf: CellReader = (cell, place) => {
    if (!isDate(cell)) return cellText(cell, style.decimal);
    return options.missing?.includes(String(cell.v)) ? "" : dateText(cell.v as number, date1904, place);
  };
  return frameOfGrid(grid(textOf), options, style);
}

type CellReader = (cell: CellObject, place: CellAddress) => string;

/** Excel's built-in formats for East Asia and Thailand have a number but no code, in the file or in the library. */
function hasRegionalFormat(book: WorkBook): boolean {
  const lacksCode = (cell: CellObject) => cell.t === "n" && cell.z === undefined;
  return Object.values(book.Sheets).some((sheet) => sheet["!data"]?.some((cells) => cells?.some(lacksCode)));
}

/** What the workbook says of the results that it stores for its formulas. */
type Calculation = "done" | "on load" | "stale";

function calculationOf(book: WorkBook): Calculation {
  const flags = (book.Workbook as { CalcPr?: Record<string, unknown> } | undefined)?.CalcPr ?? {};
  const is = (flag: string, value: boolean): boolean => [`${value}`, `${Number(value)}`].includes(String(flags[flag]));
  if (is("calcCompleted", false) || (flags.calcMode === "manual" && is("calcOnSave", false))) return "stale";
  return is("fullCalcOnLoad", true) ? "on load" : "done";
}

/** Programs that cannot calculate store no result, or 0 with a request to calculate on load. */
function isUncalculated({ f, F, t, v }: CellObject, calculation: Calculation): boolean {
  return Boolean(f ?? F) && (t === "z" || calculation === "stale" || (calculation === "on load" && v === 0));
}

/** A formula such as SUM(B2:B9) in B10, or that of a table's totals row, sums up the subjects above it. */
function summarises({ f = "" }: CellObject, r: number, c: number): boolean {
  if (/^SUBTOTAL\(\d+, ?[\w.]*\[[^@#]+\]\)$/i.test(f)) return true;
  const range = /^(?:SUBTOTAL\(\d+, ?|(?:SUM|AVERAGE|MEDIAN|COUNTA?|MIN|MAX|STDEV[.A-Z]*)\()([$A-Z\d]+:[$A-Z\d]+)\)$/i
    .exec(f);
  if (!range) return false;
  const { s: start, e: end } = utils.decode_range(range[1]);
  return start.c === c && end.c === c && start.r < end.r && end.r < r;
}

/** So many bytes inflate to at most 17 MB. */
const PIECE = 2 ** 14;

/** The workbook library would inflate an archive without limit, so it gets one that is inflated already. */
function withoutCompression(archive: Uint8Array): Uint8Array {
  // The sizes that an archive states may be lies, so a first pass counts what it really holds.
  let size = 0, read = 0, stated = 0;
  const counter = new Unzip((part) => {
    part.ondata = (error, piece) => {
      if (error instanceof InputError) throw error;
      checkLimit("workbookBytes", size += piece?.length ?? 0);
      checkExpansion(read, size);
    };
    part.start();
  });
  counter.register(UnzipInflate);
  while (read < archive.length) counter.push(archive.subarray(read, read += PIECE));
  const parts = unzipSync(archive, {
    filter(part) {
      checkLimit("workbookBytes", stated += Math.max(part.size, part.originalSize));
      checkExpansion(archive.length, stated);
      return true;
    },
  });
  if ("[Content_Types].xml" in parts) return zipSync(parts, { level: 0 });
  throw new InputError("It is a zip archive, but not an Excel workbook. Unpack it, or save the table as xlsx or CSV.");
}

/** Rows of one length, without those of totals. Cells that are only formatted do not count. */
function gridOf(sheet: WorkSheet, calculation: Calculation, textOf: CellReader): GridRow[] {
  const rows = new Map<number, string[]>();
  let width = 0;
  let textLength = 0;
  sheet["!data"]!.forEach((cells, r) => {
    if (cells?.some((cell, c) => summarises(cell, r, c))) return;
    cells?.forEach((cell, c) => {
      if (isUncalculated(cell, calculation)) {
        throw new InputError(
          `The formula in cell ${utils.encode_cell({ r, c })} has not been calculated. ` +
            "Open the workbook in a spreadsheet program, recalculate it and save it.",
        );
      }
      if (cell.v === undefined) return;
      if (!rows.has(r)) rows.set(r, []);
      const text = textOf(cell, { r, c });
      // A workbook stores a text once, however many cells hold it.
      textLength += text.length;
      checkLimit("workbookBytes", textLength);
      rows.get(r)![c] = text;
      width = Math.max(width, c + 1);
    });
  });
  checkLimit("textCells", rows.size * width);
  // Cells merged down a column, as a patient's two rows may have, hold their value in the first alone.
  for (const { s: start, e: end } of sheet["!merges"] ?? []) {
    for (let r = start.r + 1; r <= end.r && rows.has(r); r++) {
      rows.get(r)![start.c] = rows.get(start.r)?.[start.c] ?? "";
    }
  }
  return Array.from(rows, ([r, cells]) => ({
    number: r + 1,
    cells: Array.from({ length: width }, (_, c) => cells[c] ?? ""),
  }));
}

/** Whether a format shows a day of the calendar, and not only hours and minutes as [h]:mm does. */
function showsDate(format: string): boolean {
  const codes = format.replace(/"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]/gi, "");
  return SSF.is_date(format) && !codes.includes("[") && (/[yd]/i.test(codes) || !/[hs]/i.test(codes));
}

/** The library shows a date of a regional format as in 2/29/20 or 29-Feb-20, and as nothing if it is no date. */
function isDate({ t, z, w }: CellObject): boolean {
  if (t !== "n") return false;
  return z === undefined ? /^$|^\d+\/\d+\/\d|[a-z]{3}/i.test(w ?? "0") : showsDate(String(z));
}

const SECONDS_PER_DAY = 86_400;

/** A date is stored as the days since 1900 or 1904. */
function dateText(stored: number, date1904: boolean, place: CellAddress): string {
  // When the library itself rounds up to midnight, it forgets the year from which the workbook counts.
  const days = Math.round(stored * SECONDS_PER_DAY) / SECONDS_PER_DAY;
  const text = SSF.format(Number.isInteger(days) ? "yyyy-mm-dd" : 'yyyy-mm-dd"T"hh:mm:ss', days, { date1904 });
  if (text !== "") return text;
  throw new InputError(
    message`The cell ${utils.encode_cell(place)} is formatted as a date but holds ${stored}, which is no date in a
      workbook. Type the date again, or format the cell as a number. If it marks a missing value, set
      ${setting("missing", [String(stored)])}.`,
  );
}

/** Numbers keep every digit, however the sheet rounds them for display. A duration is a number of days. */
function cellText(cell: CellObject, decimal: DecimalMark): string {
  if (cell.t === "e") return utils.format_cell(cell) || "#ERROR";
  return typeof cell.v === "number" ? String(cell.v).replace(".", decimal) : String(cell.v);
}
