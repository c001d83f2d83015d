/** x:log(t1): an effect that changes in proportion to a function of the margin's own time. */
import { deparse, errorAt, isCall, type Syntax } from "../formula/syntax.ts";
import type { Values } from "../formula/variables.ts";
import { moments } from "../numeric/dense.ts";
import { columnOf, type Parts, productColumns, type ProductTerm } from "./product.ts";
import type { TermKind, TimeScale, WrittenTerm } from "./term.ts";

/** The columns are (product of parts − centre) / scale, each times its function of time. */
export interface VaryingTerm extends ProductTerm {
  time: TimeScale;
  /** By column. */
  centres: number[];
  scale: number;
}

export const TIME_SCALES: Record<TimeScale, Record<"value" | "slope", (time: number) => number>> = {
  linear: { value: (time) => time, slope: () => 1 },
  log: { value: Math.log, slope: (time) => 1 / time },
  sqrt: { value: Math.sqrt, slope: (time) => 0.5 / Math.sqrt(time) },
};

/** Which function of the time column an expression is, if it is one that an effect may vary with. */
export function timeScaleOf(node: Syntax, time?: string): TimeScale | undefined {
  const isTime = (node: Syntax) => node.kind === "name" && node.name === time;
  if (isTime(node)) return "linear";
  if (isCall(node, "log", "sqrt") && node.args.length === 1 && isTime(node.args[0].value)) {
    return node.callee as TimeScale;
  }
}

export const varying: TermKind<WrittenTerm & { timePlace: number; timeLabel: string }, VaryingTerm> = {
  read(factors, column) {
    const [node, second] = factors.filter((one) => timeScaleOf(one, column));
    if (!node || factors.length === 1) return;
    if (second) throw errorAt(second, "A term may hold one function of time.");
    const label = factors.map(deparse).join(":"), timePlace = factors.indexOf(node);
    const variables = factors.toSpliced(timePlace, 1), time = timeScaleOf(node, column);
    return { kind: "varying", label, text: label, variables, time, timePlace, timeLabel: deparse(node) };
  },

  learn({ time, timePlace, timeLabel }, from) {
    const earlier = from.terms.filter((term, i) =>
      term.time === time && (term.kind === "varyingSmooth" || i < from.place)
    );
    const columns = productColumns(from, earlier), rows = from.times!.status.length;
    return {
      names: columns.map(({ names }) => names.toSpliced(timePlace, 0, timeLabel).join(":")),
      parts: columns.map(({ parts }) => parts),
      time: time!,
      centres: columns.map(({ parts }) => centreOf(parts, from.values, rows)),
      scale: 1,
    };
  },

  columns: varyingColumns,

  timeFactors: ({ time: scale, names }, time, slope) =>
    Array(names.length).fill(TIME_SCALES[scale][slope ? "slope" : "value"](time)),
};

export function varyingColumns(
  { parts, centres, scale }: VaryingTerm,
  values: readonly Values[],
  rows: number,
): Float64Array[] {
  return parts.map((own, j) => columnOf(own, values, rows).map((value) => (value - centres[j]) / scale));
}

/**
 * The baseline must rise, and is the curve of a subject whose time-varying columns are 0. That must be a real subject,
 * and not one aged 0, so a measurement is centred on its mean. An indicator keeps its reference group.
 */
export function centreOf(parts: Parts, values: readonly Values[], rows: number): number {
  const column = columnOf(parts, values, rows);
  return column.every((value) => value === 0 || value === 1) ? 0 : moments(column).mean;
}
