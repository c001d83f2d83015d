/** A frame in a notebook. Polars' own display prints 17 digits, and stops at 50 rows without saying so. */
import type { DataFrame, Series } from "nodejs-polars";
import { seriesOf } from "../io/series.ts";
import { counted, formatFixed, formatNumber } from "./format.ts";
import { summaryHtml } from "./html.ts";
import type { Summary } from "./summary.ts";
import { summaryText } from "./text.ts";

const MOST_ROWS = 60;
const MOST_COLUMNS = 30;

/** The frame's first rows and columns as text and as HTML, by media type. */
export function frameDisplay(frame: DataFrame): Record<string, string> {
  const all = seriesOf(frame), shown = all.slice(0, MOST_COLUMNS), height = all[0]?.length ?? 0;
  const cells = shown.map(cellsOf);
  const table = {
    columns: shown.map((series) => ({ heading: series.name, align: series.isNumeric() ? "right" : "left" } as const)),
    rows: Array.from({ length: Math.min(height, MOST_ROWS) }, (_, row) => cells.map((column) => column[row])),
  };
  const lines = [
    ...height > MOST_ROWS ? [`The first ${MOST_ROWS} of ${counted(height, "row")}`] : [],
    ...all.length > MOST_COLUMNS ? [`The first ${MOST_COLUMNS} of ${counted(all.length, "column")}`] : [],
  ];
  const summary: Summary = { title: "", sections: [{ lines, table }], warnings: [] };
  return { "text/plain": summaryText(summary).replace(/^\n+/, ""), "text/html": summaryHtml(summary) };
}

function cellsOf(series: Series): string[] {
  const values: unknown[] = series.head(MOST_ROWS).toArray();
  const numbers = (values.filter(Number.isFinite) as number[]).map((number) => Number(number.toPrecision(14)));
  // Measurements and counts are shown as they were written, floating-point dust aside; longer numbers are rounded.
  const decimals = [0, 1, 2, 3].find((count) => numbers.every((number) => Number(number.toFixed(count)) === number));
  return values.map((value) => {
    if (typeof value === "number") return decimals === undefined ? formatNumber(value) : formatFixed(value, decimals);
    return value instanceof Date ? value.toISOString() : String(value ?? "NA");
  });
}
