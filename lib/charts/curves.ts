/** What the charts of survival curves share. */
import type { Markish, PlotOptions } from "@observablehq/plot";
import { type Fit, type FitState, observedBy, stateOf } from "../fit/fit.ts";
import { checkInteger } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { Design } from "../fit/build.ts";
import { timeRange } from "../prediction/curves.ts";
import type { Interval } from "../prediction/delta.ts";
import { range } from "../numeric/dense.ts";
import type { Data } from "../io/columns.ts";
import { axisLines, heightFor, xAxis, yAxis } from "./axes.ts";
import type { Key } from "./legend.ts";
import { loadPlot } from "./libraries.ts";
import { BAND, CURVE, DASHES, PALETTE } from "./style.ts";

/** A fit with the rows of `data`, or else with its own if it has them. */
export function stateWith(fit: Fit, data: Data | undefined): FitState {
  const state = stateOf(fit);
  return data === undefined ? state : { fitted: state.fitted, observed: observedBy(fit, data, "The chart") };
}

export function checkTwoOutcomes({ copula }: Design, what: string): void {
  if (!copula) throw new InputError(`${what} needs both outcomes. Fit them with fitCopula.`);
}

/** The index of the margin asked for, or those of all. */
export function marginsFor({ margins }: Design, margin?: number): number[] {
  return margin === undefined ? range(0, margins.length) : [checkInteger(margin, "margin", 1, margins.length) - 1];
}

export function lastTime(design: Design, margin: number): number {
  return timeRange({ design }, margin)[1];
}

const STEPS = 60;

/** From 0 to the last fitted time, closer at the start, where curves bend most. */
export function timeGrid(design: Design, margin: number): number[] {
  return range(0, STEPS + 1).map((i) => lastTime(design, margin) * (i / STEPS) ** 1.5);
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
