import type { Markish, PlotOptions } from "@observablehq/plot";
import type { Curve } from "../describe/curve.ts";
import { type Curves, curvesOf, type KaplanMeier, testName } from "../describe/kaplan_meier.ts";
import { amountText, intervalHeading, medianText, testText } from "../describe/wording.ts";
import { InputError } from "../input_error.ts";
import { checkBoolean, type Checked, listOf, optional, readOptions } from "../options.ts";
import { numberAtRisk } from "../outcome/bounded.ts";
import { checkTime } from "../prediction/predict_options.ts";
import { axisLines, survivalLabel, timeAxis, timeTicks, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { Figure, Key } from "./figure.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { cornersOf, RESOLUTION, thinned } from "./curves.ts";
import { BAND, CURVE, DASHES, PALETTE, REFERENCE, textWidth, wrap } from "../view/style.ts";

/** The options of `plotKaplanMeier`. */
export interface KaplanMeierChartOptions extends ChartOptions {
  /** The times that the axis marks and the numbers at risk are given for. The axis ends at the last. */
  readonly times?: readonly number[];
  /** Whether to give the numbers at risk. Default: `true`. */
  readonly atRisk?: boolean;
  /** Whether to draw the confidence bands. Default: `true` for up to three groups. */
  readonly bands?: boolean;
  /** Whether to mark the censored times. Default: `true`. */
  readonly censoring?: boolean;
  /** Whether to mark the medians and give them in the legend. Default: `true`. */
  readonly medians?: boolean;
  /** Whether to give the log-rank test, or for incidences Gray's. Default: `true`. */
  readonly test?: boolean;
}

const OPTIONS = {
  times: optional(listOf(checkTime)),
  atRisk: optional(checkBoolean, true),
  bands: optional(checkBoolean),
  censoring: optional(checkBoolean, true),
  medians: optional(checkBoolean, true),
  test: optional(checkBoolean, true),
};

/**
 * Draws the curves of `kaplanMeier`, with the numbers at risk, censoring marks, medians and the log-rank test.
 *
 * ```ts
 * import { kaplanMeier, loadDataset, plotKaplanMeier } from "bisurv";
 *
 * const outcome = { time: "t2", status: "d2", label: "death", unit: "days" };
 * plotKaplanMeier(await kaplanMeier(await loadDataset("colon"), { outcome, by: "rx" }));
 * ```
 */
export function plotKaplanMeier(curves: KaplanMeier, options: KaplanMeierChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, OPTIONS, "plotKaplanMeier");
  return new Chart(kaplanMeierFigure(curves, own, overrides), overrides);
}

/** In pixels: of a line of numbers at risk, and from the frame down to their heading. */
const ROW = 16, TABLE_TOP = 52;

export function kaplanMeierFigure(
  result: KaplanMeier,
  shown: Checked<typeof OPTIONS> = readOptions({}, OPTIONS, "plotKaplanMeier"),
  options: ChartOptions = {},
): Figure {
  const curves = curvesOf(result), { groups, method, by, logRank, gray, level, competing } = curves;
  const banded = method !== "Turnbull";
  if (groups.length > PALETTE.length) {
    throw new InputError(
      `A chart can tell ${PALETTE.length} groups apart, but got ${groups.length}. Merge some of them.`,
    );
  }
  const bands = banded && (shown.bands ?? groups.length <= 3), censoring = banded && shown.censoring;
  const medians = groups.map(({ curve }) => curve.median());
  const withMedians = shown.medians && medians.some(({ estimate }) => estimate >= 0);
  const keys = groups.map(({ label }, i): Key => ({
    label: `${by === undefined ? label : `${by} ${label}`}${
      withMedians ? `: median ${medianText(medians[i], banded)}` : ""
    }`,
    colour: PALETTE[i],
    dash: DASHES[i],
    shape: "line",
  }));

  const plot = (width: number): PlotOptions => {
    const Plot = loadPlot();
    const { domain, ticks } = markedTimes(curves, shown.times ?? numbersIn(options.x?.ticks), options.x?.domain, width);
    const axis = timeAxis(curves.unit, domain, width);
    const vertical = competing === undefined
      ? yAxis(survivalLabel(curves.label, curves.isTerminal), [0, 1])
      : yAxis("Cumulative incidence", [0, ceilingOf(groups.map(({ curve }) => curve), bands)]);
    const span = domain[1] - domain[0];
    const reached = withMedians ? medians.map(({ estimate }) => estimate).filter((time) => time <= domain[1]) : [];
    const table = shown.atRisk ? riskTable(curves, keys, ticks, options.x?.label ?? axis.x!.label!, width) : undefined;
    return {
      ...axis,
      ...vertical,
      x: { ...axis.x, ticks, ...table && { label: null } },
      ...table &&
        {
          marginBottom: table.height,
          marginLeft: Math.max(vertical.marginLeft!, table.left),
          marginRight: Math.max(axis.marginRight!, table.right),
        },
      height: Math.round(Math.min(340, 0.6 * width + 40)) + (table?.height ?? 24),
      marks: [
        axisLines(),
        bands ? groups.map(({ curve }, i) => bandMark(curve, keys[i], span)) : null,
        reached.length > 0 ? Plot.ruleY([0.5], { x1: domain[0], x2: Math.max(...reached), ...REFERENCE }) : null,
        Plot.ruleX(reached, { y1: 0, y2: 0.5, ...REFERENCE }),
        groups.map((
          { curve },
          i,
        ) => [lineMark(curve, keys[i], span), censoring ? censoringMark(curve, keys[i], span) : null]),
        table?.marks,
      ],
    };
  };
  const caption = [
    `${method} estimates${competing === undefined ? "" : `, with ${competing} as a competing event`}.`,
    curves.from > 0 && `They are for those still free of the event at ${curves.from}.`,
    bands && `Bands are pointwise ${intervalHeading(level).replace("CI", "confidence intervals")}.`,
    withMedians && banded &&
    `Medians have their ${intervalHeading(level).replace("CI", "confidence intervals")} in brackets.`,
    censoring && "Ticks mark censored times.",
    !banded && "Where a curve slopes, the data cannot say when it falls.",
    !banded && shown.atRisk && "Those at risk are known to be free of the event.",
  ];
  const test = gray ?? logRank;
  const subtitle = shown.test && test ? `${gray ? "Gray's test" : testName(curves)}: ${testText(test)}` : undefined;
  return {
    description: `${method} curves of ${curves.label}`,
    panels: [{ title: curves.label, subtitle, plot }],
    columns: 1,
    keys,
    caption: caption.filter(Boolean).join(" "),
  };
}

