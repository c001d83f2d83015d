import { extname } from "node:path";
import { fontWarnings } from "../charts/picture_files.ts";
import { assessedIn } from "../checks/assessment.ts";
import { HORIZONS } from "../checks/forecasts.ts";
import { GROUP_OPTIONS, type GroupOptions } from "../describe/groups.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { argument, message } from "../diagnostics/message.ts";
import { printWarnings } from "../diagnostics/print.ts";
import { InputError } from "../input_error.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import type { Data } from "../io/columns.ts";
import type { Fit } from "../models/fit.ts";
import { LABELLED_RATIO_OPTIONS, type LabelledRatioOptions } from "../models/ratios.ts";
import { checkedLater, checkText, listOf, optional, readOptions, shown } from "../options.ts";
import { CrossValidation, validatedBy } from "../selection/cross_validation.ts";
import type { AnySelection } from "../selection/selection.ts";
import { checkValidates } from "../selection/validated.ts";
import { pageHtml } from "../view/page.ts";
import { Result, type ResultFrame } from "../view/result.ts";
import { CHART_WIDTH, type Summary } from "../view/summary.ts";
import { analysisOf, outcomeLabels } from "./analysis.ts";
import { reportSections } from "./layout.ts";
import { materialOf } from "./material.ts";

/** How a report words its results. `by` splits Table 1, the curves and the risks into groups. */
export interface WordingOptions extends GroupOptions, LabelledRatioOptions {
  /** The times at which risks are given and the fit's accuracy is measured. Default: up to three round ones. */
  readonly times?: readonly number[];
  readonly title?: string;
}

/** The options of `report`. It needs a selection, a fit or both. */
export interface ReportOptions extends WordingOptions {
  readonly selection?: AnySelection;
  /** Of any kind of model, fresh or loaded. */
  readonly fit?: Fit;
  /** The table that they were made on. Default: the rows that they hold, which loaded ones lack. */
  readonly data?: Data;
  /** From `crossValidate`, or from `assess` on new rows. Default: the fit's accuracy on its own rows, which is too good. */
  readonly validation?: CrossValidation | ResultFrame;
  /** The columns that Table 1 describes. Default: those selected or fitted, and a selection's candidates if at most 20. */
  readonly covariates?: readonly string[];
  /** The file to write: Word if it ends in `.docx`, and else HTML. Without it, nothing is written. */
  readonly path?: string;
}

function checkWords(value: unknown, what: string): string {
  if (typeof value === "string" && value !== "") return value;
  throw new InputError(message`${argument(what)} must be some text, but got ${shown(value)}.`);
}

/** These promise a format that a report does not come in. */
const OTHER_ENDINGS = [".pdf", ".doc", ".odt", ".rtf", ".tex", ".md"];

function checkPath(value: unknown, what: string): string {
  const path = checkWords(value, what);
  if (!OTHER_ENDINGS.includes(extname(path).toLowerCase())) return path;
  throw new InputError(
    message`A report is saved as .docx or .html, but ${argument(what)} is ${shown(path)}. Either prints to a PDF.`,
  );
}

function checkValidation(value: unknown): CrossValidation | ResultFrame {
  if (!(value instanceof CrossValidation)) assessedIn(value as ResultFrame);
  return value as CrossValidation | ResultFrame;
}

export const WORDING_OPTIONS = {
  ...GROUP_OPTIONS,
  ...LABELLED_RATIO_OPTIONS,
  times: HORIZONS,
  title: optional(checkWords),
};

const OPTIONS = {
  selection: checkedLater<AnySelection | undefined>(),
  fit: checkedLater<Fit | undefined>(),
  data: checkedLater<Data | undefined>(),
  validation: optional(checkValidation),
  covariates: optional(listOf(checkText)),
  ...WORDING_OPTIONS,
  path: optional(checkPath),
};

/** A finished report. Its `warnings` are all those that it holds, and name what was left out. */
export class Report extends Result {
  readonly #document: Summary;
  #html?: string;

  constructor(document: Summary, warnings: Diagnostic[], path?: string) {
    const line = path ? `Written to ${path}` : "The page is in .html; give a path to write it";
    super({ title: `Report: ${document.title}`, sections: [{ lines: [line] }], warnings });
    this.#document = document;
  }

  /** The whole page. Its charts are drawn when it is first asked for. */
  get html(): string {
    this.#html ??= pageHtml(this.#document);
    return this.#html;
  }

  /** The same report as the bytes of a Word file. */
  async docx(): Promise<Uint8Array> {
    const file = await (await import("../view/word.ts")).wordFile(this.#document);
    const charts = this.#document.sections.flatMap(({ figure }) => figure ?? []);
    printWarnings(await fontWarnings(charts.map(({ svg }) => svg(CHART_WIDTH))), this);
    return file;
  }
}

const answers = new WeakMap<Report, Pick<Summary, "title" | "sections">>();

/** A report's first page, without its warnings and its figure. */
export function answerOf(made: Report): Pick<Summary, "title" | "sections"> {
  return answers.get(made)!;
}

/** Writes Word if the path ends in `.docx`, and else HTML. */
export async function writeReport(made: Report, path: string): Promise<void> {
  const isWord = extname(checkPath(path, "path")).toLowerCase() === ".docx";
  writeAtomically(path, isWord ? await made.docx() : made.html);
}

/**
 * A report for Word, or as one self-contained HTML page: the answer on the first page; then Table 1, the curves, the
 * ratios and the absolute risks; the methods with their references; and an appendix of the selection, checks and
 * validation. It holds no subject's row and no date: the same input gives the same bytes.
 *
 * ```ts
 * import { fitMargin, loadDataset, report } from "bisurv";
 *
 * const data = await loadDataset("colon"), outcome = { time: "t2", status: "d2", label: "death", unit: "days" };
 * const fit = await fitMargin(data, { outcome, formula: "~ rx + age" });
 * await report({ fit, data, by: "rx", per: { age: "10 years" }, path: `${await Deno.makeTempDir()}/colon.docx` });
 * ```
 */
export async function report(options: ReportOptions): Promise<Report> {
  if (options instanceof Result) throw new InputError("report takes options: write report({ selection, fit }).");
  const settings = readOptions(options, OPTIONS, "report");
  const { by, breaks, covariates, times, level, labels, per, reference, validation, path } = settings;
  const analysis = analysisOf(settings);
  if (validation instanceof CrossValidation) {
    checkValidates(validatedBy(validation), { selection: analysis.selection, fitted: analysis.fit?.fitted });
  }
  const material = materialOf(analysis, { by, breaks, covariates, times, level, labels, per, reference });
  const { title = `Analysis of ${outcomeLabels(material).join(" and ")}` } = settings;
  const { answer, sections } = await reportSections(material, validation);
  const made = new Report({ title, sections, warnings: [] }, material.cautions.all, path);
  answers.set(made, { title, sections: answer });
  if (path) await writeReport(made, path);
  return made;
}
