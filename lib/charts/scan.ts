/** The charts of a scan. They read whole columns and draw only what can be told apart, so millions of rows will do. */
import type { Markish, PlotOptions } from "@observablehq/plot";
import type { DataFrame } from "nodejs-polars";
import { asNumbers } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { callable, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type Data, toTable } from "../io/columns.ts";
import { seriesOf } from "../io/frame.ts";
import { range } from "../numeric/dense.ts";
import { chiSquareLogTail, chiSquareTail, normalQuantile } from "../numeric/distributions.ts";
import { bisect } from "../numeric/roots.ts";
import { integer, numberBetween, optional, shown } from "../options.ts";
import { counted, formatFixed, formatNumber } from "../view/format.ts";
import { axisLines, extent, xAxis, yAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import { loadPlot } from "./libraries.ts";
import { type ChartOptions, readChartOptions } from "./options.ts";
import { BAND, BLUE, GREY, PAPER, REFERENCE, textWidth, VERMILION } from "../view/style.ts";

/** The options of `plotQQ`. */
export interface QQChartOptions extends ChartOptions {
  /** Show the test of margin 1 or 2, or of transition 1, 2 or 3. Default: the test of all together. */
  readonly margin?: 1 | 2 | 3;
}

/** The options of `plotManhattan`. */
export interface ManhattanChartOptions extends QQChartOptions {
  /** The p-value at which a line is drawn. Default: 5e-8 for variants, and otherwise 0.05 over the number of tests. */
  readonly threshold?: number;
  /** How many of the peaks above the line to name. Default: 8. */
  readonly top?: number;
}

const QQ_OPTIONS = { margin: optional(integer(1, 3)) };
const MANHATTAN_OPTIONS = {
  ...QQ_OPTIONS,
  threshold: optional(numberBetween(0, 1)),
  top: optional(integer(0, 100), 8),
};

const REMEDY = message`Pass the frame that ${callable("scanCovariates")} gives.`;
const GENOME_WIDE = 5e-8;
const RADIUS = 2;
/** Points are told apart on a grid with this many rows, and a column per pixel. */
const GRID_ROWS = 300;

function numbersIn(table: Table, name: string): Float64Array {
  if (!table.has(name)) throw new InputError(message`The chart needs the column ${shown(name)}. ${REMEDY}`);
  return asNumbers(table.column(name), name, REMEDY);
}

/** −log₁₀ p of each row, or NaN. Where p is too small for a number, it comes from the row's other columns. */
function heightsOf(table: Table, margin?: number): { heights: Float64Array; tested: number; test: string } {
  const name = `pValue${margin ?? ""}`, pValues = numbersIn(table, name), spare = margin ? `z${margin}` : "minusLog10P";
  const exact = table.has(spare) && pValues.includes(0) ? numbersIn(table, spare) : undefined;
  let tested = 0;
  const heights = pValues.map((p, row) => {
    if (p < 0 || p > 1) throw new InputError(message`${shown(name)} holds ${p}, which is no p-value. ${REMEDY}`);
    if (p >= 0) tested++;
    if (p !== 0) return -Math.log10(p);
    const other = exact?.[row] ?? NaN;
    return (margin ? -chiSquareLogTail(other ** 2 || 0, 1) / Math.LN10 : other) || -Math.log10(Number.MIN_VALUE);
  });
  if (tested === 0) throw new InputError(message`The frame has no p-values to draw. ${REMEDY}`);
  const [one, all] = table.has("pValue3") ? ["transition", "all transitions"] : ["margin", "both margins"];
  return { heights, tested, test: margin ? `${one} ${margin}` : all };
}

/**
 * Each candidate's −log₁₀ p along the genome, or in the order of the scan, with the highest peaks named.
 *
 * ```ts
 * import { plotManhattan, scanCovariates, simulate } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotManhattan(await scanCovariates(simulate({ n: 400, p: 200, seed: 1 }), { outcomes }));
 * ```
 */
export function plotManhattan(scan: Data, options: ManhattanChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, MANHATTAN_OPTIONS, "plotManhattan");
  const table = toTable(scan), { heights, tested, test } = heightsOf(table, own.margin);
  const layout = layOut(table), isGenome = layout.chromosomes.length > 0;
  const threshold = own.threshold ?? (isGenome ? GENOME_WIDE : 0.05 / tested);
  const line = -Math.log10(threshold);
  const ceiling = 1.12 * Math.max(line, extent(heights)[1]);
  const plot = (width: number): PlotOptions => {
    const Plot = loadPlot(), y = yAxis("−log₁₀ p", [0, ceiling]), pixels = width - 60;
    const runs = runsOf(layout, heights, ceiling, pixels), colour = ({ shade }: Run) => shade ? GREY : BLUE;
    const scales = { length: layout.length, perPixel: layout.length / pixels, ceiling };
    const peaks = peaksOf(runs, line, own.top, (row) => nameAt(scan, table, row), scales);
    const marks: Markish[] = [
      Plot.ruleY([line], { ...REFERENCE, stroke: VERMILION, strokeOpacity: 1 }),
      Plot.ruleX(runs.filter(({ from, to }) => from < to), {
        ...{ x: "x", y1: "from", y2: "to", stroke: colour, strokeWidth: 2 * RADIUS },
        ...{ strokeLinecap: "round", clip: true },
      }),
      Plot.dot(runs.filter(({ from, to }) => from === to), { x: "x", y: "to", fill: colour, r: RADIUS, clip: true }),
      Plot.text(peaks, { x: "x", y: "y", text: "name", dy: -10, fontSize: 11, fill: "currentColor", stroke: PAPER }),
    ];
    const x = isGenome ? chromosomeAxis(layout, pixels) : xAxis("Candidate", [0, layout.length]);
    return { ...x, ...y, height: 280, marks: [...marks, ...axisLines()] };
  };
  return new Chart({
    description: `Manhattan plot of ${counted(tested, "test")} of ${test}`,
    panels: [{ plot }],
    columns: 1,
    caption: `${counted(tested, "score test")} of ${test}. The line is at p = ${formatNumber(threshold, 2)}.`,
  }, overrides);
}

