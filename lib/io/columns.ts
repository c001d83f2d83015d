/** From the user's data, in whatever form, to a checked table. */
import pl, { type DataFrame, type LazyDataFrame, type Series } from "nodejs-polars";
import { factorOfText, parseNumber } from "../columns/factors.ts";
import { callable, message } from "../diagnostics/message.ts";
import { listedRows, shown } from "../options.ts";
import type { Column, Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { frameColumns } from "../private_parts.ts";
import { codingOf, notesOf } from "./annotations.ts";
import { exactSeries, typeOf } from "./frame.ts";

/** A table: a polars frame, lazy or not, an array of row objects, or an object of columns (arrays or typed arrays). */
export type Data = DataFrame | LazyDataFrame | readonly object[] | Readonly<Record<string, ArrayLike<unknown>>>;

const CHECKED = new WeakSet<object>();

/** A checked table, for a function that takes the user's data: `toTable` gives it back as it is. */
export function asData(table: Table): Data {
  CHECKED.add(table);
  return table as unknown as Data;
}

/** Checks the shape of the user's data. Booleans become 0 and 1; text, categories and dates become factors. */
export function toTable(data: Data): Table {
  if (CHECKED.has(data)) return data as unknown as Table;
  if (pl.DataFrame.isDataFrame(data)) return fromFrame(data);
  if (isLazy(data)) return fromFrame(collected(data));
  if (Array.isArray(data)) return fromRows(data);
  if (data instanceof Promise) {
    throw new InputError("The data are a promise. Put `await` before the call that reads them.");
  }
  if (typeof data === "object" && data !== null) return fromColumns(data as Record<string, ArrayLike<unknown>>);
  throw new InputError(
    message`The data must be a data frame, an array of row objects or an object of columns, but got
      ${shown(data)}. To read a file, use ${callable("readTable")}.`,
  );
}

function isLazy(data: unknown): data is LazyDataFrame {
  return (data as LazyDataFrame | undefined)?.[Symbol.toStringTag] === "LazyDataFrame";
}

function collected(frame: LazyDataFrame): DataFrame {
  try {
    return frame.collectSync();
  } catch (cause) {
    throw new InputError(`The lazy frame cannot be collected: ${(cause as Error).message}`, { cause });
  }
}

function tableOf(rows: number, names: string[], column: (name: string) => Column): Table {
  for (const [what, count] of [["rows", rows], ["columns", names.length]] as const) {
    if (count > LIMITS[what]) throw new InputError(`The data have ${count} ${what}; the limit is ${LIMITS[what]}.`);
  }
  const known = new Set(names);
  return { rows, names, has: (name) => known.has(name), column };
}

function fromFrame(frame: DataFrame): Table {
  const { names, series } = frameColumns(frame);
  const notes = notesOf(frame);
  const column = (name: string) => ({ ...notes?.get(name), ...fromSeries(series(name), name) });
  const rows = names.length > 0 ? series(names[0]).length : 0;
  return tableOf(rows, names, rows * names.length <= MOST_KEPT_CELLS ? readOnce(column) : column);
}

/** A column is read again for each fold and imputation. A table with more cells is not worth holding twice. */
const MOST_KEPT_CELLS = 1e6;

/** Each caller gets a copy of its own. */
function readOnce(read: (name: string) => Column): (name: string) => Column {
  const columns = new Map<string, Column>();
  return (name) => {
    if (!columns.has(name)) columns.set(name, read(name));
    const column = columns.get(name)!;
    if (column.kind === "numeric") return { ...column, values: column.values.slice() };
    return { ...column, codes: column.codes.slice(), levels: [...column.levels] };
  };
}

const DAYS_IN = { ms: 1 / 864e5, us: 1 / 864e8, ns: 1 / 864e11 };

function fromSeries(given: Series, name: string): Column {
  const series = exactSeries(given), type = typeOf(series);
  if (type === "Categorical" || type === "Enum") {
    const { order, numbers } = codingOf(series), cells = series.cast(pl.String).toArray() as (string | null)[];
    if (!order && !numbers) return fromCells(cells, name);
    const factor = factorOfText(cells.map(asText), order?.map((level) => level.trim()));
    return numbers ? { ...factor, numbers: new Map(numbers) } : factor;
  }
  if (type === "Duration") {
    const { timeUnit } = series.dtype as { timeUnit?: keyof typeof DAYS_IN };
    return { ...fromCells(series.toArray(), name), days: DAYS_IN[timeUnit!] };
  }
  if (!/^(U?Int|Float|Decimal|Bool)/.test(type)) return fromCells(arrayOf(series, name), name);
  const numbers = type === "Float64" ? series : series.cast(pl.Float64);
  if (numbers.nullCount() > 0) return fromCells(numbers.toArray(), name);
  return { kind: "numeric", values: numbers.toTypedArray() as Float64Array };
}

function arrayOf(series: Series, name: string): unknown[] {
  try {
    return series.toArray();
  } catch (cause) {
    throw new InputError(`The column ${shown(name)} has the type ${typeOf(series)}. Use numbers, booleans or text.`, {
      cause,
    });
  }
}

function fromRows(rows: readonly Record<string, unknown>[]): Table {
  const names = new Set<string>();
  for (const [i, row] of rows.entries()) {
    if (typeof row !== "object" || row === null || Array.isArray(row)) {
      throw new InputError(
        `Each row must be an object such as { t1: 2.5, d1: 1 }; ${listedRows([i])} is ${shown(row)}.`,
      );
    }
    for (const name of Object.keys(row)) names.add(name);
  }
  const cells = (name: string) => rows.map((row) => Object.hasOwn(row, name) ? row[name] : null);
  return tableOf(rows.length, [...names], (name) => fromCells(cells(name), name));
}

function fromColumns(columns: Record<string, ArrayLike<unknown>>): Table {
  const names = Object.keys(columns), rows = columns[names[0]]?.length ?? 0;
  for (const name of names) {
    const cells = columns[name];
    if (typeof cells !== "object" || typeof cells?.length !== "number") {
      throw new InputError(
        `The column ${shown(name)} must be an array, but is ${shown(cells)}. For a single row, pass [row].`,
      );
    }
    if (cells.length !== rows) {
      throw new InputError(
        `The column ${shown(name)} has ${cells.length} values, but ${shown(names[0])} has ${rows}. ` +
          "Give every column one value per row.",
      );
    }
  }
  return tableOf(rows, names, (name) => {
    const cells = columns[name];
    return pl.Series.isSeries(cells) ? fromSeries(cells, name) : fromCells(cells, name);
  });
}

function fromCells(cells: ArrayLike<unknown>, name: string): Column {
  const values = new Float64Array(cells.length);
  let numbers = 0, numerals = 0, words = 0;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row] ?? NaN;
    if (typeof cell === "bigint" && !Number.isSafeInteger(Number(cell))) {
      // A double would round it, and make two subjects one.
      words++;
    } else if (typeof cell === "number" || typeof cell === "bigint" || typeof cell === "boolean") {
      values[row] = Number(cell);
      if (!Number.isNaN(values[row])) numbers++;
    } else if (typeof cell === "string" || cell instanceof Date) {
      // One word makes the column text, so the rest need not be parsed.
      const value = typeof cell === "string" && words === 0 ? parseNumber(cell) : undefined;
      values[row] = value ?? NaN;
      if (value === undefined) words++;
      else numerals++;
    } else {
      throw new InputError(
        `The column ${shown(name)} holds ${shown(cell)} in ${listedRows([row])}. Use numbers, booleans or text.`,
      );
    }
  }
  // Among numbers, "NA" and "Inf" are numbers too; a column of text alone stays text.
  if (words === 0 && (numbers > 0 || numerals === 0)) return { kind: "numeric", values };
  return factorOfText(Array.from(cells, asText));
}

function asText(cell: unknown): string | null {
  if (cell instanceof Date) return cell.toJSON();
  return cell === null || cell === undefined || Number.isNaN(cell) ? null : String(cell).trim() || null;
}
