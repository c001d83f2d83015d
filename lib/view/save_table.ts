import pl, { type DataFrame } from "nodejs-polars";
import { callable, message, type Reader } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import { seriesOf } from "../io/frame.ts";
import { LIMITS } from "../limits.ts";
import { checkText, integer, optional, readOptions, shown } from "../options.ts";
import { endingOf } from "./file_ending.ts";
import { tableOfSeries } from "./display.ts";
import { formatCount } from "./format.ts";
import { summaryLatex, summaryMarkdown } from "./markup.ts";
import { pageHtml } from "./page.ts";
import { hasSummary, type Result, summaryOf } from "./result.ts";
import type { Summary } from "./summary.ts";

/** The options of `saveTable`. */
export interface SaveTableOptions {
  /** Default: a result's own title, and none for a frame. */
  readonly title?: string;
  /** The significant digits of a frame's numbers. Default: 4. A result has rounded its own. */
  readonly digits?: number;
}

const OPTIONS = { title: optional(checkText), digits: optional(integer(1, 17)) };

const TABLE_ENDINGS = ["docx", "tex", "md", "html"] as const;

/**
 * Writes a result as it prints, or all the rows of a frame, for a manuscript. The path's ending chooses the format:
 * `.docx` (Word), `.tex` (LaTeX), `.md` (Markdown) or `.html`.
 *
 * ```ts
 * import { fitMargin, loadDataset, saveTable } from "bisurv";
 *
 * const fit = await fitMargin(await loadDataset("colon"), { outcome: { time: "t2", status: "d2" }, formula: "~ rx" });
 * const folder = await Deno.makeTempDir();
 * await saveTable(fit, `${folder}/fit.docx`);
 * await saveTable(fit.coefficients(), `${folder}/coefficients.tex`, { title: "Coefficients", digits: 3 });
 * ```
 */
export async function saveTable(
  table: Result | DataFrame,
  path: string,
  options: SaveTableOptions = {},
): Promise<void> {
  writeAtomically(path, await tableFile(table, endingOf(path, TABLE_ENDINGS, "A table"), options));
}

/** The content of the file that {@link saveTable} writes. */
export async function tableFile(
  table: Result | DataFrame,
  format: typeof TABLE_ENDINGS[number],
  options: SaveTableOptions = {},
  reader?: Reader,
): Promise<string | Uint8Array> {
  const { title, digits } = readOptions(options, OPTIONS, "saveTable");
  if (format === "docx") checkFitsWord(table, digits);
  const own = summaryFor(table, digits, reader);
  const summary = { ...own, title: title ?? own.title };
  if (format === "tex") return summaryLatex(summary);
  if (format === "md") return summaryMarkdown(summary);
  if (format === "html") return pageHtml(summary);
  return await (await import("./word.ts")).wordFile(summary);
}

/** Counts a frame's cells before they are turned into text, which is slow for a long one. */
function checkFitsWord(table: unknown, digits?: number): void {
  let sizes: number[] = [];
  if (hasSummary(table) && digits === undefined) {
    sizes = summaryOf(table).sections.map(({ table }) => table ? table.rows.length * table.columns.length : 0);
  } else if (pl.DataFrame.isDataFrame(table)) sizes = seriesOf(table).map(({ length }) => length);
  const cells = sizes.reduce((sum, size) => sum + size, 0);
  if (cells <= LIMITS.wordCells) return;
  throw new InputError(
    `The table has ${formatCount(cells)} cells; the limit for Word is ${formatCount(LIMITS.wordCells)}. ` +
      "Keep fewer rows or columns, or save it as .html or .md.",
  );
}

function summaryFor(table: unknown, digits?: number, reader?: Reader): Summary {
  if (hasSummary(table) && digits === undefined) return summaryOf(table, reader);
  if (hasSummary(table) && !pl.DataFrame.isDataFrame(table)) {
    throw new InputError(
      "digits is for frames. A result is saved as it prints: for other digits, save one of its frames.",
    );
  }
  if (!pl.DataFrame.isDataFrame(table)) {
    const remedy = table instanceof Promise ? " Put `await` before the call that makes it." : "";
    throw new InputError(
      message`${callable("saveTable")} needs a result or a frame, but got ${shown(table)}.${remedy}`,
    );
  }
  const series = seriesOf(table);
  if (series.length === 0) throw new InputError("The frame has no columns to save.");
  return { title: "", sections: [{ table: tableOfSeries(series, digits) }], warnings: [] };
}
