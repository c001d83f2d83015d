import { type Fit, type FitState, observedBy, stateOf } from "../fit/fit.ts";
import { estimateSurvival } from "../outcome/nonparametric.ts";
import { Predictor } from "../prediction/predictor.ts";
import { coxSnellResiduals } from "../prediction/residuals.ts";
import type { Data } from "../io/columns.ts";
import { axisLines, extent, heightFor, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Figure, Panel } from "./figure.ts";
import { captionOf } from "./fit_labels.ts";
import type { Key } from "./legend.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, checkChartOptions } from "./options.ts";
import { cornersOf, methodsOf } from "./steps.ts";
import { BLUE, CURVE, GREY } from "./style.ts";

/** The options of `plotResiduals`. */
export interface ResidualChartOptions extends ChartOptions {
  /** The rows to check the fit on. Default: the fitted rows, which a loaded fit lacks. */
  readonly data?: Data;
}

/**
 * For each margin, the nonparametric cumulative hazard of the censored Cox–Snell residuals. Under the right model it
 * follows the diagonal.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotResiduals } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotResiduals(await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ risk", "~ risk"] }));
 * ```
 */
export function plotResiduals(fit: Fit, options: ResidualChartOptions = {}): Chart {
  const overrides = checkChartOptions(options, ["data"], "plotResiduals");
  const observed = observedBy(fit, options.data, "plotResiduals");
  return new Chart(residualFigure({ fitted: stateOf(fit).fitted, observed }), overrides);
}

const RESIDUALS: Key = { label: "Residuals", colour: BLUE, shape: "line" };
const IDEAL: Key = { label: "Expected under the model", colour: GREY, shape: "line", dash: "4 3" };

export function residualFigure({ fitted, observed: { problem } }: Required<FitState>): Figure {
  const { design, estimate } = fitted, predictor = new Predictor(design, estimate);
  const estimates = design.margins.map((_, margin) =>
    estimateSurvival(
      coxSnellResiduals(predictor, problem, margin)
        .map(({ lower, upper }, row) => ({ lower, upper, weight: problem.weights?.[row] ?? 1 }))
        .filter(({ lower, upper }) => lower < Infinity && lower <= upper),
    )
  );
  const panels = estimates.map((own, margin): Panel => {
    const curve = cornersOf(own).filter(([, survival]) => survival > 0)
      .map(([residual, survival]) => [residual, -Math.log(survival)]);
    const domain = extent(curve.flat());
    return {
      title: design.margins[margin].label,
      plot(width) {
        const Plot = loadPlot(), diagonal = domain.map((end) => [end, end]);
        return {
          ...xAxis("Cox–Snell residual", domain),
          ...yAxis("Cumulative hazard", domain),
          height: heightFor(width),
          marks: [
            axisLines(),
            Plot.line(diagonal, { ...CURVE, stroke: () => IDEAL.label, strokeWidth: 1.2, strokeDasharray: IDEAL.dash }),
            Plot.line(curve, { ...CURVE, stroke: () => RESIDUALS.label, strokeWidth: 1.5 }),
          ],
        };
      },
    };
  });
  return {
    description: "Cox–Snell residuals",
    panels,
    columns: 2,
    keys: [RESIDUALS, IDEAL],
    caption: captionOf(
      fitted,
      `The ${methodsOf(estimates)} estimate from the residuals, each censored as its time is.`,
      "The right end rests on few subjects, and strays even under the right model.",
    ),
  };
}
