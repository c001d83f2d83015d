import pl, { type DataFrame } from "nodejs-polars";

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

/** A frame with one row a record and these of their fields as columns. Fields in `integers` hold whole numbers. */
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
