import type { PlotOptions } from "@observablehq/plot";
import { covariateName } from "../models/ratios.ts";
import type { NumericColumn } from "../columns/table.ts";
import { timeUnit } from "../fit/build.ts";
import { type Fit, stateOf } from "../models/fit.ts";
import { isBasisCall } from "../formula/bases.ts";
import { deparse, parseSyntax } from "../formula/syntax.ts";
import { readVariable, type Variable } from "../formula/variables.ts";
import { LINKS } from "../likelihood/links.ts";
import type { MarginDesign } from "../likelihood/model.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { LEVEL } from "../options.ts";
import { timesAt } from "../outcome/times.ts";
import {
  axesOf,
  baselineCurves,
  type Effect,
  effectOverTime,
  shapeOnGrid,
  shapesOf,
  timeEffectsOf,
} from "../prediction/effects.ts";
import { Predictor } from "../prediction/predictor.ts";
import { columnsIn } from "../terms/equation.ts";
import { columnOf } from "../terms/product.ts";
import type { Term } from "../terms/term.ts";
import { eventTimes } from "../terms/varying_smooth.ts";
import { formatFixed, formatLevel } from "../view/format.ts";
import { axisLines, extent, heightFor, namedRows, timeAxis, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { IntervalChartOptions } from "./coefficients.ts";
import { captionOf, DEPENDENCE_SCALE, equationTitle } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { readChartOptions } from "./options.ts";
import type { LabelledState } from "./profiles.ts";
import { BAND, BLUE, CURVE, INK, PAPER, REFERENCE, shortNumber, VERMILION } from "../view/style.ts";

/**
 * Each baseline, spline and time-varying effect with its band, on the scale of the predictor. A smooth of two variables
 * is a contour map, and a random effect a list of its levels. Marks show where the data lie, unless the fit was loaded.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotEffects } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotEffects(await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ s(age)", "~ age"] }));
 * ```
 */
export function plotEffects(fit: Fit, options: IntervalChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, { level: LEVEL }, "plotEffects");
  return new Chart(effectFigure(stateOf(fit), own.level), overrides);
}

const SCALES: Record<LinkCode, string> = {
  PH: "Log cumulative hazard",
  PO: "Log odds of the event",
  probit: "Probit of the event",
};

function scaleOf({ link, competing }: MarginDesign): string {
  return competing && link === "PH" ? "Log cumulative subdistribution hazard" : SCALES[link];
}

const POINTS = 80, RUG_BINS = 200, DOT_BINS = 50;

export function effectFigure(state: LabelledState, level: number = 0.95, withBaselines: boolean = true): Figure {
  const { design, estimate } = state.fitted, predictor = new Predictor(design, estimate, level);
  const baselines = withBaselines ? design.margins.flatMap((_, i) => baselinePanels(state, predictor, i)) : [];
  const others = design.equations.flatMap((equation, i) => [
    ...shapesOf(equation).map((term) => shapePanel(state, predictor, i, term)),
    ...timePanels(state, predictor, i),
  ]);
  const shapes = design.equations.flatMap(shapesOf), all = design.equations.flatMap(timeEffectsOf);
  return {
    description: withBaselines ? "Baselines and smooth terms" : "Effects that are curves",
    panels: [...baselines, ...others],
    columns: baselines.length + others.length === 3 ? 3 : 2,
    caption: captionOf(
      state.fitted,
      `Bands are pointwise ${formatLevel(level)} intervals.`,
      withBaselines && "A baseline is the predictor at the covariates' means.",
      all.length > 0 && "A time-varying effect includes the covariate's constant coefficient.",
      shapes.some((term) => axesOf(term).length > 1) &&
        "In a contour map, orange means an effect above 0 and blue below; the heavy line is 0.",
      !!state.observed && `The rug marks the times of events${shapes.length > 0 ? " and the covariate's values" : ""}.`,
    ),
  };
}

/** Before the first events a baseline falls without bound. Its axis ends at this risk, or the rest would look flat. */
const LEAST_RISK = 1e-4;

function extentOf(effects: Effect[]): [number, number] {
  return extent(effects.flatMap(({ estimate, lower, upper }) => [estimate, lower, upper]));
}

