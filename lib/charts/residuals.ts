import { outcomesOf } from "../likelihood/model.ts";
import { type Fit, observedBy, stateOf } from "../models/fit.ts";
import type { FitState } from "../fit/fitted.ts";
import { isPrevented } from "../prediction/courses.ts";
import { residualErrors } from "../checks/residual_band.ts";
import { range } from "../numeric/dense.ts";
import { criticalValue } from "../inference/delta.ts";
import { estimateSurvival } from "../outcome/nonparametric.ts";
import { coxSnellResiduals } from "../prediction/residuals.ts";
import type { Data } from "../io/columns.ts";
import { axisLines, extent, heightFor, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Figure, Key, Panel } from "./figure.ts";
import { captionOf, cornersOf, methodsOf } from "./curves.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { PROFILE_OPTIONS } from "./profiles.ts";
import { BAND, BLUE, CURVE, GREY } from "../view/style.ts";

/** The options of `plotResiduals`. */
export interface ResidualChartOptions extends ChartOptions {
  /** The rows to check the fit on. Default: the fitted rows, which a loaded fit lacks. */
  readonly data?: Data;
}

/**
 * For each margin, the nonparametric cumulative hazard of the censored Cox–Snell residuals. Under the right model it
 * follows the diagonal, within a pointwise 95% band.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotResiduals } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotResiduals(await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ risk", "~ risk"] }));
 * ```
 */
export function plotResiduals(fit: Fit, options: ResidualChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, { data: PROFILE_OPTIONS.data }, "plotResiduals");
  const observed = observedBy(fit, own.data, "plotResiduals");
  return new Chart(residualFigure({ fitted: stateOf(fit).fitted, observed }), overrides);
}

const BAND_POINTS = 40;

const RESIDUALS: Key = { label: "Residuals", colour: BLUE, shape: "line" };
const IDEAL: Key = { label: "Expected under the model", colour: GREY, shape: "line", dash: "4 3" };

export function residualFigure({ fitted, observed: { problem } }: Required<FitState>): Figure {
  const { design, estimate } = fitted;
  const residuals = coxSnellResiduals(design, estimate, problem).map((own) =>
    own.map(({ lower, upper, row }) => ({ lower, upper, weight: problem.weights?.[row] ?? 1 }))
      .filter(({ lower, upper }) => lower < Infinity && lower <= upper)
  );
  const outcomes = outcomesOf(design);
  const estimates = residuals.map(estimateSurvival);
  const panels = estimates.map((own, margin): Panel => {
    if (residuals[margin].length === 0) return { title: design.margins[margin].label, subtitle: "No events." };
    const curve = cornersOf(own).filter(([, survival]) => survival > 0)
      .map(([residual, survival]) => [residual, -Math.log(survival)]);
    const domain = extent(curve.flat());
    const last = curve.at(-1)![0], grid = range(0, BAND_POINTS + 1).map((i) => last * (i / BAND_POINTS) ** 1.5);
    const band = residualErrors(residuals[margin], grid).map((error, i) => ({
      residual: grid[i],
      halfWidth: criticalValue(0.95) * error,
    }));
    return {
      title: design.margins[margin].label,
      subtitle: outcomes[margin]?.margin === margin && isPrevented(design, margin)
        ? `Its rate before ${design.margins[1 - margin].label}`
        : undefined,
      plot(width) {
        const Plot = loadPlot(), diagonal = domain.map((end) => [end, end]);
        return {
          ...xAxis("Cox–Snell residual", domain),
          ...yAxis("Cumulative hazard", domain),
          height: heightFor(width),
          marks: [
            axisLines(),
            Plot.areaY(band, {
              ...BAND,
              x: "residual",
              y1: ({ residual, halfWidth }) => residual - halfWidth,
              y2: ({ residual, halfWidth }) => residual + halfWidth,
              fill: () => IDEAL.label,
              fillOpacity: 0.25,
            }),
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
    columns: panels.length,
    keys: [RESIDUALS, IDEAL],
    caption: captionOf(
      fitted,
      `The ${methodsOf(estimates)} estimate from the residuals, each censored as its time is.`,
      "Under the right model the curve lies within the band at 95% of points or more. The band is wider than needed on the rows that were fitted.",
    ),
  };
}
