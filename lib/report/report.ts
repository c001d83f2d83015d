import { extname } from "node:path";
import { calibrationFigure } from "../charts/calibration.ts";
import { fontWarnings } from "../charts/picture_files.ts";
import { pathFigure, selectionFigure } from "../charts/selection.ts";
import { assessedIn } from "../checks/assessment.ts";
import { HORIZONS } from "../checks/forecasts.ts";
import { GROUP_OPTIONS, type GroupOptions } from "../describe/groups.ts";
import { type Diagnostic, distinct, warning, warningTexts, within } from "../diagnostics/diagnostic.ts";
import { printWarnings } from "../diagnostics/print.ts";
import type { Fit } from "../models/fit.ts";
import { LABELLED_RATIO_OPTIONS, type LabelledRatioOptions, ratioCovariates } from "../models/ratios.ts";
import { InputError } from "../input_error.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import type { Data } from "../io/columns.ts";
import { type Checked, checkedLater, checkText, listOf, optional, readOptions, shown } from "../options.ts";
import { CrossValidation } from "../selection/cross_validate.ts";
import { isJoint } from "../selection/final_fit.ts";
import type { Selection } from "../selection/selection.ts";
import type { Summary } from "../view/summary.ts";
import { formatCount } from "../view/format.ts";
import { pageHtml } from "../view/page.ts";
import { Result, type ResultFrame, summaryOf } from "../view/result.ts";
import { type Analysis, analysisOf, labelsOf, withNewWarnings } from "./analysis.ts";
import { figureBlock, gapsIn, numbered, paragraph, type Part, resultBlocks, unlessRefused } from "./blocks.ts";
import { type Contents, methodsOf } from "./methods.ts";
import { checkPart, fitPart, ownAssessment, ratioPart } from "./model_parts.ts";
import { provenancePart } from "./provenance.ts";
import { referencesIn } from "./references.ts";
import { curvePart, dataPart, subjectsOf } from "./subjects.ts";

/** The options of `report`. It needs a selection, a fit or both. `by` splits Table 1 and the curves into groups. */
export interface ReportOptions extends GroupOptions, LabelledRatioOptions {
  readonly selection?: Selection<unknown>;
  /** From `fitCopula`, `fitMargin`, `selection.fit()` or `loadFit`. */
  readonly fit?: Fit;
  /** The table that they were made on. Default: the rows that they hold, which loaded ones lack. */
  readonly data?: Data;
  /** From `crossValidate`, or from `assess` on new rows. Default: the fit's accuracy on its own rows, which is too good. */
  readonly validation?: CrossValidation | ResultFrame;
  /** The columns that Table 1 describes. Default: those selected or fitted, and a selection's candidates if at most 20. */
  readonly covariates?: readonly string[];
  /** The times at which the curves are tabled and the fit's accuracy is measured, such as 1, 3 and 5 years. */
  readonly times?: readonly number[];
  readonly title?: string;
  /** The file to write: Word if it ends in `.docx`, and else HTML. Without it, nothing is written. */
  readonly path?: string;
}

function checkWords(value: unknown, what: string): string {
  if (typeof value === "string" && value !== "") return value;
  throw new InputError(`${what} must be some text, but got ${shown(value)}.`);
}

/** These promise a format that a report does not come in. */
const OTHER_ENDINGS = [".pdf", ".doc", ".odt", ".rtf", ".tex", ".md"];

function checkPath(value: unknown, what: string): string {
  const path = checkWords(value, what);
  if (!OTHER_ENDINGS.includes(extname(path).toLowerCase())) return path;
  throw new InputError(`A report is saved as .docx or .html, but ${what} is ${shown(path)}. Either prints to a PDF.`);
}

function checkValidation(value: unknown): CrossValidation | ResultFrame {
  if (!(value instanceof CrossValidation)) assessedIn(value as ResultFrame);
  return value as CrossValidation | ResultFrame;
}

const OPTIONS = {
  selection: checkedLater<Selection<unknown> | undefined>(),
  fit: checkedLater<Fit | undefined>(),
  data: checkedLater<Data | undefined>(),
  validation: optional(checkValidation),
  ...GROUP_OPTIONS,
  covariates: optional(listOf(checkText)),
  times: HORIZONS,
  ...LABELLED_RATIO_OPTIONS,
  title: optional(checkWords),
  path: optional(checkPath),
};

/** A finished report. Its `warnings` are those of the selection and the fit, and name failed checks and what was left out. */
export class Report extends Result {
  /** The whole page. */
  readonly html: string;
  readonly #document: Summary;

  constructor(document: Summary, warnings: Diagnostic[], path?: string) {
    const html = pageHtml(document), size = `${formatCount(new TextEncoder().encode(html).length / 1000)} kB`;
    const line = path ? `Written to ${path}` : `${size} of HTML in .html; give a path to write it`;
    super({ title: `Report: ${document.title}`, sections: [{ lines: [line] }], warnings });
    this.html = html;
    this.#document = document;
  }

