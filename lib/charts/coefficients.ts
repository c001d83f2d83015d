import { type Fit, stateOf } from "../fit/fit.ts";
import { type Equation, parametricColumns } from "../terms/equation.ts";
import type { ProductTerm } from "../terms/product.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import type { Interval } from "../prediction/delta.ts";
import type { Fitted } from "../fit/fitted.ts";
import { checkLevel } from "../prediction/predict_options.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import { formatFixed, formatNumber } from "../view/format.ts";
import { extent, xAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Figure, Panel } from "./figure.ts";
import { captionOf, DEPENDENCE_SCALE, equationTitle, levelText } from "./fit_labels.ts";
import { loadPlot } from "./libraries.ts";
import { namedRows } from "./named_rows.ts";
import { type ChartOptions, checkChartOptions } from "./options.ts";
import { BLUE, REFERENCE } from "./style.ts";
import { withMinus } from "./text.ts";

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
  const overrides = checkChartOptions(options, ["level"], "plotCoefficients");
  return new Chart(coefficientFigure(stateOf(fit).fitted, options), overrides);
}

const SCALES: Record<LinkCode, string> = { PH: "Log hazard ratio", PO: "Log odds ratio", probit: "Probit coefficient" };

/** A narrower panel has no room for the figures beside it. */
const WIDE = 480;

export function coefficientFigure(fitted: Fitted, options: IntervalChartOptions = {}): Figure {
  const { design, estimate } = fitted, level = checkLevel(options.level);
  const all = parametricCoefficients(design, estimate, level);
  const lists = design.equations.map((equation, i) =>
    all.filter((row) => row.equation === i + 1).slice(1)
      .map((row, j) => ({ ...row, name: nameOf(equation, j), note: intervalText(row) }))
  );
  const domainOf = (rows: Interval[]) => extent([0, ...rows.flatMap((row) => [row.estimate, row.lower, row.upper])]);
  const scales = design.equations.map((_, i) => design.margins[i] ? SCALES[design.margins[i].link] : DEPENDENCE_SCALE);

  const panels = lists.flatMap((rows, i): Panel[] => {
    const title = equationTitle(design, i);
    if (rows.length === 0) return design.margins[i] ? [{ title, subtitle: "No parametric terms." }] : [];
    const plot = (width: number) => {
      const Plot = loadPlot(), notesOf = (rows: { note: string }[]) => width < WIDE ? [] : rows.map(({ note }) => note);
      const alongside = { names: lists.flat().map(({ name }) => name), notes: notesOf(lists.flat()) };
      const { y, layout, marks } = namedRows(rows.map(({ name }) => name), width, { notes: notesOf(rows), alongside });
      // Margins on the same scale share an axis, so that they can be compared.
      const { x } = xAxis(scales[i], domainOf(lists.filter((_, j) => scales[j] === scales[i]).flat()));
      return {
        ...layout,
        x: { ...x, inset: 8, grid: true },
        marks: [
          marks,
          Plot.ruleX([0], REFERENCE),
          Plot.ruleY(rows, { y, x1: "lower", x2: "upper", stroke: BLUE, strokeWidth: 1.5, clip: true }),
          Plot.dot(rows, { y, x: "estimate", fill: BLUE, r: 3.5, clip: true }),
        ],
      };
    };
    return [{ title, plot }];
  });
  return {
    description: "Coefficients with their intervals",
    panels,
    columns: 1,
    caption: captionOf(
      fitted,
      `Estimates with ${levelText(level)} intervals, for one unit of each covariate.`,
      "In a margin, a positive coefficient means an earlier event.",
    ),
  };
}

/** "rx: Lev vs Obs" for R's "rxLev", and "age × rx: Lev" for "age:rxLev". */
function nameOf(equation: Equation, column: number): string {
  const { name, term, index } = parametricColumns(equation)[column], { variables } = equation;
  if (term.kind !== "product") return name;
  const parts = (term as ProductTerm).parts[index];
  return parts.map(({ variable, level }) => {
    const { label, levels } = variables[variable], name = label.replaceAll("`", "");
    if (level === undefined) return name;
    return `${name}: ${levels![level]}${parts.length === 1 ? ` vs ${levels![0]}` : ""}`;
  }).join(" × ");
}

/** With the decimals that the width of the interval warrants. */
function intervalText({ estimate, lower, upper }: Interval): string {
  const reach = (upper - lower) / 2, decimals = Math.max(reach < 10 ? 2 : 0, 1 - Math.floor(Math.log10(reach)));
  const show = (value: number) =>
    withMinus(decimals <= 5 && Math.abs(value) < 1e6 ? formatFixed(value, decimals) : formatNumber(value, 2));
  return `${show(estimate)} (${show(lower)} to ${show(upper)})`;
}