/** Where the rows stand on the horizontal axis, which runs from 0 to `length`. */
interface Layout {
  x: Float64Array;
  length: number;
  /** 1 on every second chromosome. */
  shades: Uint8Array;
  chromosomes: { name: string; middle: number }[];
}

function layOut(table: Table): Layout {
  const { rows } = table, shades = new Uint8Array(rows);
  if (!table.has("chromosome") || !table.has("position")) {
    return { x: new Float64Array(rows).map((_, row) => row + 1), length: rows + 1, shades, chromosomes: [] };
  }
  const column = table.column("chromosome"), positions = numbersIn(table, "position");
  const keys = column.kind === "factor" ? column.codes : column.values;
  const spans = new Map<number, { name: string; from: number; to: number; start: number; shade: number }>();
  for (let row = 0; row < rows; row++) {
    const key = keys[row], position = positions[row];
    if (!(key >= 0 && Number.isFinite(position))) continue;
    const span = spans.get(key);
    if (!span) {
      const name = column.kind === "factor" ? column.levels[key] : `${key}`;
      spans.set(key, { name: name.replace(/^chr(?=.)/i, ""), from: position, to: position, start: 0, shade: 0 });
    } else if (position < span.from) span.from = position;
    else if (position > span.to) span.to = position;
  }
  // The mitochondrion comes after the sex chromosomes.
  const order = ({ name }: { name: string }) => name.replace(/^MT?$/i, "Z");
  const sorted = [...spans.values()].sort((a, b) => order(a).localeCompare(order(b), "en", { numeric: true }));
  const gap = Math.max(1, sorted.reduce((sum, { from, to }) => sum + to - from, 0)) / 150;
  let length = gap;
  sorted.forEach((span, i) => {
    Object.assign(span, { start: length, shade: i % 2 });
    length += span.to - span.from + gap;
  });
  const x = positions.map((position, row) => {
    const span = spans.get(keys[row]);
    shades[row] = span?.shade ?? 0;
    return span ? span.start + position - span.from : NaN;
  });
  return {
    x,
    length,
    shades,
    chromosomes: sorted.map(({ name, start, from, to }) => ({ name, middle: start + (to - from) / 2 })),
  };
}

/** A name is left out where it would touch the one before. */
function chromosomeAxis({ chromosomes, length }: Layout, pixels: number): PlotOptions {
  const names = new Map<number, string>();
  let free = -Infinity;
  for (const { name, middle } of chromosomes) {
    const centre = middle / length * pixels, half = textWidth(name) / 2 + 2;
    if (centre - half < free) continue;
    names.set(middle, name);
    free = centre + half;
  }
  return { x: { label: "Chromosome", domain: [0, length], ticks: [...names.keys()], tickFormat: (x) => names.get(x) } };
}

/** Points that touch each other in one column of the grid. `row` is the highest. */
interface Run {
  x: number;
  from: number;
  to: number;
  row: number;
  shade: number;
}

function runsOf({ x, length, shades }: Layout, heights: Float64Array, ceiling: number, columns: number): Run[] {
  const highest = new Int32Array((columns + 1) * GRID_ROWS).fill(-1), runs: Run[] = [];
  for (let row = 0; row < x.length; row++) {
    const cell = Math.floor(x[row] / length * columns) * GRID_ROWS + Math.floor(heights[row] / ceiling * GRID_ROWS);
    if (cell >= 0 && !(heights[highest[cell]] >= heights[row])) highest[cell] = row;
  }
  // The top rows of the grid are empty, so no run goes on into the next column.
  highest.forEach((row, cell) => {
    if (row < 0) return;
    const from = highest[cell - 1] >= 0 ? runs.pop()!.from : heights[row];
    runs.push({ x: x[row], from, to: heights[row], row, shade: shades[row] });
  });
  return runs;
}

