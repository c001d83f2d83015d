/**
 * Showing values, and frames above all. Polars' own display of a frame has 17 digits in a notebook, and in a terminal
 * it hides all but ten rows and breaks numbers across lines.
 */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { seriesOf, typeOf } from "../io/frame.ts";
import { onEveryFrame } from "../private_parts.ts";
import { counted, formatFixed, formatNumber } from "./format.ts";
import { summaryHtml } from "./html.ts";
import { kernel, outputSent, watchLastValues } from "./kernel.ts";
import { hasSummary } from "./result.ts";
import { type Summary, type SummaryTable, summaryText } from "./summary.ts";

onEveryFrame(showRounded);
watchLastValues();

/**
 * Shows charts, results and frames in a notebook, from anywhere in a cell. Outside a notebook they are printed.
 *
 * ```ts
 * import { display, fitMargin, loadDataset, plotSurvival } from "bisurv";
 *
 * const fit = await fitMargin(await loadDataset("colon"), { outcome: { time: "t2", status: "d2" }, formula: "~ rx" });
 * await display(fit, plotSurvival(fit));
 * ```
 */
export async function display(...values: unknown[]): Promise<void> {
  const jupyter = kernel();
  if (!jupyter) return values.forEach((value) => console.log(value));
  for (const value of values) {
    if (pl.DataFrame.isDataFrame(value) && !hasSummary(value)) {
      await jupyter.display(frameDisplay(value), { raw: true });
    } else if (typeof value === "object" && value !== null) await jupyter.display(value);
    else await jupyter.display({ "text/plain": String(value) }, { raw: true });
  }
  await outputSent();
}

/** Beyond these, a display says what it leaves out. */
const MOST_ROWS = 60;
const MOST_COLUMNS = 30;

function showRounded(frame: DataFrame): void {
  Reflect.set(frame, Symbol.for("Jupyter.display"), () => frameDisplay(frame));
  Reflect.set(frame, Symbol.for("nodejs.util.inspect.custom"), () => frameText(frame, terminalWidth()));
}

function terminalWidth(): number {
  return Deno.stdout.isTerminal() && Deno.consoleSize().columns || Infinity;
}

/** The frame's first rows and columns as text and as HTML, by media type. */
export function frameDisplay(frame: DataFrame): Record<string, string> {
  const { lines, table } = excerptOf(frame);
  const summary: Summary = { title: "", sections: [{ lines, table }], warnings: [] };
  return { "text/plain": frameText(frame, Infinity), "text/html": summaryHtml(summary) };
}

/** Columns that do not fit within `width` characters continue below, as in R. */
export function frameText(frame: DataFrame, width: number): string {
  const { lines, table: { columns, rows } } = excerptOf(frame), starts: number[] = [];
  let used = 0;
  columns.forEach(({ heading }, j) => {
    const own = Math.max(heading.length, ...rows.map((row) => row[j].length));
    if (j === 0 || used + own > width) {
      starts.push(j);
      used = 0;
    }
    used += own + 2;
  });
  const sections = starts.map((start, i) => ({
    lines: i === 0 ? lines : [],
    table: { columns: columns.slice(start, starts[i + 1]), rows: rows.map((row) => row.slice(start, starts[i + 1])) },
  }));
  return summaryText({ title: "", sections, warnings: [] }).replace(/^\n+/, "") || "A frame without columns";
}

function excerptOf(frame: DataFrame): { lines: string[]; table: SummaryTable } {
  const all = seriesOf(frame), height = all[0]?.length ?? 0;
  const lines = [
    ...height > MOST_ROWS ? [`The first ${MOST_ROWS} of ${counted(height, "row")}`] : [],
    ...all.length > MOST_COLUMNS ? [`The first ${MOST_COLUMNS} of ${counted(all.length, "column")}`] : [],
  ];
  return { lines, table: tableOfSeries(all.slice(0, MOST_COLUMNS).map((series) => series.head(MOST_ROWS))) };
}

/** Long numbers are rounded to `digits` significant digits. */
export function tableOfSeries(all: readonly Series[], digits?: number): SummaryTable {
  const cells = all.map((series) => cellsOf(series, digits));
  const isNumber = (series: Series) => /^(Float|U?Int|Decimal)/.test(typeOf(series));
  return {
    columns: all.map((series) => ({ heading: series.name, align: isNumber(series) ? "right" : "left" })),
    rows: (cells[0] ?? []).map((_, row) => cells.map((column) => column[row])),
  };
}

function cellsOf(series: Series, digits?: number): string[] {
  const type = typeOf(series);
  // As text, whole numbers and decimals keep every digit.
  if (/^(U?Int|Decimal|String|Utf8|Bool|Categorical|Enum|Date$)/.test(type)) {
    return textsOf(series).map((text) => text ?? "NA");
  }
  if (!type.startsWith("Float")) return Array.from({ length: series.length }, (_, row) => printedCell(series, row));
  // By way of text, a 32-bit 1.1 does not become 1.100000023841858.
  const values = (type === "Float64" ? series : series.cast(pl.String).cast(pl.Float64)).toArray() as (number | null)[];
  const numbers = (values.filter(Number.isFinite) as number[]).map((number) => Number(number.toPrecision(14)));
  // Measurements and counts are shown as they were written, floating-point dust aside; longer numbers are rounded.
  const decimals = [0, 1, 2, 3].find((count) => numbers.every((number) => Number(number.toFixed(count)) === number));
  const show = (value: number) =>
    decimals === undefined || digits && decimals > 0 ? formatNumber(value, digits) : formatFixed(value, decimals);
  return values.map((value) => show(value ?? NaN));
}

function textsOf(series: Series): (string | null)[] {
  return series.cast(pl.String).toArray();
}

/** Polars' own text for one time, duration, list or run of bytes. */
function printedCell(series: Series, row: number): string {
  const text = series.slice(row, 1).alias("").toString().split("\n").slice(3, -1).join(" ").trim();
  return text === "null" ? "NA" : text;
}
