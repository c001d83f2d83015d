import type { PlotOptions, ScaleOptions } from "@observablehq/plot";
import { type Fit, stateOf } from "../models/fit.ts";
import { modelKindOf } from "../models/kinds.ts";
import { type Equation, parametricColumns } from "../terms/equation.ts";
import type { ProductTerm } from "../terms/product.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import { certain, type Interval } from "../inference/delta.ts";
import {
  checkedRatios,
  covariateName,
  LABELLED_RATIO_OPTIONS,
  type LabelledRatioOptions,
  ratioLabel,
  ratioName,
  ratioNotes,
  type RatioSettings,
  ratioTexts,
  ratioTitle,
} from "../models/ratios.ts";
import type { Fitted } from "../fit/fitted.ts";
import { LEVEL } from "../options.ts";
import type { MarginDesign } from "../likelihood/model.ts";
import { capitalised, formatFixed, formatLevel, formatNumber } from "../view/format.ts";
import { extent, logAxis, namedRows, xAxis } from "./axes.ts";
import { leadingCoefficients, SHRUNK_NOTE, shrunkTerms } from "../fit/shrunk.ts";
import { Chart } from "./chart.ts";
import type { Figure, Panel } from "./figure.ts";
import { captionOf, DEPENDENCE_SCALE, equationTitle } from "./curves.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { BLUE, PAPER, REFERENCE, withMinus } from "../view/style.ts";

/** The options of a chart with intervals. */
export interface IntervalChartOptions extends ChartOptions {
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
}

/**
 * A forest plot of each equation's parametric terms, without the intercepts.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotCoefficients } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ type + risk", "~ type"] });
 * plotCoefficients(fit, { level: 0.9 });
 * ```
 */
export function plotCoefficients(fit: Fit, options: IntervalChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, { level: LEVEL }, "plotCoefficients");
  return new Chart(coefficientFigure(stateOf(fit).fitted, own.level), overrides);
}

function scaleOf(margin: MarginDesign): string {
  const name = ratioName(margin);
  return name ? `Log ${name}` : "Probit coefficient";
}

export function coefficientFigure(fitted: Fitted, level: number): Figure {
  const { design, estimate } = fitted;
  const all = parametricCoefficients(design, estimate, level);
  const shrunk = shrunkTerms(fitted);
  const lists = design.equations.map((equation, i): ForestRow[] => [
    ...all.filter((row) => row.equation === i + 1).slice(1)
      .map((row, j) => ({ ...row, name: nameOf(equation, j), note: intervalText(row) })),
    ...shrunk.filter((term) => term.equation === i + 1).flatMap(leadingCoefficients).map(({ term, perSd }) => (
      { ...certain(perSd), name: `${term}, per SD`, note: `${withMinus(formatFixed(perSd, 3))} (shrunk)` }
    )),
  ]);
  const domainOf = (rows: Interval[]) => extent([0, ...rows.flatMap((row) => [row.estimate, row.lower, row.upper])]);
  const scales = design.equations.map((_, i) => design.margins[i] ? scaleOf(design.margins[i]) : DEPENDENCE_SCALE);

  const panels = lists.flatMap((rows, i): Panel[] => {
    const title = equationTitle(design, i);
    if (rows.length === 0) return design.margins[i] ? [{ title, subtitle: "No parametric terms." }] : [];
    // Margins on the same scale share an axis, so that they can be compared.
    const { x } = xAxis(scales[i], domainOf(lists.filter((_, j) => scales[j] === scales[i]).flat()));
    return [{ title, plot: (width) => forestPlot(rows, lists.flat(), x!, 0, width) }];
  });
  return {
    description: "Coefficients with their intervals",
    panels,
    columns: 1,
    caption: captionOf(
      fitted,
      `Estimates with ${formatLevel(level)} intervals, for one unit of each covariate.`,
      "In a margin, a positive coefficient means an earlier event.",
      ...shrunk.length > 0 ? [SHRUNK_NOTE, "Of many, the largest per standard deviation (SD) are shown."] : [],
    ),
  };
}

/**
 * A forest plot of the hazard or odds ratios, on a log axis, with a row for each factor's reference level.
 *
 * ```ts
 * import { fitMargin, loadDataset, plotRatios } from "bisurv";
 *
 * const outcome = { time: "t2", status: "d2", label: "death" };
 * const fit = await fitMargin(await loadDataset("colon"), { outcome, formula: "~ rx + age" });
 * plotRatios(fit, { per: { age: "10 years" }, labels: { rx: "Treatment" } });
 * ```
 */
export function plotRatios(fit: Fit, options: LabelledRatioOptions & ChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, LABELLED_RATIO_OPTIONS, "plotRatios");
  return new Chart(ratioFigure(stateOf(fit).fitted, own), overrides);
}

/** A level without events has an interval from 0 to infinity. Beyond these ratios, an interval runs off the axis. */
const LEAST_RATIO = 0.01, GREATEST_RATIO = 100;