/** The highest points above the line, without those whose name would stand under a higher one's. */
function peaksOf(
  runs: Run[],
  line: number,
  most: number,
  nameOf: (row: number) => string,
  { length, perPixel, ceiling }: { length: number; perPixel: number; ceiling: number },
): { x: number; y: number; name: string }[] {
  const peaks: { x: number; y: number; name: string; half: number }[] = [], higher: number[] = [];
  for (const { x: own, to: y, row } of runs.filter(({ to }) => to >= line).sort((a, b) => b.to - a.to)) {
    if (peaks.length === most) break;
    const isPeak = higher.every((other) => Math.abs(other - own) >= perPixel);
    higher.push(own);
    if (!isPeak) continue;
    const name = nameOf(row), half = (textWidth(name) / 2 + 2) * perPixel;
    const x = Math.max(half, Math.min(own, length - half));
    const isHidden = peaks.some((peak) => Math.abs(peak.x - x) < peak.half + half && peak.y - y < ceiling / 16);
    if (!isHidden) peaks.push({ x, y, name, half });
  }
  return peaks;
}

/** One cell of a frame is read alone: the whole column may be millions of names. */
function nameAt(scan: Data, table: Table, row: number): string {
  if (!table.has("covariate")) return "";
  const isFrame = typeof (scan as DataFrame).getColumn === "function";
  if (isFrame) return String(seriesOf(scan as DataFrame).find(({ name }) => name === "covariate")!.get(row));
  const column = table.column("covariate");
  return column.kind === "factor" ? column.levels[column.codes[row]] ?? "" : `${column.values[row]}`;
}

/**
 * The sorted p-values of a scan against those of candidates without any effect, with the genomic inflation factor λ.
 *
 * ```ts
 * import { plotQQ, scanCovariates, simulate } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * plotQQ(await scanCovariates(simulate({ n: 400, p: 200, seed: 1 }), { outcomes }), { margin: 1 });
 * ```
 */
export function plotQQ(scan: Data, options: QQChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, QQ_OPTIONS, "plotQQ");
  const { heights, tested, test } = heightsOf(toTable(scan), own.margin);
  const sorted = heights.filter((height) => height >= 0).sort().reverse();
  const expectedAt = (rank: number) => -Math.log10(rank / (tested + 1));
  const mostExpected = expectedAt(1);
  const ceiling = 1.05 * Math.max(sorted[0], mostExpected + 1), points: { expected: number; observed: number }[] = [];
  for (let rank = 1; rank <= tested; rank++) {
    const expected = expectedAt(rank), observed = sorted[rank - 1], last = points.at(-1);
    const isApart = !last ||
      ((last.expected - expected) / mostExpected + (last.observed - observed) / ceiling) * GRID_ROWS > 1;
    if (isApart) points.push({ expected, observed });
  }
  const band = range(0, 41).map((step) => tested ** (step / 40)).map((rank) => ({
    expected: expectedAt(rank),
    lower: -Math.log10(orderQuantile(rank, tested, 0.975)),
    upper: -Math.log10(orderQuantile(rank, tested, 0.025)),
  }));
  const median = 10 ** -((sorted[tested >> 1] + sorted[tested - 1 >> 1]) / 2);
  const inflation = (normalQuantile(median / 2) / normalQuantile(0.25)) ** 2;
  const plot = (width: number): PlotOptions => {
    const Plot = loadPlot();
    return {
      ...xAxis("Expected −log₁₀ p", [0, 1.05 * mostExpected]),
      ...yAxis("Observed −log₁₀ p", [0, ceiling]),
      height: Math.min(380, Math.round(0.9 * width)),
      marks: [
        Plot.areaY(band, { ...BAND, x: "expected", y1: "lower", y2: "upper", fill: GREY, fillOpacity: 0.25 }),
        Plot.line([[0, 0], [mostExpected, mostExpected]], REFERENCE),
        Plot.dot(points, { x: "expected", y: "observed", fill: BLUE, r: RADIUS, clip: true }),
        ...axisLines(),
      ],
    };
  };
  return new Chart({
    description: `Quantile-quantile plot of ${counted(tested, "p-value")} of ${test}`,
    panels: [{ plot }],
    columns: 1,
    caption: `${counted(tested, "score test")} of ${test}. Inflation factor λ = ${formatFixed(inflation, 2)}. ` +
      "The band holds 95% of the values at each rank if the tests are independent and nothing has an effect.",
  }, { width: 440, ...overrides });
}

/**
 * A quantile of the `rank`-th smallest of `count` uniform values. Its −log(1 − u) is a sum of exponentials, taken here
 * as a χ² with the same mean and variance; for the large ranks, that is as good as normal.
 */
function orderQuantile(rank: number, count: number, probability: number): number {
  const [low, high] = [count - rank + 0.5, count + 0.5],
    mean = Math.log(high / low),
    df = 2 * mean ** 2 / (1 / low - 1 / high);
  const multiple = df > 1000
    ? 1 + normalQuantile(probability) * Math.sqrt(2 / df)
    : bisect((x) => chiSquareTail(x * df, df) > 1 - probability, 0, 100);
  return -Math.expm1(-mean * multiple);
}
