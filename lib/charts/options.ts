/** What a user gives a chart: its options, and perhaps a frame of results. */
import type { PlotOptions } from "@observablehq/plot";
import { argument, message } from "../diagnostics/message.ts";
import {
  type Check,
  type Checked,
  checkedLater,
  checkText,
  listed,
  numberBetween,
  optional,
  readOptions,
  shown,
} from "../options.ts";
import { InputError } from "../input_error.ts";
import { asNumbers, labelsOf } from "../columns/factors.ts";
import { range } from "../numeric/dense.ts";
import { type Data, toTable } from "../io/columns.ts";

/** One of Plot's options, which is left for Plot to judge. */
const FOR_PLOT = checkedLater<unknown>();

const SCALE = optional((value, what) => {
  if (typeof value === "object") return value;
  throw new InputError(
    message`${argument(what)} must be a scale's options, as in { label: "Years" }, but got ${shown(value)}.`,
  );
});

/** Plot's shorthand `margin` is not among them: throughout bisurv, that word means an outcome. */
type PlotKey =
  | "x"
  | "y"
  | "color"
  | "marks"
  | "grid"
  | "style"
  | `margin${"Top" | "Right" | "Bottom" | "Left"}`
  | "inset"
  | "nice"
  | "clip"
  | "opacity"
  | "r"
  | "symbol";

const PLOT_OPTIONS: Record<PlotKey, Check<unknown>> = {
  x: SCALE,
  y: SCALE,
  color: SCALE,
  marks: optional((value, what) => {
    if (Array.isArray(value)) return value;
    throw new InputError(message`${argument(what)} must be a list of Plot's marks, but got ${shown(value)}.`);
  }),
  grid: FOR_PLOT,
  style: FOR_PLOT,
  marginTop: FOR_PLOT,
  marginRight: FOR_PLOT,
  marginBottom: FOR_PLOT,
  marginLeft: FOR_PLOT,
  inset: FOR_PLOT,
  nice: FOR_PLOT,
  clip: FOR_PLOT,
  opacity: FOR_PLOT,
  r: FOR_PLOT,
  symbol: FOR_PLOT,
};

/**
 * What every chart takes. Observable Plot's options apply to each panel: those of a scale (`x`, `y`, `color`) are
 * merged with the chart's own, and `marks` are drawn on top.
 */
export interface ChartOptions extends Pick<PlotOptions, PlotKey> {
  /** Of the whole chart, in pixels. Panels that do not fit side by side go under each other. Default: 720. */
  readonly width?: number;
  /** Of each panel, in pixels. */
  readonly height?: number;
  readonly title?: string;
  readonly subtitle?: string;
  /** The note under the chart. `""` leaves it out. */
  readonly caption?: string;
}

const CHART_OPTIONS = {
  width: optional(numberBetween(239, 10_000)),
  height: optional(numberBetween(59, 10_000)),
  title: optional(checkText),
  subtitle: optional(checkText),
  caption: optional(checkText),
  ...PLOT_OPTIONS,
};

/** A chart's `declared` options, checked and with their defaults, and those that all charts share. */
export function readChartOptions<Declared extends Record<string, Check<unknown>>>(
  options: ChartOptions,
  declared: Declared,
  what: string,
): { own: Checked<Declared>; overrides: ChartOptions } {
  const checked = readOptions(options, { ...declared, ...CHART_OPTIONS }, what);
  const own = Object.entries(checked).filter(([key]) => Object.hasOwn(declared, key));
  const shared = Object.entries(options).filter(([key, value]) => !Object.hasOwn(declared, key) && value !== undefined);
  return { own: Object.fromEntries(own) as Checked<Declared>, overrides: Object.fromEntries(shared) };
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