function baselinePanels(state: LabelledState, predictor: Predictor, equation: number): Panel[] {
  const margin = predictor.design.margins[equation], own = state.observed?.problem.margins[equation];
  const curves = baselineCurves(predictor, equation, POINTS);
  const [least, most] = extentOf(curves.flat());
  const floor = LINKS[margin.link].eta(1 - LEAST_RISK);
  const domain: [number, number] = [most > floor + 1 ? Math.max(least, floor) : least, most];
  return curves.map((curve, stratum) => {
    const strata = own?.covariates.stratum, name = margin.baseline.strata?.[stratum];
    const times = own && strata
      ? timesAt(own.times, range(0, strata.length).filter((row) => strata[row] === stratum))
      : own?.times;
    return {
      ...headings(state, equation, curve[0].term, name === undefined ? "Baseline" : `Baseline of ${name}`),
      plot: (width) => ({
        ...curvePlot(curve, ["", scaleOf(margin)], times ? eventTimes(times) : [], width, domain),
        ...timeAxisOf(state, equation, curve, width),
      }),
    };
  });
}

function timePanels(state: LabelledState, predictor: Predictor, equation: number): Panel[] {
  return timeEffectsOf(predictor.design.equations[equation]).map((effect) => {
    const curve = effectOverTime(predictor, equation, effect, POINTS),
      times = state.observed?.problem.margins[equation].times;
    return {
      ...headings(state, equation, effect.label),
      plot: (width) => ({
        ...curvePlot(curve, ["", effectAxis(state, equation)], times ? eventTimes(times) : [], width),
        ...timeAxisOf(state, equation, curve, width),
      }),
    };
  });
}

function shapePanel(state: LabelledState, predictor: Predictor, equation: number, term: Term): Panel {
  const { variables } = predictor.design.equations[equation];
  // A column that the model derives is not among the data.
  const names = term.variables.flatMap((i) => columnsIn(variables[i]));
  const data = names.every((name) => state.observed?.data.has(name)) ? state.observed?.data : undefined;
  const effects = shapeOnGrid(predictor, equation, term, POINTS), scale = effectAxis(state, equation);
  const titles = headings(state, equation, term.label),
    axes = axesOf(term),
    labels = axes.map((i) => axisName(variables[i], state));
  if (effects[0].level !== null) return { ...titles, plot: (width) => levelPlot(effects, scale, width) };

  // The marks are for the rows that the term acts on.
  const values = data &&
    variables.map((variable, i) => term.variables.includes(i) ? readVariable(variable, data) : undefined!);
  const acts = values && columnOf(term.by ? [term.by] : [], values, data.rows);
  const marks = axes.map((i) => values ? (values[i] as NumericColumn).values.filter((_, row) => acts![row] !== 0) : []);
  if (axes.length === 1) {
    return {
      ...titles,
      plot: (width) => curvePlot(effects, [labels[0], scale], marks[0], width),
    };
  }
  const step = contourStep(effects);
  return {
    ...titles,
    subtitle: `${titles.subtitle}. ${scale}, with contours ${shortNumber(step)} apart`,
    plot: (width) => surfacePlot(effects, labels, marks, step, width),
  };
}

function headings(
  { fitted, labels }: LabelledState,
  equation: number,
  term: string,
  name: string = labels?.get(term) ?? term,
): Panel {
  const test = fitted.smooths.find((one) => one.equation === equation + 1 && one.term === term);
  return {
    title: equationTitle(fitted.design, equation),
    subtitle: name + (test ? `, edf ${formatFixed(test.edf, 2)}` : ""),
  };
}

function timeAxisOf({ fitted }: LabelledState, margin: number, curve: Effect[], width: number): PlotOptions {
  const { design } = fitted;
  const name = design.margins[margin].restarts ? `Time since ${design.margins[0].label}` : undefined;
  return timeAxis(timeUnit(design, margin), extent(curve.map(({ x }) => x!)), width, name);
}

function effectAxis({ fitted: { design: { margins } } }: LabelledState, equation: number): string {
  return margins[equation] ? `Effect on ${scaleOf(margins[equation]).toLowerCase()}` : DEPENDENCE_SCALE;
}

/** "age" for age and for ns(age, 3). */
function axisName({ label }: Variable, { labels }: LabelledState): string {
  const node = parseSyntax(label);
  return covariateName(deparse(isBasisCall(node) ? node.args[0].value : node), labels);
}