  /** The same report as the bytes of a Word file. */
  async docx(): Promise<Uint8Array> {
    const file = await (await import("../view/word.ts")).wordFile(this.#document);
    printWarnings(await fontWarnings([this.html]), this);
    return file;
  }
}

/**
 * A report for Word, or as one self-contained HTML page: the warnings, a methods section with its references, Table 1,
 * curves, the selection, ratios, checks, validation, the fit in full, and what is needed to repeat it all. It holds no
 * subject's row and no date: the same input gives the same bytes.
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
  const settings = readOptions(options, OPTIONS, "report"), analysis = analysisOf(settings);
  const { title = `Analysis of ${labelsOf(analysis).join(" and ")}`, path } = settings;
  const { parts: results, contents, rejections } = await resultParts(analysis, settings);
  const ofSelection = analysis.selection?.warnings ?? [];
  // The selection and the fit read the same outcomes, and may warn alike.
  const ofFit = distinct(analysis.fit?.fitted.warnings ?? [], ofSelection);
  const warnings = [
    ...ofSelection.map((diagnostic) => within("Selection", diagnostic)),
    ...ofFit.map((diagnostic) => within("Fit", diagnostic)),
    ...rejections.map((text) => warning("check-rejects", "serious", {}, text)),
    ...[...new Set(gapsIn(results))].map((text) => warning("part-left-out", "note", {}, text)),
  ];
  const items = warningTexts(warnings);
  const methods = methodsOf(analysis, contents);
  const parts: Part[] = [
    { heading: "Warnings", blocks: [warnings.length > 0 ? { items } : paragraph("None.")] },
    { heading: "Methods", blocks: methods.map(paragraph) },
    ...results.filter(({ blocks }) => blocks.length > 0),
    { heading: "References", blocks: referencesIn(methods.join(" ")).map(paragraph) },
    provenancePart(analysis),
  ];
  const made = new Report({ title, sections: numbered(parts), warnings: [] }, warnings, path);
  if (path) writeAtomically(path, extname(path).toLowerCase() === ".docx" ? await made.docx() : made.html);
  return made;
}

async function resultParts(
  analysis: Analysis,
  settings: Checked<typeof OPTIONS>,
): Promise<{ parts: Part[]; contents: Contents; rejections: string[] }> {
  const { selection, fit, table } = analysis, { level, labels, times, validation } = settings;
  const subjects = subjectsOf(analysis, settings), data = await dataPart(analysis, subjects, settings);
  const parts = [data],
    contents: Contents = {
      hasCohort: subjects !== undefined && gapsIn([data]).length === 0,
      curves: [],
      checks: {},
      level,
    };
  if (subjects) {
    const { part, curves } = await curvePart(analysis, subjects, settings);
    parts.push(part);
    contents.curves = curves;
  }
  if (selection) {
    const figures = [selectionFigure(selection), ...isJoint(selection) ? [] : [pathFigure(selection)]];
    const tables = resultBlocks({ ...summaryOf(settings.selection!), warnings: [] });
    parts.push({ heading: "Selection", blocks: [...tables, ...figures.map(figureBlock)] });
  }
  if (fit) {
    // A step or a reference level may be given for a column that the selection then leaves out.
    const used = Object.values(ratioCovariates(fit.fitted)).flat();
    const applying = <Value>(given: ReadonlyMap<string, Value>) =>
      new Map([...given].filter(([name]) => used.includes(name) || !table?.has(name)));
    parts.push(
      ratioPart(fit.fitted, { level, labels, per: applying(settings.per), reference: applying(settings.reference) }),
    );
  }
  const withRows = fit?.observed && fit.fitted.estimate.converged && { fitted: fit.fitted, observed: fit.observed };
  const checked = withRows ? await checkPart(withRows) : undefined;
  if (checked) {
    parts.push(checked.part);
    contents.checks = checked.checks;
  }
  const isCrossed = validation instanceof CrossValidation;
  const blocks = isCrossed ? resultBlocks(withNewWarnings(summaryOf(validation), analysis)) : [];
  if (isCrossed) contents.folds = validation.folds().height;
  const accuracy = await unlessRefused("the accuracy of predictions", () => {
    const assessment = isCrossed
      ? validation.assessment()
      : validation ?? (withRows && ownAssessment(withRows, level, times));
    if (!assessment) return [];
    contents.assessed = isCrossed ? "held out" : assessedIn(assessment).isApparent ? "fitted" : "other";
    return [...isCrossed ? [] : resultBlocks(summaryOf(assessment)), figureBlock(calibrationFigure(assessment))];
  });
  parts.push({ heading: "Validation", blocks: [...blocks, ...accuracy] }, ...fit ? [await fitPart(fit, level)] : []);
  return { parts, contents, rejections: checked?.rejections ?? [] };
}
