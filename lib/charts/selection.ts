/** The charts of a selection. */
import type { PlotOptions } from "@observablehq/plot";
import { argument, callable, message } from "../diagnostics/message.ts";
import type { SelectionRecord } from "../selection/brbvs/record.ts";
import { type AnySelection, brbvsStateOf, selectionStateOf } from "../selection/selection.ts";
import { equationsOf, frequencyRows, type PathRow, pathRows } from "../selection/brbvs/tables.ts";
import { checkedLater, checkInteger, integer, optional } from "../options.ts";
import { counted, formatCount, formatPercent } from "../view/format.ts";
import { axisLines, extent, logYAxis, namedRows, yAxis } from "./axes.ts";
import { type AnyRecord, byMethod } from "../selection/methods.ts";
import { InputError } from "../input_error.ts";
import { inclusionFigure } from "./inclusion.ts";
import { Chart } from "./chart.ts";
import type { Figure, Key, Panel } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { BLUE, GREY, ORANGE, REFERENCE, VERMILION } from "../view/style.ts";

/** The options of `plotPath`. */
export interface PathChartOptions extends ChartOptions {
  /** Of a selection with several rounds, the one to show, from 1. */
  readonly round?: number;
}

/** The options of `plotSelection`. */
export interface SelectionChartOptions extends PathChartOptions {
  /** How many of the leading candidates to show. The selected ones are always shown. Default: 12. */
  readonly top?: number;
}

const TOP = 12;
const PATH_OPTIONS = { round: checkedLater<number | undefined>() };
const SELECTION_OPTIONS = { top: optional(integer(1, 200), TOP), ...PATH_OPTIONS };

/**
 * For each margin, the leading candidates. After `selectCovariates` it shows their inclusion probabilities and credible
 * sets; after `brbvs`, how often each was in the top kmax, with the decoys marked.
 *
 * ```ts
 * import { plotSelection, selectCovariates, simulate } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const selection = await selectCovariates(simulate({ n: 400, p: 20, scenario: "A", seed: 1 }), { outcomes });
 * plotSelection(selection, { top: 8, title: "Scenario A" });
 * ```
 */
export function plotSelection(selection: AnySelection, options: SelectionChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, SELECTION_OPTIONS, "plotSelection");
  return new Chart(selectionFigure(selectionStateOf(selection).record, own), overrides);
}

/**
 * For each margin, the probability of the most frequent top set of each size, and the ratio whose minimum chooses the
 * size.
 *
 * ```ts
 * import { brbvs, plotPath, simulate } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotPath(await brbvs(simulate({ n: 400, p: 20, scenario: "A", seed: 1 }), { outcomes, replicates: 10 }));
 * ```
 */
export function plotPath(selection: AnySelection, options: PathChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, PATH_OPTIONS, "plotPath");
  return new Chart(pathFigure(brbvsStateOf(selection, "plotPath").record, own), overrides);
}

const SELECTED: Key = { label: "Selected", colour: BLUE, shape: "bar" };
const PASSED_OVER: Key = { label: "Not selected", colour: GREY, shape: "bar" };
const DECOY: Key = { label: "Decoy (pure noise), not selected", colour: ORANGE, shape: "bar" };

function checkRound({ rounds }: SelectionRecord, round?: number): number | undefined {
  return round === undefined ? undefined : checkInteger(round, "round", 1, rounds.length);
}

function titleOf({ labels }: SelectionRecord, equation: number): string {
  return labels[equation] ?? "Dependence";
}

export function selectionFigure(record: AnyRecord, options: SelectionChartOptions = {}): Figure {
  const top = options.top ?? TOP;
  return byMethod(record, {
    brbvs: (record) => frequencyFigure(record, top, checkRound(record, options.round)),
    joint(record) {
      if (options.round === undefined) return inclusionFigure(record, top);
      throw new InputError(
        message`${argument("round")} belongs to a selection by ${callable("brbvs")}. Leave it out for one by
          ${callable("selectCovariates")}.`,
      );
    },
  });
}

