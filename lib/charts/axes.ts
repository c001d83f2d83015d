/** Axes: of numbers, of ratios, and of named rows. */
import type { Markish, PlotOptions, ScaleOptions } from "@observablehq/plot";
import { InputError } from "../input_error.ts";
import { range } from "../numeric/dense.ts";
import { loadPlot } from "./libraries.ts";
import { FONT_SIZE, shortNumber, textWidth, withMinus, wrap } from "../view/style.ts";

/** The two lines that a journal expects along the axes. */
export function axisLines(): Markish[] {
  const Plot = loadPlot();
  return [Plot.frame({ anchor: "left" }), Plot.frame({ anchor: "bottom" })];
}

/** The least and greatest of the finite values, never equal. */
export function extent(values: Iterable<number>): [number, number] {
  let least = Infinity, most = -Infinity;
  for (const value of values) {
    if (Number.isFinite(value)) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  if (least > most) return [0, 1];
  return least < most ? [least, most] : [least, least + (Math.abs(least) || 1)];
}

/** The format of the ticks over a domain, where Plot's own would be a row of zeros, and how wide they may be. */
function ticksOver([from, to]: readonly number[]): { tickFormat?: (tick: number) => string; width: number } {
  const size = Math.max(Math.abs(from), Math.abs(to)), span = to - from;
  if ((size >= 1e6 || size < 1e-3) && span > size / 10) {
    const tickFormat = (tick: number) =>
      tick === 0 ? "0" : Number(tick.toPrecision(6)).toExponential().replace("+", "").replaceAll("-", "−");
    return { tickFormat, width: textWidth(tickFormat(Number(`${from < 0 ? "-" : ""}${size.toPrecision(2)}`))) };
  }
  const decimals = Math.min(20, Math.max(0, Math.ceil(-Math.log10(span / 5))));
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return { width: Math.max(...[from, to].map((end) => textWidth(withMinus(end.toLocaleString("en-US", digits))))) };
}

/** A horizontal axis whose tick labels neither touch nor leave the panel. */
export function xAxis(label: string, domain: readonly number[]): PlotOptions {
  const { tickFormat, width } = ticksOver(domain);
  return {
    x: { label, domain, tickFormat, tickSpacing: Math.max(50, 1.5 * width + 12) },
    marginRight: Math.max(12, Math.ceil(width / 2)),
  };
}

/** The steps by which people count in a unit, up to a year. Longer ones are 1, 2 or 5 times a power of ten years. */
const CALENDAR_STEPS: Record<string, number[]> = {
  day: [1, 2, 7, 14, 30, 60, 90, 180, 365],
  week: [1, 2, 4, 8, 13, 26, 52],
  month: [1, 2, 3, 6, 12],
};

/** The least round step of time that is at least `least`: 24 for 20 months, and 20 for 20 of any other unit. */
export function roundStep(least: number, unit: string = ""): number {
  const calendar = least > 0.5 && CALENDAR_STEPS[unit.toLowerCase().replace(/s$/, "")] || [];
  const year = calendar.at(-1) ?? 1;
  const power = 10 ** Math.floor(Math.log10(least / year));
  const longer = [1, 2, 5, 10].map((multiple) => year * multiple * power);
  return calendar.find((step) => step >= least) ?? longer.find((step) => step >= least)!;
}

/** As many round times as an axis of this length has room for, with a text of width `under` below each, in pixels. */
export function timeTicks([from, to]: readonly number[], length: number, unit?: string, under: number = 0): number[] {
  const spacing = Math.max(length / 9, ticksOver([from, to]).width + 8, under + 8);
  const step = roundStep((to - from) * spacing / length, unit);
  const multiples = range(Math.ceil(from / step), Math.floor(to / step) + 1);
  return multiples.map((multiple) => Number((multiple * step).toPrecision(12)));
}

/** An axis of time starts at 0, unless nothing happens in this share of it, as with ages. */
const LATE_START = 0.2;

/** For an outcome whose times run from `first` to `last`. */
export function axisStart([first, last]: readonly number[]): number {
  return first > LATE_START * last ? first : 0;
}

/** Roughly what the margins and the vertical axis take of a panel's width. */
const BESIDE_AXIS = 70;

/** The axis of time in a panel of this width. */
export function timeAxis(
  unit: string | undefined,
  domain: readonly number[],
  width: number,
  name: string = "Time",
): PlotOptions {
  const axis = xAxis(unit ? `${name} (${unit})` : name, domain);
  // As an interval and not a list, the ticks follow any domain that the user gives.
  const same = (time: number) => time;
  const ticks = { floor: same, offset: same, range: (...ends: number[]) => timeTicks(ends, width - BESIDE_AXIS, unit) };
  return { ...axis, x: { ...axis.x, ticks } };
}

/** What the vertical axis of a survival curve is called. Only for death is it survival in the everyday sense. */
export function survivalLabel(label: string, isTerminal: boolean = false): string {
  const isDeath = isTerminal || /\b(death|died|dead|mortality|survival|os)\b/i.test(label);
  return isDeath ? "Probability of survival" : "Probability of no event";
}

export function yAxis(label: string, domain: readonly number[]): PlotOptions {
  const { tickFormat, width } = ticksOver(domain);
  return { y: { label, domain, tickFormat, grid: true, insetTop: 2 }, marginLeft: Math.ceil(width) + 14 };
}

/** For ratios. The ticks are round numbers, 1 among them, no closer than a seventh of the axis. */
export function logAxis(label: string, [from, to]: readonly number[]): ScaleOptions {
  const gap = Math.log(to / from) / 7, ticks = [1];
  const nearOne = range(1, 7).flatMap((power) => [5, 2, 1].map((step) => step / 10 ** power))
    .flatMap((step) => [1 + step, 1 - step]);
  const roundestFirst = [10, 0.1, 100, 0.01, 2, 0.5, 5, 0.2, 20, 0.05, 3, 0.3, 4, ...nearOne.toSpliced(2, 0, 0.7)];
  for (const tick of roundestFirst) {
    if (tick >= from && tick <= to && ticks.every((other) => Math.abs(Math.log(tick / other)) >= gap)) ticks.push(tick);
  }
  const tickFormat = (tick: number) => shortNumber(tick, 8);
  return { label, domain: [from, to], type: "log", ticks: ticks.sort((a, b) => a - b), tickFormat };
}

export function logYAxis(label: string, [from, to]: readonly number[]): PlotOptions {
  const steps = to / from > 200 ? [1] : [1, 2, 5];
  const ticks = range(-6, 7).flatMap((power) => steps.map((step) => Number(`${step}e${power}`)))
    .filter((tick) => tick >= from && tick <= to);
  return {
    y: { label, domain: [from, to], type: "log", ticks, tickFormat: String, grid: true, inset: 8 },
    marginLeft: Math.ceil(Math.max(...ticks.map((tick) => textWidth(`${tick}`)))) + 14,
  };
}

/**
 * A chart's own scale under the user's options. Plot transforms the values but not the domain, so the chart's domain
 * and ticks are transformed here. A value that the scale cannot place, such as 0 on a log axis, is left out.
 */
export function mergedScale(name: string, own: ScaleOptions = {}, given: ScaleOptions = {}): ScaleOptions {
  const scale = { ...own, ...given }, isLog = scale.type === "log", ends = [...own.domain ?? []];
  const isChanged = given.transform || given.percent || given.type === "log";
  if (!isChanged || ends.length !== 2 || !ends.every(Number.isFinite) || (own.type && /band|point/.test(own.type))) {
    return scale;
  }
  const change = given.transform ?? ((value: number) => given.percent ? 100 * value : value);
  const domain = ends.map((end) => change(end));
  if (isLog && !given.domain && domain.some((end) => end < 0)) {
    throw new InputError(
      `The ${name} axis has values below 0, which a log scale cannot show. If they are logarithms already, ` +
        `write ${name}: { transform: Math.exp, type: "log" }.`,
    );
  }
  const isPlaced = (value: number) => Number.isFinite(value) && (!isLog || value > 0);
  const ticks = Array.isArray(own.ticks) ? own.ticks.map((tick) => change(tick)).filter(isPlaced) : undefined;
  return {
    ...own,
    // Without a domain, Plot takes that of the values which remain.
    domain: domain.every(isPlaced) ? domain : undefined,
    ticks,
    tickFormat: ticks ? (tick: number) => shortNumber(tick, 3) : isLog ? "~g" : undefined,
    ...given,
    transform: (value: number) => value !== null && isPlaced(change(value)) ? change(value) : NaN,
  };
}

/** Of a panel with two continuous axes. */
export function heightFor(width: number): number {
  return Math.round(Math.min(320, Math.max(200, 0.78 * width)));
}

const LINE = 1.1, NAME_SHARE = 0.42;

export interface NamedRows {
  /** The position of the row at an index, as a channel. */
  y(item: unknown, index: number): number;
  /** The options that make room for the names and notes. */
  layout: PlotOptions;
  /** The names, and the notes if any. */
  marks: Markish[];
}

interface RowOptions {
  /** They stand to the right of the rows. */
  notes?: readonly string[];
  /** The texts of all panels. Leaving room for these lines the panels up. */
  alongside?: { names: readonly string[]; notes: readonly string[] };
  /** Between rows, in pixels. */
  gap?: number;
}

/** A panel with one named row for each item, as in a forest plot. Long names wrap, and their rows grow. */
export function namedRows(names: readonly string[], width: number, options: RowOptions): NamedRows {
  const { notes = [], alongside = { names, notes }, gap = 7 } = options;
  const Plot = loadPlot(), linesOf = (name: string) => wrap(name, NAME_SHARE * width);
  const widest = (texts: readonly string[]) => Math.ceil(Math.max(0, ...texts.map((text) => textWidth(text))));
  let total = 0;
  const centres = names.map((name) => {
    const height = Math.max(1, linesOf(name).length) * LINE * FONT_SIZE + gap;
    total += height;
    return total - height / 2;
  });
  const y = (_: unknown, index: number) => centres[index], marginRight = 16 + widest(alongside.notes);
  return {
    y,
    layout: {
      height: Math.ceil(total) + 28,
      marginTop: 4,
      marginLeft: 8 + widest(alongside.names.flatMap(linesOf)),
      marginRight,
      y: { type: "linear", domain: [total, 0], axis: null },
    },
    marks: [
      Plot.text(names.map((name) => linesOf(name).join("\n")), {
        y,
        text: Plot.identity,
        frameAnchor: "left",
        textAnchor: "end",
        dx: -7,
        lineHeight: LINE,
      }),
      Plot.text(notes, { y, text: Plot.identity, frameAnchor: "right", textAnchor: "end", dx: marginRight - 10 }),
      Plot.frame({ anchor: "bottom" }),
    ],
  };
}
