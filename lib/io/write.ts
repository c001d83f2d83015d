// @ts-types="@types/papaparse"
import Papa from "papaparse";
import type { DataFrame } from "nodejs-polars";
import { seriesOf } from "./frame.ts";

/**
 * A frame as CSV, with every digit of its numbers and an empty cell where a value is missing. Text that a spreadsheet
 * would run as a formula gets an apostrophe before it.
 */
export function toCsv(frame: DataFrame): string {
  const columns = seriesOf(frame), values = columns.map((series) => series.toArray());
  const rows = Array.from(values[0] ?? [], (_, row) => values.map((column) => column[row]));
  const header = columns.map((series) => series.name);
  return Papa.unparse([header, ...rows], { newline: "\n", escapeFormulae: /^\s*[=+@-]/ }) + "\n";
}