function frequencyFigure(record: SelectionRecord, top: number, round?: number): Figure {
  const all = frequencyRows(record, round), decoys = new Set(record.names.slice(record.firstDecoy));
  const { kmax, subsampleSize } = record.options;
  const lists = equationsOf(record).map((equation) =>
    all.filter(({ margin }) => margin === equation + 1)
      .filter(({ selected, frequency }, place) => selected || (place < top && frequency > 0))
      .map((row) => ({ ...row, key: row.selected ? SELECTED : decoys.has(row.covariate) ? DECOY : PASSED_OVER }))
  );
  const alongside = { names: lists.flat().map(({ covariate }) => covariate), notes: ["100%"] };

  const panels = lists.flatMap((rows, equation): Panel[] =>
    rows.length === 0 ? [] : [{
      title: titleOf(record, equation),
      subtitle: rows.some(({ selected }) => selected) ? undefined : "Nothing was selected.",
      plot(width) {
        const Plot = loadPlot(), notes = rows.map(({ frequency }) => formatPercent(frequency));
        const { y, layout, marks } = namedRows(rows.map(({ covariate }) => covariate), width, { notes, alongside });
        return {
          ...layout,
          x: { label: `Subsamples with it in the top ${kmax}`, domain: [0, 1], tickFormat: "%", ticks: 2, grid: true },
          marks: [
            Plot.ruleY(rows, { y, x1: 0, x2: "frequency", stroke: ({ key }) => key.label, strokeWidth: 12 }),
            marks,
          ],
        };
      },
    }]
  );
  const rounds = round ? ` Round ${round} of ${record.rounds.length}; the colours show the final selection.` : (
    record.rounds.length > 1 ? " Each is shown in the round that added it, or else in the last." : ""
  );
  return {
    description: "Selection frequencies",
    panels,
    columns: 2,
    keys: [SELECTED, PASSED_OVER, ...decoys.size > 0 ? [DECOY] : []],
    caption: `The most frequent of ${counted(record.candidates, "candidate")}, ranked on ` +
      `${counted(record.rounds[0].rankings[0].length, "subsample")} of ${formatCount(subsampleSize)} rows.${rounds}`,
  };
}

const CHOSEN: Key = { label: "Chosen size", colour: VERMILION, shape: "dot" };

export function pathFigure(record: SelectionRecord, options: PathChartOptions = {}): Figure {
  const round = checkRound(record, options.round), all = pathRows(record, round), { kmax, tau } = record.options;
  const probabilities = yAxis("Probability π(k)", [0, 1]);
  const ratios = logYAxis("Ratio (log scale)", extent([0.5, 1, ...all.map(({ ratio }) => ratio ?? NaN)]));
  const panels = equationsOf(record).flatMap((equation): Panel[] => {
    const steps = all.filter(({ margin }) => margin === equation + 1), chosen = steps.find(({ chosen }) => chosen);
    if (!chosen) return [];
    const title = titleOf(record, equation);
    const plot = (field: keyof PathRow, vertical: PlotOptions) => () => {
      const Plot = loadPlot(), at = { x: "k", y: field };
      return {
        ...vertical,
        height: 180,
        x: { label: "Set size k", domain: [0, kmax], inset: 8, ticks: Math.min(kmax, 10), tickFormat: "d" },
        marks: [
          axisLines(),
          Plot.ruleX([chosen.k], REFERENCE),
          Plot.line(steps, { ...at, stroke: BLUE, strokeWidth: 1.5 }),
          Plot.dot(steps, { ...at, fill: BLUE, r: 2.5 }),
          Plot.dot([chosen], { ...at, fill: () => CHOSEN.label, r: 4.5 }),
        ],
      };
    };
    return [
      { title, subtitle: `Chosen: ${chosen.set || "nothing"}`, plot: plot("probability", probabilities) },
      { title, subtitle: `The ratio is least at k = ${chosen.k}`, plot: plot("ratio", ratios) },
    ];
  });
  const which = round ? `Round ${round} of ${record.rounds.length}. ` : "Each equation's first round. ";
  return {
    description: "Selection path",
    panels,
    columns: 2,
    keys: [CHOSEN],
    caption:
      `${record.rounds.length > 1 ? which : ""}π(k) is the share of subsamples that agree on the most frequent ` +
      `top set of size k. The ratio is π(k + 1) to the power ${tau}, over π(k).`,
  };
}