/** A baseline has no line at 0, and shares the `domain` of its axis with the other strata. */
function curvePlot(
  curve: Effect[],
  labels: string[],
  marks: Iterable<number>,
  width: number,
  domain?: [number, number],
): PlotOptions {
  const Plot = loadPlot(), across = extent(curve.map(({ x }) => x!));
  const vertical = yAxis(
    labels[1],
    domain ?? extentOf(curve),
  );
  const rug = [...new Set(Array.from(marks, (value) => binned(value, across, RUG_BINS)))].sort((a, b) => a - b);
  return {
    ...xAxis(labels[0], across),
    ...vertical,
    y: { ...vertical.y, insetBottom: 10 },
    height: heightFor(0.85 * width),
    marks: [
      axisLines(),
      domain ? null : Plot.ruleY([0], { ...REFERENCE, clip: true }),
      Plot.areaY(curve, { x: "x", y1: "lower", y2: "upper", fill: BLUE, ...BAND }),
      Plot.line(curve, { x: "x", y: "estimate", stroke: BLUE, ...CURVE }),
      Plot.vector(rug, { x: Plot.identity, ...RUG }),
    ],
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

/** Marks are drawn once for each bin, so that the size of a chart does not grow with the rows. */
function binned(value: number, [from, to]: [number, number], bins: number): number {
  const step = (to - from) / bins;
  return from + Math.round((value - from) / step) * step;
}

/** With more levels than this, their names are left out, and the panel keeps its usual height. */
const MOST_NAMED = 30;

/** A random effect's levels, from the highest to the lowest. */
function levelPlot(effects: Effect[], scale: string, width: number): PlotOptions {
  const Plot = loadPlot(), rows = effects.toSorted((a, b) => b.estimate - a.estimate);
  const { x } = xAxis(scale, extent(rows.flatMap(({ lower, upper }) => [0, lower, upper])));
  const { y, layout, marks } = rows.length <= MOST_NAMED
    ? namedRows(rows.map(({ level }) => level!), width, { gap: 0 })
    : {
      y: (_: unknown, index: number) => index,
      layout: {
        height: heightFor(width),
        marginLeft: 8,
        y: { domain: [rows.length, -1], axis: null, label: `${rows.length} levels` },
      },
      marks: Plot.frame({ anchor: "bottom" }),
    };
  return {
    ...layout,
    x: { ...x, inset: 8, grid: true },
    marks: [
      marks,
      Plot.ruleX([0], REFERENCE),
      Plot.ruleY(rows, { y, x1: "lower", x2: "upper", stroke: BLUE, clip: true }),
      Plot.dot(rows, { y, x: "estimate", fill: BLUE, r: rows.length <= MOST_NAMED ? 2.5 : 1.5, clip: true }),
    ],
  };
}

/** 1, 2 or 5 times a power of ten, for at most 12 contours. */
function contourStep(effects: Effect[]): number {
  const [least, most] = extent(effects.map(({ estimate }) => estimate)), wanted = (most - least) / 12;
  return [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(wanted))).find((step) => step >= wanted)!;
}

/** `effects` lie on a square grid, along which x changes fastest. */
function surfacePlot(
  effects: Effect[],
  labels: string[],
  marks: ArrayLike<number>[],
  step: number,
  width: number,
): PlotOptions {
  const Plot = loadPlot(), side = Math.sqrt(effects.length), heights = effects.map(({ estimate }) => estimate);
  const across = extent(effects.map(({ x }) => x!)), up = extent(effects.map(({ z }) => z!));
  const [least, most] = extent(heights), largest = Math.max(-least, most) + step;
  const thresholds = range(Math.floor(least / step), Math.ceil(most / step)).map((count) => count * step);
  // Plot takes each value for the middle of a cell.
  const [[x1, x2], [y1, y2]] = [across, up].map(([from, to]) => {
    const half = (to - from) / (side - 1) / 2;
    return [from - half, to + half];
  });
  const grid = { width: side, height: side, x1, x2, y1, y2, thresholds, value: Plot.identity, clip: true };
  const colours = Plot.scale({
    color: { type: "linear", domain: [-largest, 0, largest], range: [BLUE, PAPER, VERMILION] },
  });
  const dots = Array.from(marks[0], (x, row) => [binned(x, across, DOT_BINS), binned(marks[1][row], up, DOT_BINS)]);
  const vertical = yAxis(labels[1], up);
  return {
    ...xAxis(labels[0], across),
    ...vertical,
    y: { ...vertical.y, grid: false, insetTop: 0 },
    height: heightFor(width),
    marks: [
      Plot.contour(heights, {
        ...grid,
        fill: ({ value }: { value: number }) => colours.apply(value + step / 2),
        stroke: INK,
        strokeOpacity: 0.3,
      }),
      Plot.contour(heights, { ...grid, thresholds: [0], stroke: INK, strokeWidth: 1.5 }),
      Plot.dot([...new Map(dots.map((dot) => [dot.join(), dot])).values()], {
        r: 0.8,
        fill: INK,
        fillOpacity: 0.5,
        clip: true,
      }),
      Plot.frame(),
    ],
  };
}
