/** Making polars frames and series, and taking them apart. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { shown } from "../options.ts";
import { frameColumns, seriesType } from "../private_parts.ts";

/** The values of one column of a frame. */
export type FrameColumn = Float64Array | Int32Array | readonly (number | string | boolean | null)[];

/**
 * A frame of these columns. A typed array keeps its type, and a plain array takes that of its values. With no values
 * to go by it is text, so pass numbers that may be none as a typed array.
 */
export function frameOf(columns: Record<string, FrameColumn>): DataFrame {
  const typed = Object.entries(columns).map(([name, values]) => {
    if (ArrayBuffer.isView(values)) return [name, values];
    const kind = typeof values.find((value) => value !== null);
    return [
      name,
      pl.Series(name, [...values], kind === "number" ? pl.Float64 : kind === "boolean" ? pl.Bool : pl.String),
    ];
  });
  return pl.DataFrame(Object.fromEntries(typed));
}

/** A frame with one row per record and these of their fields as columns. Fields in `integers` hold whole numbers. */
export function frameOfRecords<Row extends object>(
  records: readonly Row[],
  fields: readonly string[],
  integers: readonly string[] = [],
): DataFrame {
  return frameOf(Object.fromEntries(fields.map((field) => {
    const values = records.map((record) => record[field as keyof Row]) as number[];
    return [field, integers.includes(field) ? Int32Array.from(values) : values];
  })));
}

/** The columns of a frame. `getColumns` would do, but a column of that name hides it. */
export function seriesOf(frame: DataFrame): Series[] {
  const { names, series } = frameColumns(frame);
  return names.map(series);
}

export { seriesType as typeOf };

/** Numbers with null for NaN. A typed array crosses into polars many times faster, but cannot hold null. */
export function numberSeries(name: string, values: Float64Array): Series {
  if (!values.some(Number.isNaN)) return pl.Series(name, values);
  return pl.Series(name, Array.from(values, (value) => Number.isNaN(value) ? null : value), pl.Float64);
}

export function textSeries(name: string, cells: readonly (string | null)[]): Series {
  return pl.Series(name, cells.map((cell) => cell?.normalize() ?? null), pl.String);
}

export function checkNames(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new InputError(`Two columns are named ${shown(name)}. Give each column its own name.`);
    seen.add(name);
  }
}

/** Row names as a column of text, so that they never pass for a covariate; no column if they only count the rows. */
export function rowNameColumn(labels: readonly (string | null)[], taken: readonly string[]): Series[] {
  const countsFrom = (first: number): boolean => labels.every((label, row) => label === String(first + row));
  if (countsFrom(1) || countsFrom(0)) return [];
  return [pl.Series(freeName("rowname", taken), [...labels], pl.String)];
}

export function freeName(name: string, taken: readonly string[]): string {
  return taken.includes(name) ? freeName(`${name}_`, taken) : name;
}

/** Whole numbers as text if a double would round some of them, which would make two subjects one. */
export function exactSeries(series: Series): Series {
  const type = seriesType(series);
  const isLong = /^U?Int(64|128)$/.test(type) || (type === "Decimal" && !(series.dtype as { scale?: number }).scale);
  if (!isLong) return series;
  const largest = series.cast(pl.Float64).abs().max() as number | null;
  return (largest ?? 0) > Number.MAX_SAFE_INTEGER ? series.cast(pl.String) : series;
}