export function ratioFigure(fitted: Fitted, settings: RatioSettings): Figure {
  const { margins } = fitted.design, { ratios, all } = checkedRatios(fitted, settings);
  const lists = margins.map((_, i) =>
    ratios.filter(({ equation }) => equation === i + 1).flatMap((one, j, own): ForestRow[] => {
      const { changes, at, ratio } = one, [{ name, reference }] = changes, [figure, interval] = ratioTexts(ratio);
      const row = { ...ratio, name: ratioLabel(one), note: `${figure} (${interval})` };
      if (changes.length > 1 || reference === undefined || own[j - 1]?.group === one.group) return [row];
      const first = ratioLabel({ changes: [{ name, level: reference }], at });
      return [{ name: first, note: "1 (reference)", estimate: 1, lower: 1, upper: 1, isReference: true }, row];
    })
  );
  const ends = lists.flat().flatMap(({ estimate, lower, upper }) => [estimate, lower, upper]);
  const onAxis = (value: number) => Math.min(GREATEST_RATIO, Math.max(LEAST_RATIO, value));
  const domain = extent([1, ...ends.map(onAxis)]);
  const panels = margins.map((margin, i): Panel => {
    const title = margin.label;
    const name = ratioName(margin);
    if (!name || lists[i].length === 0) {
      return { title, subtitle: name ? "No ratios." : "A probit margin has no ratios." };
    }
    const rows = lists[i].map((row) => ({ ...row, lower: onAxis(row.lower), upper: onAxis(row.upper) }));
    const x = logAxis(`${capitalised(name)} (log scale)`, domain);
    return { title, plot: (width) => forestPlot(rows, lists.flat(), x, 1, width) };
  });
  return {
    description: `${ratioTitle(fitted)} with their intervals`,
    panels,
    columns: 1,
    caption: captionOf(
      fitted,
      `Lines are ${formatLevel(settings.level)} intervals. A ratio above 1 means an earlier event.`,
      ends.some((end) => onAxis(end) !== end) && "Some run beyond the axis.",
      ...modelKindOf(fitted.design).ratioNotes(fitted.design),
      ...ratioNotes(all),
    ),
  };
}

interface ForestRow extends Interval {
  name: string;
  /** The figures, which stand beside the row. */
  note: string;
  isReference?: boolean;
}

/** A narrower panel has no room for the figures beside it. */
const WIDE = 480;

/** `all` are the rows of every panel, and `neutral` is the value that means no effect. */
function forestPlot(rows: ForestRow[], all: ForestRow[], x: ScaleOptions, neutral: number, width: number): PlotOptions {
  const Plot = loadPlot(), notesOf = (rows: ForestRow[]) => width < WIDE ? [] : rows.map(({ note }) => note);
  const alongside = { names: all.map(({ name }) => name), notes: notesOf(all) };
  const { y, layout, marks } = namedRows(rows.map(({ name }) => name), width, { notes: notesOf(rows), alongside });
  const dot = { y, x: "estimate", r: 3.5, clip: true };
  return {
    ...layout,
    x: { ...x, inset: 8, grid: true },
    marks: [
      marks,
      Plot.ruleX([neutral], REFERENCE),
      Plot.ruleY(rows, { y, x1: "lower", x2: "upper", stroke: BLUE, strokeWidth: 1.5, clip: true }),
      Plot.dot(rows, { ...dot, filter: ({ isReference }) => !isReference, fill: BLUE }),
      Plot.dot(rows, { ...dot, filter: "isReference", fill: PAPER, stroke: BLUE, strokeWidth: 1.2 }),
    ],
  };
}

/** "rx: Lev vs Obs" for R's "rxLev", and "age × rx: Lev" for "age:rxLev". */
function nameOf(equation: Equation, column: number): string {
  const { name, term, index } = parametricColumns(equation)[column], { variables } = equation;
  const parts = (term as Partial<ProductTerm>).parts?.[index];
  if (term.kind !== "product" || !parts || parts.some((part) => "column" in part)) return name;
  return parts.map(({ variable, level }) => {
    const { label, levels } = variables[variable], name = covariateName(label);
    if (level === undefined) return name;
    return `${name}: ${levels![level]}${parts.length === 1 ? ` vs ${levels![0]}` : ""}`;
  }).join(" × ");
}

/** With the decimals that the width of the interval warrants. */
function intervalText({ estimate, lower, upper }: Interval): string {
  const halfWidth = (upper - lower) / 2;
  const decimals = Math.max(halfWidth < 10 ? 2 : 0, 1 - Math.floor(Math.log10(halfWidth)));
  const show = (value: number) =>
    withMinus(decimals <= 5 && Math.abs(value) < 1e6 ? formatFixed(value, decimals) : formatNumber(value, 2));
  return `${show(estimate)} (${show(lower)} to ${show(upper)})`;
}
