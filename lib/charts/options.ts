/** What a user gives a chart: its options, and perhaps a frame of results. */
import type { PlotOptions } from "@observablehq/plot";
import { type Check, type Checked, checkKeys, checkNumber, listed, readOptions, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { asNumbers, labelsOf } from "../columns/factors.ts";
import { range } from "../numeric/dense.ts";
import { type Data, toTable } from "../io/columns.ts";

/** Plot's shorthand `margin` is not among them: throughout bisurv, that word means an outcome. */
const PLOT_KEYS = [
  "x",
  "y",
  "color",
  "marks",
  "grid",
  "style",
  "marginTop",
  "marginRight",
  "marginBottom",
  "marginLeft",
  "inset",
  "nice",
  "clip",
  "opacity",
  "r",
  "symbol",
] as const;

/**
 * What every chart takes. Observable Plot's options apply to each panel: those of a scale (`x`, `y`, `color`) are
 * merged with the chart's own, and `marks` are drawn on top.
 */
export interface ChartOptions extends Pick<PlotOptions, typeof PLOT_KEYS[number]> {
  /** Of the whole chart, in pixels. Panels that do not fit side by side go under each other. Default: 720. */
  readonly width?: number;
  /** Of each panel, in pixels. */
  readonly height?: number;
  readonly title?: string;
  readonly subtitle?: string;
  /** The note under the chart. `""` leaves it out. */
  readonly caption?: string;
}

const TEXT_KEYS = ["title", "subtitle", "caption"] as const;
const CHART_KEYS = ["width", "height", ...TEXT_KEYS, ...PLOT_KEYS] as const;

/** Checks a chart's options, which may include its `own`, and returns those that all charts share. */
export function checkChartOptions(options: ChartOptions, own: readonly string[], what: string): ChartOptions {
  checkKeys(options, [...own, ...CHART_KEYS], what);
  checkNumber(options.width ?? 720, "width", 239, 10_000);
  checkNumber(options.height ?? 240, "height", 59, 10_000);
  const refuse = (key: keyof ChartOptions, kind: string) => {
    throw new InputError(`${key} must be ${kind}, but got ${shown(options[key])}.`);
  };
  for (const key of TEXT_KEYS) if (typeof (options[key] ?? "") !== "string") refuse(key, "text");
  for (const key of ["x", "y", "color"] as const) {
    if (typeof (options[key] ?? {}) !== "object") refuse(key, `a scale's options, as in { label: "Years" }`);
  }
  if (!Array.isArray(options.marks ?? [])) refuse("marks", "a list of Plot's marks");
  return Object.fromEntries(
    Object.entries(options).filter(([key, value]) => !own.includes(key) && value !== undefined),
  );
}

/** A chart's `declared` options, checked and with their defaults, and those that all charts share. */
export function readChartOptions<Declared extends Record<string, Check<unknown>>>(
  options: ChartOptions,
  declared: Declared,
  what: string,
): { own: Checked<Declared>; overrides: ChartOptions } {
  const overrides = checkChartOptions(options, Object.keys(declared), what);
  const given = Object.entries(options).filter(([key]) => Object.hasOwn(declared, key));
  return { own: readOptions(Object.fromEntries(given), declared, what), overrides };
}

/** The rows of a frame that `source` made, perhaps since filtered, or saved and read again. A missing number is NaN. */
export function rowsOfResult<Text extends string, Numeric extends string>(
  frame: Data,
  source: string,
  texts: readonly Text[],
  numbers: readonly Numeric[],
): (Record<Text, string> & Record<Numeric, number>)[] {
  const table = toTable(frame), lacking = [...texts, ...numbers].filter((name) => !table.has(name));
  const remedy = `Pass the frame that ${source} gives.`;
  if (lacking.length > 0) throw new InputError(`The chart needs the columns ${listed(lacking)}. ${remedy}`);
  if (table.rows === 0) throw new InputError(`The frame has no rows to draw. ${remedy}`);
  const columns = [
    ...texts.map((name) => [name, labelsOf(table.column(name)).map((label) => label ?? "")] as const),
    ...numbers.map((name) => [name, asNumbers(table.column(name), name, remedy)] as const),
  ];
  return range(0, table.rows).map((row) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, cells[row]]))
  ) as [];
}
