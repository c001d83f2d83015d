/**
 * Results as the command line writes them. The JSON is the saved record, which the library loads, with the figures
 * that scripts want set before it. Those keys are as fixed as the library's own members.
 */
import type { DataFrame } from "nodejs-polars";
import type { CopulaFit } from "../fit/fit_copula.ts";
import { seriesOf } from "../io/frame.ts";
import { toCsv } from "../io/write.ts";
import type { Selection } from "../selection/selection.ts";
import { tableOfSeries } from "../view/display.ts";
import { hasSummary, Result, type ResultFrame, summaryOf } from "../view/result.ts";
import { type Summary, summaryText } from "../view/summary.ts";
import type { Formats } from "./output.ts";
import { inTermsOfCommands, inTermsOfFlags } from "./wording.ts";

export function jsonLine(value: unknown): string {
  return `${JSON.stringify(value)}\n`;
}

function rowsOf(frame: DataFrame): object[] {
  return frame.toRecords();
}

/** What a result says, with its advice in the words of the command line. */
function reworded(result: Result | DataFrame): Summary {
  if (!hasSummary(result)) return { title: "", sections: [{ table: tableOfSeries(seriesOf(result)) }], warnings: [] };
  const { title, sections, warnings } = summaryOf(result as Result | ResultFrame);
  return {
    title,
    sections: sections.map(({ lines, notes, ...section }) => (
      { ...section, lines: lines?.map(inTermsOfCommands), notes: notes?.map(inTermsOfCommands) }
    )),
    warnings: warnings.map(inTermsOfFlags),
  };
}

export function summary(result: Result | DataFrame): string {
  return `${summaryText(reworded(result)).replace(/^\n+/, "")}\n`;
}

/** A result that is known by its summary, with the table and the figures that scripts get of it. */
export class Shown extends Result {
  constructor(summary: Summary, readonly frame: DataFrame, readonly figures: object = {}) {
    super(summary);
  }
}

const document = (format: "docx" | "tex" | "md" | "html") => async (result: Result | DataFrame) => {
  const { tableFile } = await import("../view/save_table.ts");
  return await tableFile(hasSummary(result) ? new Shown(reworded(result), result as DataFrame) : result, format);
};

/** The formats for people to read. */
export const DOCUMENT_FORMATS: Formats<Result | DataFrame> = {
  text: summary,
  docx: document("docx"),
  tex: document("tex"),
  md: document("md"),
  html: document("html"),
};

function isJoint({ options }: Selection<unknown>): boolean {
  return (options as { method?: string }).method === "joint";
}

export const SELECTION_FORMATS: Formats<Selection<unknown>> = {
  ...DOCUMENT_FORMATS,
  json(selection) {
    const { selected, dependence, n, failedFits, warnings, options } = selection;
    const frames = isJoint(selection)
      ? { inclusion: selection.inclusion(), credibleSets: selection.credibleSets() }
      : { frequencies: selection.frequencies(), path: selection.path(), rounds: selection.rounds() };
    const tables = Object.fromEntries(Object.entries(frames).map(([key, frame]) => [key, rowsOf(frame)]));
    return jsonLine({ selected, dependence, n, failedFits, warnings, options, ...tables, ...selection.toJSON() });
  },
  csv: (selection) => toCsv(isJoint(selection) ? selection.inclusion() : selection.frequencies()),
};

export const FIT_FORMATS: Formats<CopulaFit> = {
  ...DOCUMENT_FORMATS,
  json(fit) {
    const { converged, n, logLik, edf, aic, bic, theta, kendallTau, warnings, options } = fit;
    const [coefficients, smooths, dependence] = [fit.coefficients(), fit.smooths(), fit.dependence()].map(rowsOf);
    const figures = { converged, n, logLik, edf, aic, bic, theta, kendallTau, warnings, options };
    return jsonLine({ ...figures, coefficients, smooths, dependence, ...fit.toJSON() });
  },
  csv: (fit) => toCsv(fit.coefficients()),
};

export const DATA_FORMATS: Formats<DataFrame> = { csv: toCsv, json: (frame) => jsonLine(rowsOf(frame)) };

export const TABLE_FORMATS: Formats<DataFrame> = { ...DOCUMENT_FORMATS, ...DATA_FORMATS };
