/** What the charts of fits and of survival curves share. */
import type { Markish, PlotOptions } from "@observablehq/plot";
import { callable, message } from "../diagnostics/message.ts";
import { namedEquations, outcomesOf } from "../likelihood/model.ts";
import { type Fit, observedBy, stateOf } from "../models/fit.ts";
import { InputError } from "../input_error.ts";
import type { Design } from "../fit/build.ts";
import type { Interval } from "../inference/delta.ts";
import { range } from "../numeric/dense.ts";
import type { Data } from "../io/columns.ts";
import { axisLines, heightFor, xAxis, yAxis } from "./axes.ts";
import type { Key } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { BAND, CURVE, DASHES, PALETTE } from "../view/style.ts";
import type { FitState, Fitted } from "../fit/fitted.ts";
import type { SurvivalEstimate } from "../outcome/nonparametric.ts";

/** A fit with the rows of `data`, or else with its own if it has them. */
export function stateWith(fit: Fit, data: Data | undefined): FitState {
  const state = stateOf(fit);
  return data === undefined ? state : { fitted: state.fitted, observed: observedBy(fit, data, "The chart") };
}

export function checkTwoOutcomes(design: Design, what: string): void {
  if (outcomesOf(design).length === 1) {
    throw new InputError(message`${callable(what)} needs both outcomes. Fit them with ${callable("fitCopula")}.`);
  }
}

export function lastTime(design: Design, outcome: number): number {
  return outcomesOf(design)[outcome].range[1];
}

const STEPS = 60;

/** From 0 to the last fitted time, closer at the start, where curves bend most. */
export function timeGrid(design: Design, outcome: number): number[] {
  const last = lastTime(design, outcome);
  return range(0, STEPS + 1).map((i) => last * (i / STEPS) ** 1.5);
}

export function lineKeys(labels: readonly string[]): Key[] {
  return labels.map((label, i) => ({ label, colour: PALETTE[i], dash: DASHES[i], shape: "line" }));
}

export interface Curve {
  key: Key;
  points: (Interval & { time: number })[];
}

/** A panel of curves with their bands, and `behind` them any other marks. */
export function curvePlot(curves: Curve[], label: string, width: number, behind: Markish = null): PlotOptions {
  const Plot = loadPlot();
  return {
    ...xAxis("Time", [0, curves[0].points.at(-1)!.time]),
    ...yAxis(label, [0, 1]),
    height: heightFor(width),
    marks: [
      axisLines(),
      curves.map(({ key, points }) =>
        Plot.areaY(points, { x: "time", y1: "lower", y2: "upper", fill: () => key.label, ...BAND })
      ),
      behind,
      curves.map(({ key, points }) =>
        Plot.line(points, { x: "time", y: "estimate", stroke: () => key.label, strokeDasharray: key.dash, ...CURVE })
      ),
    ],
  };
}

export function equationTitle(design: Design, equation: number): string {
  return namedEquations(design)[equation].label;
}

/** A picture travels without the fit's warnings, so it carries the gravest itself. */
export function captionOf({ estimate }: Fitted, ...sentences: (string | false)[]): string {
  const caution = !estimate.converged && "The fit did not converge: do not rely on this chart.";
  return [caution, ...sentences].filter(Boolean).join(" ");
}

export const DEPENDENCE_SCALE = "Effect on the copula's predictor";

/** Finer detail than this share of an axis is invisible, and would make a chart grow with the rows. */
export const RESOLUTION = 1 / 400;

/**
 * The corners of a nonparametric curve, as [time, survival]. A drop within an interval is a slope across it.
 * `span` is the length of the axis.
 */
export function cornersOf({ drops, end }: SurvivalEstimate, span: number = end): [number, number][] {
  const corners: [number, number][] = [[0, 1]];
  let level = 1, since = -Infinity;
  for (const { lower, upper, survival } of drops) {
    if (upper - since < RESOLUTION * span) corners.pop();
    else {
      corners.push([lower, level]);
      since = lower;
    }
    corners.push([upper, level = survival]);
  }
  return [...corners, [end, level]];
}

/** As in "Kaplan–Meier" or "Kaplan–Meier and Turnbull". */
export function methodsOf(estimates: readonly SurvivalEstimate[]): string {
  return [...new Set(estimates.map(({ method }) => method))].sort().join(" and ");
}

/** Of some rising times, the last in each stretch of this width. */
export function thinned(times: readonly number[], width: number): number[] {
  return times.filter((time, i) => Math.floor(time / width) !== Math.floor(times[i + 1] / width));
}
