import { type Fit, type FitState, stateOf } from "../fit/fit.ts";
import { isEvent, Status, type Times } from "../outcome/times.ts";
import type { NumericColumn } from "../columns/table.ts";
import { readVariable } from "../formula/variables.ts";
import { curvesOf, effectCurves } from "../prediction/effects.ts";
import { checkLevel } from "../prediction/predict_options.ts";
import { Predictor } from "../prediction/predictor.ts";
import { baselineNames } from "../likelihood/model.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import { formatFixed } from "../view/format.ts";
import { axisLines, extent, heightFor, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { IntervalChartOptions } from "./coefficients.ts";
import type { Figure, Panel } from "./figure.ts";
import { captionOf, DEPENDENCE_SCALE, equationTitle, levelText } from "./fit_labels.ts";
import { loadPlot } from "./libraries.ts";
import { checkChartOptions } from "./options.ts";
import { BAND, BLUE, CURVE, REFERENCE } from "./style.ts";

/**
 * Each baseline and smooth term with its band, on the scale of the predictor. A rug shows where the data lie, unless
 * the fit was loaded.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotEffects } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotEffects(await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ s(age)", "~ age"] }));
 * ```
 */
export function plotEffects(fit: Fit, options: IntervalChartOptions = {}): Chart {
  const overrides = checkChartOptions(options, ["level"], "plotEffects");
  return new Chart(effectFigure(stateOf(fit), options), overrides);
}

const SCALES: Record<LinkCode, string> = {
  PH: "Log cumulative hazard",
  PO: "Log odds of the event",
  probit: "Probit of the event",
};

const POINTS = 80, RUG_BINS = 200;

export function effectFigure({ fitted, observed }: FitState, options: IntervalChartOptions = {}): Figure {
  const { design, estimate, smooths: tests } = fitted, level = checkLevel(options.level);
  const curves = effectCurves(new Predictor(design, estimate, level), POINTS);

  function panel(equation: number, term: string, labels: [string, string], values: Iterable<number>): Panel {
    const own = (row: { equation: number; term: string }) => row.equation === equation + 1 && row.term === term;
    const curve = curves.filter(own), margin = design.margins.at(equation);
    const isBaseline = margin !== undefined && baselineNames(margin).includes(term);
    const across = extent(curve.map(({ x }) => x)), rug = binned(values, across);
    const heights = extent(curve.flatMap(({ estimate, lower, upper }) => [estimate, lower, upper]));
    return {
      title: equationTitle(design, equation),
      subtitle: (isBaseline ? `Baseline${term.slice(margin.term.length).replace(":", " of ")}` : term) +
        (tests.some(own) ? `, edf ${formatFixed(tests.find(own)!.edf, 2)}` : ""),
      plot(width) {
        const Plot = loadPlot(), vertical = yAxis(labels[1], heights);
        return {
          ...xAxis(labels[0], across),
          ...vertical,
          y: { ...vertical.y, insetBottom: 10 },
          height: heightFor(0.85 * width),
          marks: [
            axisLines(),
            isBaseline ? null : Plot.ruleY([0], REFERENCE),
            Plot.areaY(curve, { x: "x", y1: "lower", y2: "upper", fill: BLUE, ...BAND }),
            Plot.line(curve, { x: "x", y: "estimate", stroke: BLUE, ...CURVE }),
            Plot.vector(rug, { x: Plot.identity, ...RUG }),
          ],
        };
      },
    };
  }

  const baselines = design.margins.flatMap((margin, i) =>
    baselineNames(margin).map((term) =>
      panel(i, term, ["Time", SCALES[margin.link]], observed ? eventTimes(observed.problem.margins[i].times) : [])
    )
  );
  const smooths = design.equations.flatMap((equation, i) =>
    curvesOf(equation).map(({ label: term, variables: [variable] }) => {
      const { variables } = equation;
      const values = observed ? (readVariable(variables[variable], observed.data) as NumericColumn).values : [];
      const scale = design.margins[i] ? `Effect on ${SCALES[design.margins[i].link].toLowerCase()}` : DEPENDENCE_SCALE;
      return panel(i, term, [variables[variable].label.replaceAll("`", ""), scale], values);
    })
  );
  return {
    description: "Baselines and smooth terms",
    panels: [...baselines, ...smooths],
    columns: smooths.length === 1 ? 3 : 2,
    caption: captionOf(
      fitted,
      `Bands are pointwise ${levelText(level)} intervals. A baseline is the predictor at the covariates' means.`,
      !!observed && `The rug marks the times of events${smooths.length > 0 ? " and the covariate's values" : ""}.`,
    ),
  };
}

const RUG = {
  frameAnchor: "bottom",
  anchor: "start",
  length: 6,
  shape: "spike",
  r: 0,
  strokeWidth: 0.7,
  strokeOpacity: 0.6,
  clip: true,
} as const;

/** An event in an interval stands at its middle. */
function eventTimes({ status, time, upper }: Times): Float64Array {
  return time.map((own, row) => status[row] === Status.interval ? (own + upper[row]) / 2 : own)
    .filter((_, row) => isEvent(status[row]));
}

/** At most one mark a bin, so that the size of a chart does not grow with the rows. */
function binned(values: Iterable<number>, [from, to]: [number, number]): number[] {
  const step = (to - from) / RUG_BINS, bins = new Set(Array.from(values, (value) => Math.round((value - from) / step)));
  return [...bins].sort((a, b) => a - b).map((bin) => from + bin * step);
}
