/** The columns of SPSS, Stata and R files, which come with labels and declared missing values, as a frame. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { isoDate } from "../columns/dates.ts";
import type { ColumnNotes } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { codedSeries, withNotes } from "./annotations.ts";
import { checkLimit } from "./files.ts";
import { checkNames, numberSeries, textSeries } from "./frame.ts";
import type { ReadOptions } from "./read_options.ts";

export type Code = number | string;

export interface Variable {
  name: string;
  /** NaN or null where missing. A series is taken as it is. */
  values: Float64Array | readonly (string | null)[] | Series;
  /** The levels of a factor, in the file's order. */
  levels?: readonly string[];
  valueLabels?: ReadonlyMap<Code, string>;
  /** Values that stand for a missing one. The range includes its ends. */
  missing?: { values: readonly Code[]; range?: readonly number[] };
  /** Turns the numbers into what they stand for, once the missing ones are out. */
  convert?(values: Float64Array): Float64Array | (string | null)[];
  notes?: ColumnNotes;
}

/** Refuses a table that is empty or too large, before its cells are read. */
export function checkShape(rows: number, columns: number): void {
  if (rows === 0 || columns === 0) throw new InputError("Its table is empty.");
  checkLimit("rows", rows);
  checkLimit("columns", columns);
  checkLimit("decompressedBytes", 8 * rows * columns);
}

/** Moments, in milliseconds since 1970, as text. In a known time zone they show its clock, and its offset from UTC. */
export function dateCells(milliseconds: Float64Array, clock: boolean, zone?: string): (string | null)[] {
  const offsets = zone ? offsetFormat(zone) : undefined;
  return Array.from(milliseconds, (moment) => {
    const text = isoDate(moment, clock);
    const [offset, sign, hours, minutes] = (text && /([+-])(\d\d):(\d\d)$/.exec(offsets?.format(moment) ?? "")) || [];
    const ahead = (sign === "-" ? -1 : 1) * (60 * Number(hours) + Number(minutes));
    return ahead ? isoDate(moment + 60_000 * ahead, true)!.replace("Z", offset!) : text;
  });
}

/** Ends a date with its offset, as in GMT+09:00. Undefined for a zone that is not known. */
function offsetFormat(timeZone: string): Intl.DateTimeFormat | undefined {
  if (/^(UTC|GMT)$/.test(timeZone)) return undefined;
  try {
    return new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return undefined;
  }
}

export function frameOfVariables(variables: readonly Variable[], options: ReadOptions): DataFrame {
  checkNames(variables.map(({ name }) => name));
  const notes = new Map<string, ColumnNotes>();
  checkLimit("decompressedBytes", variables.reduce((sum, variable) => sum + textLength(variable), 0));
  const columns = variables.map((variable) => {
    const { series, ...unused } = seriesOfVariable(variable, options);
    notes.set(variable.name, { ...variable.notes, label: variable.notes?.label || undefined, ...unused });
    return series;
  });
  return withNotes(pl.DataFrame(columns), notes);
}

/** A file may store a long text or label once and refer to it from every row. A frame holds it in each. */
function textLength({ values, valueLabels }: Variable): number {
  if (pl.Series.isSeries(values) || (values instanceof Float64Array && !valueLabels?.size)) return 0;
  let length = 0;
  for (const value of values) {
    const text = valueLabels?.get(value!) ?? value;
    if (typeof text === "string") length += text.length;
  }
  return length;
}

const UNKNOWN = /unknown|missing|refus|don.t know|no answer|not (applicable|asked|known|recorded|stated)|^n\/?a$/i;

/** Value labels replace the codes only if every code has one: a scale may label no more than its ends. */
function seriesOfVariable(
  { name, values: given, levels, valueLabels, missing, convert }: Variable,
  { factorOrder, valueLabels: useLabels = true }: ReadOptions,
): { series: Series } & ColumnNotes {
  if (pl.Series.isSeries(given)) return { series: given };
  const known = missing ? withoutMissing(given, missing) : given;
  const values = convert && known instanceof Float64Array ? convert(known) : known;
  const plain = (): Series => values instanceof Float64Array ? numberSeries(name, values) : textSeries(name, values);
  const coded = (cells: readonly (string | null)[], order: readonly string[], numbers?: [string, number][]): Series =>
    codedSeries(name, cells, { order: factorOrder === "file" ? order : undefined, numbers });
  if (levels) return { series: coded(values as (string | null)[], levels) };
  if (!valueLabels?.size || convert) return { series: plain() };

  const used = [...new Set<Code | null>(values)].filter((code) => code !== null && !Number.isNaN(code)) as Code[];
  const allLabelled = used.length > 0 && used.every((code) => valueLabels.get(code));
  if (!allLabelled || !useLabels) {
    const labelled = used.map((code): [number, string] => [Number(code), valueLabels.get(code) ?? ""]);
    return {
      series: plain(),
      valueLabels: allLabelled ? labelled.map(([, label]) => label) : undefined,
      unknownCodes: labelled.filter(([, label]) => UNKNOWN.test(label)),
    };
  }
  const labels = [...valueLabels].sort(([a], [b]) => a < b ? -1 : 1);
  const numbers = labels.flatMap(([code, label]): [string, number][] =>
    Number.isFinite(code) ? [[label, code as number]] : []
  );
  const cells = Array.from(values as ArrayLike<Code | null>, (code) => valueLabels.get(code!) ?? null);
  return { series: coded(cells, labels.map(([, label]) => label), numbers.length > 0 ? numbers : undefined) };
}

function withoutMissing(
  values: Float64Array | readonly (string | null)[],
  { values: marks, range: [from, to] = [] }: NonNullable<Variable["missing"]>,
): Float64Array | (string | null)[] {
  if (!(values instanceof Float64Array)) return values.map((cell) => marks.includes(cell!) ? null : cell);
  return values.map((value) => marks.includes(value) || (value >= from && value <= to) ? NaN : value);
}
