/** Excel's .xlsx and .xls. */
import { type CellObject, read, SSF, utils, type WorkSheet } from "@e965/xlsx";
import { unzipSync, zipSync } from "fflate";
import type { DataFrame } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { beginsWith, checkLimit, unlessDamaged } from "./files.ts";
import { frameOfGrid, type GridRow } from "./grid.ts";
import type { DecimalMark } from "./numerals.ts";
import { chooseOne, type ReadOptions } from "./read_options.ts";

export async function readWorkbook(bytes: Uint8Array, options: ReadOptions): Promise<DataFrame> {
  const book = await unlessDamaged("workbook", () => {
    const content = beginsWith(bytes, "PK") ? withoutCompression(bytes) : bytes;
    return read(content, { dense: true, cellNF: true, cellText: false, cellHTML: false, sheetStubs: true });
  });
  const sheetsWith = (cellsInRow: number): Map<string, WorkSheet> => {
    const isWide = (cells?: CellObject[]) => (cells ?? []).filter((cell) => cell.v !== undefined).length >= cellsInRow;
    return new Map(Object.entries(book.Sheets).filter(([, sheet]) => sheet["!data"]?.some(isWide)));
  };
  // A sheet with one cell a row holds notes, and is no rival to a table.
  const tables = sheetsWith(2), sheets = options.sheet === undefined && tables.size > 0 ? tables : sheetsWith(1);
  if (sheets.size === 0) throw new InputError("It is empty. Export the table again.");
  const decimal = options.decimal ?? ".", date1904 = book.Workbook?.WBProps?.date1904 ?? false;
  const rows = gridOf(chooseOne(sheets, options.sheet, "sheet", "sheets"), (cell) => cellText(cell, decimal, date1904));
  return frameOfGrid(rows, options, decimal);
}

/** The workbook library would inflate an archive without limit, so it gets one that is inflated already. */
function withoutCompression(archive: Uint8Array): Uint8Array {
  let size = 0;
  const parts = unzipSync(archive, {
    // A part is inflated into a buffer of the size that it states, and cannot outgrow it.
    filter(part) {
      checkLimit("workbookBytes", size += Math.max(part.size, part.originalSize));
      return true;
    },
  });
  if ("[Content_Types].xml" in parts) return zipSync(parts, { level: 0 });
  throw new InputError("It is a zip archive, but not an Excel workbook. Unpack it, or save the table as xlsx or CSV.");
}

/** Rows of one length. Cells that are only formatted, which may reach the edge of the sheet, do not count. */
function gridOf(sheet: WorkSheet, textOf: (cell: CellObject) => string): GridRow[] {
  const rows = new Map<number, string[]>();
  let width = 0;
  sheet["!data"]!.forEach((cells, r) =>
    cells?.forEach((cell, c) => {
      if (cell.f && cell.t === "z") {
        throw new InputError(
          `The formula in cell ${utils.encode_cell({ r, c })} has never been calculated. ` +
            "Open the workbook in a spreadsheet program and save it.",
        );
      }
      if (cell.v === undefined) return;
      if (!rows.has(r)) rows.set(r, []);
      rows.get(r)![c] = textOf(cell);
      width = Math.max(width, c + 1);
    })
  );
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

/** Numbers keep every digit, however the sheet rounds them for display. */
function cellText(cell: CellObject, decimal: DecimalMark, date1904: boolean): string {
  if (cell.t === "e") return utils.format_cell(cell) || "#ERROR";
  if (typeof cell.v !== "number") return String(cell.v);
  if (!cell.z || !SSF.is_date(cell.z)) return String(cell.v).replace(".", decimal);
  return SSF.format(Number.isInteger(cell.v) ? "yyyy-mm-dd" : 'yyyy-mm-dd"T"hh:mm:ss', cell.v, { date1904 });
}
