/** What files say about a column and a polars frame has no place for: the order of levels, value labels, and notes. */
import { Buffer } from "node:buffer";
import pl, { type DataFrame, type Series } from "nodejs-polars";
import type { ColumnNotes } from "../columns/table.ts";
import { textSeries, typeOf } from "./frame.ts";

/** How the levels of a factor were coded in a file. */
export interface Coding {
  order?: readonly string[];
  /** Each value label with its number. */
  numbers?: readonly (readonly [string, number])[];
}

const MARK = "bisurv-coding:";

/**
 * Text with its coding. nodejs-polars cannot hand an Enum's values to JavaScript, so this is a Categorical. The coding
 * is the name of its set of categories, which polars keeps through filters, joins and Parquet files.
 */
export function codedSeries(name: string, cells: readonly (string | null)[], coding: Coding): Series {
  if (!coding.order && !coding.numbers) return textSeries(name, cells);
  // Only a serialized expression can name a set of categories.
  const cast = JSON.parse(pl.col("cells").cast(pl.Categorical).serialize("json").toString());
  cast.Cast.dtype.Literal.Categorical.name = `${MARK}${
    Buffer.from(JSON.stringify(coding).normalize()).toString("hex")
  }.`;
  const expression = pl.Expr.deserialize(Buffer.from(JSON.stringify(cast)), "json");
  return textSeries("cells", cells).toFrame().select(expression).getColumn("cells").alias(name);
}

/** The coding of a Categorical that `codedSeries` made, or the order of an Enum. */
export function codingOf(series: Series): Coding {
  if (typeOf(series) === "Enum") {
    return { order: series.unique().dropNulls().sort().cast(pl.String).toArray() as string[] };
  }
  const schema = series.head(0).serialize("bincode").toString("latin1");
  const hex = new RegExp(`${MARK}([0-9a-f]+)\\.`).exec(schema)?.[1];
  try {
    const { order, numbers } = JSON.parse(Buffer.from(hex ?? "", "hex").toString());
    return {
      order: order?.map(String),
      numbers: numbers?.map(([label, number]: unknown[]) => [String(label).trim(), Number(number)]),
    };
  } catch {
    return {};
  }
}

const NOTES = new WeakMap<DataFrame, ReadonlyMap<string, ColumnNotes>>();

/** Attaches notes to the columns of this very frame. A frame that polars derives from it has none. */
export function withNotes(frame: DataFrame, notes: ReadonlyMap<string, ColumnNotes>): DataFrame {
  NOTES.set(frame, notes);
  return frame;
}

export function notesOf(frame: DataFrame): ReadonlyMap<string, ColumnNotes> | undefined {
  return NOTES.get(frame);
}
