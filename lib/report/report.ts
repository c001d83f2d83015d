import type { Fit, FitState } from "../fit/fit.ts";
import { parametricColumns } from "../terms/equation.ts";
import type { Selection } from "../selection/selection.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import { coefficientFigure } from "../charts/coefficients.ts";
import { conditionalFigure } from "../charts/conditional.ts";
import { effectFigure } from "../charts/effects.ts";
import { jointFigure } from "../charts/joint.ts";
import { covariatesOf } from "../charts/profiles.ts";
import { residualFigure } from "../charts/residuals.ts";
import { pathFigure, selectionFigure } from "../charts/selection.ts";
import { survivalFigure } from "../charts/survival.ts";
import { checkKeys, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { Data } from "../io/columns.ts";
import { formatCount } from "../view/format.ts";
import { summaryHtml } from "../view/html.ts";
import { Result, summaryOf } from "../view/result.ts";
import { analysisOf } from "./analysis.ts";
import { dataPart } from "./data_part.ts";
import { figureHtml, listHtml, page, paragraphHtml, type Part } from "./page.ts";
import { provenancePart } from "./provenance.ts";

/** The options of `report`. It needs a selection, a fit or both. */
export interface ReportOptions {
  readonly selection?: Selection;
  /** From `fitCopula`, `fitMargin`, `selection.fit()` or `loadFit`. */
  readonly fit?: Fit;
  /** The table that they were made on. Default: the rows that they hold, which loaded ones lack. */
  readonly data?: Data;
  readonly title?: string;
  /** The file to write. Without it, nothing is written. */
  readonly path?: string;
}

/** A finished report. Its `warnings` are those of the selection and the fit. */
export class Report extends Result {
  /** The whole page. */
  readonly html: string;

  constructor(html: string, title: string, warnings: string[], path?: string) {
    const size = `${formatCount(new TextEncoder().encode(html).length / 1000)} kB`;
    const line = path ? `Written to ${path} (${size})` : `${size} of HTML in .html; give a path to write it`;
    super({ title: `Report: ${title}`, sections: [{ lines: [line] }], warnings });
    this.html = html;
  }
}

/**
 * One self-contained HTML page with the warnings, a summary of the data, the selection, the fit, their charts, and
 * what is needed to repeat them. It holds no subject's row and no date: the same input gives the same bytes.
 *
 * ```ts
 * import { brbvs, report, simulate } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const selection = await brbvs(simulate({ n: 400, p: 20, scenario: "A", seed: 1 }), { outcomes, replicates: 10 });
 * const { html } = await report({ selection, fit: await selection.fit(), title: "Scenario A" });
 * ```
 */
// deno-lint-ignore require-await
export async function report(options: ReportOptions): Promise<Report> {
  if (options instanceof Result) throw new InputError("report takes options: write report({ selection, fit }).");
  checkKeys(options, ["selection", "fit", "data", "title", "path"], "report");
  for (const key of ["title", "path"] as const) {
    if (options[key] === undefined || (typeof options[key] === "string" && options[key] !== "")) continue;
    throw new InputError(`${key} must be some text, but got ${shown(options[key])}.`);
  }
  const analysis = analysisOf(options), { selection, fit } = analysis;
  const labels = selection?.labels ?? fit!.fitted.design.margins.map(({ label }) => label);
  const { title = `Analysis of ${labels.join(" and ")}`, path } = options;
  const warnings = [
    ...selection?.warnings.map((warning) => `Selection: ${warning}`) ?? [],
    ...fit?.fitted.warnings.map((warning) => `Fit: ${warning}`) ?? [],
  ];

  const parts: Part[] = [
    { heading: "Warnings", content: [warnings.length > 0 ? listHtml(warnings) : paragraphHtml("None.")] },
    dataPart(analysis),
  ];
  if (selection) {
    const figures = [selectionFigure(selection), pathFigure(selection)];
    parts.push({ heading: "Selection", content: [tablesOf(options.selection!), ...figures.map(figureHtml)] });
  }
  if (fit) parts.push({ heading: "Fit", content: [tablesOf(options.fit!), ...fitCharts(fit)] });
  const html = page(title, [...parts, provenancePart(analysis)]);
  if (path !== undefined) writeAtomically(path, html);
  return new Report(html, title, warnings, path);
}

/** A result's summary without its warnings, which stand at the top of the page. */
function tablesOf(result: Result): string {
  return summaryHtml({ ...summaryOf(result), warnings: [] });
}

function fitCharts(state: FitState): string[] {
  const { fitted, observed } = state, { design } = fitted;
  if (!fitted.estimate.converged) return [paragraphHtml("The fit did not converge, so it has no charts.")];
  const hasProfiles = observed !== undefined || covariatesOf(design).length === 0;
  const figures = [
    ...design.equations.some((equation) => parametricColumns(equation).length > 0) ? [coefficientFigure(fitted, 0.95)] : [],
    effectFigure(state),
    ...hasProfiles ? [survivalFigure(state)] : [],
    ...hasProfiles && design.copula ? [conditionalFigure(state), jointFigure(state)] : [],
    ...observed ? [residualFigure({ fitted, observed })] : [],
  ];
  const lacking = "A loaded fit holds no rows, so the charts that need them are left out. Give the data to have them.";
  return [...figures.map(figureHtml), ...observed ? [] : [paragraphHtml(lacking)]];
}
