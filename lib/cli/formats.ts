/**
 * Results as the command line writes them. The JSON is the saved record, which the library loads, with the figures
 * that scripts want set before it. Those keys are as fixed as the library's own members.
 */
import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, warningTexts } from "../diagnostics/diagnostic.ts";
import { CopulaFit } from "../models/copula/fit_copula.ts";
import { type Fit, stateOf } from "../models/fit.ts";
import { seriesOf } from "../io/frame.ts";
import { toCsv } from "../io/write.ts";
import { tableOfSeries } from "../view/display.ts";
import { type DraftSummary, wordedSummary } from "../view/draft_summary.ts";
import { draftOf, hasSummary, Result } from "../view/result.ts";
import { summaryText } from "../view/summary.ts";
import type { Formats } from "./output.ts";
import { COMMAND } from "./reader.ts";

export function jsonLine(value: unknown): string {
  return `${JSON.stringify(value)}\n`;
}

export function rowsOf(frame: DataFrame): object[] {
  return frame.toRecords();
}

/** A result that is no more than its summary. */
export class Summarised extends Result {
  constructor(summary: DraftSummary) {
    super(summary);
  }
}

function textOf(summary: DraftSummary): string {
  return `${summaryText(wordedSummary(summary, COMMAND)).replace(/^\n+/, "")}\n`;
}

/** The formats for people to read. */
function documentFormats<Value>(summarise: (value: Value) => DraftSummary): Formats<Value> {
  const as = (format: "docx" | "tex" | "md" | "html") => async (value: Value) =>
    await (await import("../view/save_table.ts")).tableFile(new Summarised(summarise(value)), format, {}, COMMAND);
  const text = (value: Value) => textOf(summarise(value));
  return { text, docx: as("docx"), tex: as("tex"), md: as("md"), html: as("html") };
}

export const DOCUMENT_FORMATS: Formats<Result> = documentFormats<Result>(draftOf);

export const summary = DOCUMENT_FORMATS.text!;

export const FIT_FORMATS: Formats<Fit> = {
  ...DOCUMENT_FORMATS,
  json(fit) {
    const { converged, n, logLik, edf, aic, bic, warnings } = fit;
    const { options } = stateOf(fit).fitted.design;
    const copula = fit instanceof CopulaFit ? fit : undefined;
    const [coefficients, smooths] = [fit.coefficients(), fit.smooths()].map(rowsOf);
    const dependence = copula && rowsOf(copula.dependence());
    const strength = { theta: copula?.theta, kendallTau: copula?.kendallTau };
    const figures = { converged, n, logLik, edf, aic, bic, ...strength, warnings, options };
    return jsonLine({ ...figures, coefficients, smooths, dependence, ...fit.toJSON() });
  },
  csv: (fit) => toCsv(fit.coefficients()),
};

export const DATA_FORMATS: Formats<DataFrame> = { csv: toCsv, json: (frame) => jsonLine(rowsOf(frame)) };

/** What `predict`, `compare` and `table` give. */
export interface Tabled {
  /** What people read. Default: the frame. */
  result?: Result | DataFrame;
  /** What scripts read, with every digit. */
  frame(): DataFrame;
  /** Further keys of the JSON. */
  figures?: object;
  diagnostics: readonly Diagnostic[];
}

function tableSummary({ frame, result = frame(), diagnostics }: Tabled): DraftSummary {
  if (hasSummary(result)) return draftOf(result);
  const table = tableOfSeries(seriesOf(result as DataFrame));
  return { title: "", sections: [{ table }], warnings: diagnostics };
}

export const TABLE_FORMATS: Formats<Tabled> = {
  ...documentFormats(tableSummary),
  // The warnings go to standard error, where they outlast a long table and a pipe.
  text: (tabled) => textOf({ ...tableSummary(tabled), warnings: [] }),
  json: ({ frame, figures, diagnostics }) =>
    jsonLine({ ...figures, warnings: warningTexts(diagnostics), rows: rowsOf(frame()) }),
  csv: ({ frame }) => toCsv(frame()),
};
