import { assessedIn, calibrationGroups, entered, type Forecast } from "../checks/assessment.ts";
import { formatLevel } from "../view/format.ts";
import { timeText } from "../describe/wording.ts";
import { checkInteger } from "../options.ts";
import type { ResultFrame } from "../view/result.ts";
import { axisLines, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Figure, Key, Panel } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { BLUE, GREY } from "../view/style.ts";

/** The options of `plotCalibration`. */
export interface CalibrationChartOptions extends ChartOptions {
  /** How many groups of equal size to make by predicted risk. Default: one for every 20 events, from 3 to 10. */
  readonly groups?: number;
}

const OPTIONS = {
  groups: (value: unknown, what: string) => value === undefined ? undefined : checkInteger(value, what, 1, 100),
};

/**
 * Observed against predicted risk, in groups by predicted risk, for each outcome and time of an assessment. Points on
 * the diagonal mean that the predictions can be taken at face value.
 *
 * ```ts
 * import { assess, fitMargin, loadDataset, plotCalibration } from "bisurv";
 *
 * const colon = await loadDataset("colon");
 * const fit = await fitMargin(colon.head(600), { outcome: { time: "t2", status: "d2" }, formula: "~ rx + node4" });
 * plotCalibration(await assess(fit, colon.tail(329), { times: [730, 1826] }));
 * ```
 */
export function plotCalibration(assessment: ResultFrame, options: CalibrationChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, OPTIONS, "plotCalibration");
  return new Chart(calibrationFigure(assessment, own.groups), overrides);
}

const GROUPS: Key = { label: "Groups by predicted risk", colour: BLUE, shape: "dot" };
const IDEAL: Key = { label: "Perfect calibration", colour: GREY, shape: "line", dash: "4 3" };

/** Twenty events give a group's risk to within about a quarter of itself. */
function groupsFor(forecast: Forecast): number {
  const events = entered(forecast).times.filter(({ upper }) => upper <= forecast.time).length;
  return Math.min(10, Math.max(3, Math.floor(events / 20)));
}

export function calibrationFigure(assessment: ResultFrame, count?: number): Figure {
  const { forecasts, level } = assessedIn(assessment);
  let hidden = false;
  const panels = forecasts.map((forecast): Panel => {
    const all = calibrationGroups(forecast, count ?? groupsFor(forecast), level);
    const points = all.map(({ predicted, observed }) => ({ predicted, ...observed })).filter(({ estimate }) =>
      estimate >= 0
    );
    hidden ||= points.length < all.length;
    const highest = Math.max(0, ...points.flatMap(({ predicted, upper }) => [predicted, upper]));
    const domain = [0, Math.min(1, 1.05 * highest) || 1], { label, time, unit, competing } = forecast;
    return {
      title: `${label} by ${unit ? `${timeText(time)} ${unit}` : `time ${timeText(time)}`}`,
      subtitle: competing === undefined ? undefined : `With ${competing} competing`,
      plot(width) {
        const Plot = loadPlot(), colour = () => GROUPS.label;
        return {
          ...xAxis("Predicted risk", domain),
          ...yAxis("Observed risk", domain),
          height: Math.min(380, width - 20),
          marks: [
            axisLines(),
            Plot.line(domain.map((end) => [end, end]), {
              stroke: () => IDEAL.label,
              strokeWidth: 1.2,
              strokeDasharray: IDEAL.dash,
            }),
            Plot.ruleX(points, { x: "predicted", y1: "lower", y2: "upper", stroke: colour }),
            Plot.dot(points, { x: "predicted", y: "estimate", fill: colour, r: 3.5 }),
          ],
        };
      },
    };
  });
  const times = new Set(forecasts.map(({ time }) => time)).size;
  return {
    description: "Calibration of predicted risks",
    panels,
    columns: times % 3 === 0 ? 3 : 2,
    keys: [GROUPS, IDEAL],
    caption: `Observed risks allow for censoring, and have ${formatLevel(level)} intervals.` +
      (hidden ? " A group in which nobody was followed for so long is left out." : ""),
  };
}
