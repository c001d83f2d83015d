import pl, { type DataFrame, type Series } from "nodejs-polars";
import { labelsOf } from "../columns/factors.ts";
import type { Column } from "../columns/table.ts";

/** The columns of a frame. `getColumns` would do, but a column of that name hides it. */
export function seriesOf(frame: DataFrame): Series[] {
  return Reflect.ownKeys(frame).map((name) => Reflect.getOwnPropertyDescriptor(frame, name)!.value);
}

/** Numbers with null for NaN. A typed array crosses into polars many times faster, but cannot hold null. */
export function numberSeries(name: string, values: Float64Array): Series {
  if (!values.some(Number.isNaN)) return pl.Series(name, values);
  return pl.Series(name, Array.from(values, (value) => Number.isNaN(value) ? null : value), pl.Float64);
}

/** The values of a column, with null where one is missing. */
export function cellsOf(column: Column): (string | number | null)[] {
  if (column.kind === "factor") return labelsOf(column);
  return Array.from(column.values, (value) => Number.isNaN(value) ? null : value);
}