function numbersIn(values: unknown): number[] | undefined {
  return Array.isArray(values) && values.every(Number.isFinite) ? values : undefined;
}

/** The numbers at risk stand under the ticks, so both are chosen here, within any domain that the user gives. */
function markedTimes({ groups, from, unit }: Curves, times: number[] | undefined, given: unknown, width: number) {
  const end = Math.max(...groups.map(({ curve }) => curve.estimate.end));
  const domain = numbersIn(given) ?? [from, Math.max(from, ...times ?? []) > from ? Math.max(...times!) : end || 1];
  // The groups' names stand to the left of the axis, and its ticks must be as far apart as the counts are wide.
  const length = width - 40 - Math.max(30, ...groups.map(({ label }) => Math.min(textWidth(label), nameRoom(width))));
  const count = Math.max(...groups.map(({ curve }) => textWidth(amountText(numberAtRisk(curve.times, domain[0])))));
  const ticks = times ?? timeTicks(domain, length, unit, count);
  return { domain, ticks: ticks.filter((time) => time >= domain[0] && time <= domain[1]) };
}

function nameRoom(width: number): number {
  return Math.max(90, width / 5);
}

/** The next tenth above the highest cumulative incidence. */
function ceilingOf(curves: Curve[], bands: boolean): number {
  const highest = curves.map((curve) => curve.at(curve.estimate.end)[bands ? "upper" : "estimate"] || 0);
  return Math.min(1, Math.floor(10 * Math.max(...highest) + 1) / 10);
}

function lineMark({ estimate, incidence }: Curve, { label, dash }: Key, span: number): Markish {
  const corners = cornersOf(estimate, span).map(([time, survival]) => [time, incidence ? 1 - survival : survival]);
  return loadPlot().line(corners, { ...CURVE, stroke: () => label, strokeDasharray: dash });
}

function bandMark(curve: Curve, { label }: Key, span: number): Markish {
  const { drops, end } = curve.estimate;
  const points = [0, ...thinned(drops.map(({ upper }) => upper), RESOLUTION * span), end].map((time) => ({
    time,
    ...curve.at(time),
  }));
  // Where the curve falls to 0 it has no interval, and the band closes on it.
  const bound = (part: "lower" | "upper") => (point: typeof points[number]) =>
    point[part] >= 0 ? point[part] : point.estimate;
  return loadPlot().areaY(points, {
    x: "time",
    y1: bound("lower"),
    y2: bound("upper"),
    curve: "step-after",
    fill: () => label,
    ...BAND,
  });
}

function censoringMark(curve: Curve, { label }: Key, span: number): Markish {
  const times = curve.times.filter(({ lower, upper, competing }) => upper === Infinity && lower > 0 && !competing)
    .map(({ lower }) => lower).sort((a, b) => a - b);
  // Ticks closer than this would hide the line, and its dashes.
  const points = thinned(times, 3 * RESOLUTION * span).map((time) => [time, curve.at(time).estimate]);
  return loadPlot().vector(points, {
    length: 7,
    shape: { draw: (path, length) => (path.moveTo(0, 0), path.lineTo(0, -length)) },
    stroke: () => label,
    strokeWidth: 0.8,
    clip: true,
  });
}

/** The axis label and the numbers at risk, as marks under the frame, and the margins that they need. */
function riskTable({ groups, from }: Curves, keys: Key[], times: number[], axisLabel: string, width: number) {
  const Plot = loadPlot(), below = { frameAnchor: "bottom", lineAnchor: "top" } as const;
  // At the start itself, those at risk are those who enter then.
  const counts = groups.map(({ curve }) =>
    times.map((time) => amountText(numberAtRisk(curve.times, time === from ? time * (1 + 1e-12) : time)))
  );
  const half = Math.ceil(Math.max(0, ...counts.flat().map((text) => textWidth(text))) / 2);
  const names = groups.map(({ label }) => {
    const [first = "", ...rest] = wrap(label, nameRoom(width));
    return rest.length > 0 ? `${first}…` : first;
  });
  const left = Math.ceil(Math.max(...names.map((name) => textWidth(name)))) + half + 8;
  const beside = { ...below, frameAnchor: "bottom-left", textAnchor: "start", dx: -left - 12 } as const;
  const marks = [
    Plot.text([axisLabel], { ...below, dy: 26 }),
    Plot.text(["Number at risk"], { ...beside, dy: TABLE_TOP - 4, fontWeight: "bold" }),
    groups.map((_, i) => {
      const dy = TABLE_TOP + (i + 1) * ROW - 2;
      return [
        Plot.text([names[i]], { ...beside, dy, fill: () => keys[i].label }),
        Plot.text(times, { ...below, dy, x: (time) => time, text: (_, j) => counts[i][j] }),
      ];
    }),
  ];
  return { marks, left, right: half + 2, height: TABLE_TOP + (groups.length + 1) * ROW };
}
