/**
 * Results as the command line writes them. The JSON is the saved record, which the library loads, with the figures
 * that scripts want set before it. Those keys are as fixed as the library's own members.
 */
import type { DataFrame } from "nodejs-polars";
import type { CopulaFit } from "../fit/fit_copula.ts";
import type { Selection } from "../selection/selection.ts";
import { toCsv } from "../io/write.ts";
import { type Result, summaryOf } from "../view/result.ts";
import { summaryText } from "../view/text.ts";
import type { Formats } from "./output.ts";
import { inTermsOfFlags } from "./wording.ts";

export function jsonLine(value: unknown): string {
  return `${JSON.stringify(value)}\n`;
}

function summary(result: Result): string {
  return `${summaryText({ ...summaryOf(result), warnings: result.warnings.map(inTermsOfFlags) })}\n`;
}

export const SELECTION_FORMATS: Formats<Selection> = {
  text: summary,
  json(selection) {
    const { selected, dependence, n, failedFits, warnings, options } = selection;
    const [frequencies, path, rounds] = [selection.frequencies(), selection.path(), selection.rounds()].map(rowsOf);
    const figures = { selected, dependence, n, failedFits, warnings, options, frequencies, path, rounds };
    return jsonLine({ ...figures, ...selection.toJSON() });
  },
  csv: (selection) => toCsv(selection.frequencies()),
};

export const FIT_FORMATS: Formats<CopulaFit> = {
  text: summary,
  json(fit) {
    const { converged, n, logLik, edf, aic, bic, theta, kendallTau, warnings, options } = fit;
    const [coefficients, smooths, dependence] = [fit.coefficients(), fit.smooths(), fit.dependence()].map(rowsOf);
    const figures = { converged, n, logLik, edf, aic, bic, theta, kendallTau, warnings, options };
    return jsonLine({ ...figures, coefficients, smooths, dependence, ...fit.toJSON() });
  },
  csv: (fit) => toCsv(fit.coefficients()),
};

export const TABLE_FORMATS: Formats<DataFrame> = { csv: toCsv, json: (frame) => jsonLine(rowsOf(frame)) };

function rowsOf(frame: DataFrame): object[] {
  return frame.toRecords();
}
