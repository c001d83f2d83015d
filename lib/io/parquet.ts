/** A Parquet file read whole: by polars, which is fast, and by hyparquet where polars cannot. */
import { Buffer, isUtf8 } from "node:buffer";
import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
} from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { isoDate } from "../columns/dates.ts";
import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { shown } from "../options.ts";
import { codedSeries, codingOf, withNotes } from "./annotations.ts";
import { checkLimit, unlessDamaged } from "./files.ts";
import { checkNames, exactSeries, rowNameColumn, seriesOf, textSeries, typeOf } from "./frame.ts";
import type { ReadOptions } from "./read_options.ts";

export function readParquet(bytes: Uint8Array, { factorOrder }: ReadOptions): Promise<DataFrame> {
  return unlessDamaged("Parquet", async () => {
    const file: AsyncBuffer = {
      byteLength: bytes.length,
      slice: (start, end) => new Uint8Array(bytes.subarray(start, end)).buffer,
    };
    const metadata = await parquetMetadataAsync(file);
    const names = parquetSchema(metadata).children.map(({ element }) => element.name);
    checkSize(metadata, names.length);
    checkPages(bytes, metadata);
    checkNames(names);
    const columns = byPolars(bytes), lacking = names.filter((name) => !columns.has(name));
    for (const series of await byHyparquet(file, metadata, lacking)) columns.set(series.name, series);
    checkLimit("decompressedBytes", [...columns.values()].reduce((sum, series) => sum + textBytes(series), 0));
    const usable = names.map((name) => usableSeries(columns.get(name)!, factorOrder === "file"));
    return withIndex(usable, metadata);
  });
}

/** Runs of equal values take no room in the file, so its size says nothing of the table's. The footer does. */
function checkSize({ row_groups: groups, num_rows }: FileMetaData, columns: number): void {
  const rows = Math.max(Number(num_rows), groups.reduce((sum, group) => sum + Number(group.num_rows), 0));
  const stated = groups.reduce((sum, group) => sum + Number(group.total_byte_size), 0);
  checkLimit("rows", rows);
  checkLimit("columns", columns);
  checkLimit("decompressedBytes", Math.max(stated, 8 * rows * columns));
}

/** A dictionary stores a text once, however many rows hold it, and so does polars. A table holds it in each. */
function textBytes(series: Series): number {
  if (!/^(String|Utf8|Categorical|Enum)/.test(typeOf(series))) return 0;
  const counts = series.alias("text").toFrame().groupBy("text").agg(pl.len().alias("rows"));
  const lengths = counts.getColumn("text").cast(pl.String).str.lengths().cast(pl.Float64);
  return lengths.mul(counts.getColumn("rows").cast(pl.Float64)).sum() ?? 0;
}

/** Both libraries believe a page's header: a wrong count there makes polars end the process, and hyparquet hang. */
export function checkPages(bytes: Uint8Array, { row_groups: groups }: FileMetaData): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const within = (count: number | undefined, most: number): number => {
    if (Number.isInteger(count) && count! >= 0 && count! <= most) return count!;
    throw new Error("a page with an impossible size");
  };
  let size = 0;
  for (const { columns, num_rows } of groups.filter(({ num_rows }) => num_rows !== 0n)) {
    for (const chunk of columns.map(({ meta_data }) => meta_data!)) {
      const starts = [chunk.dictionary_page_offset, chunk.data_page_offset].map(Number).filter((start) => start > 0);
      const reader = { view, offset: within(Math.min(...starts), bytes.length) };
      const isList = chunk.path_in_schema.length > 1 || chunk.num_values > num_rows;
      for (let left = within(Number(chunk.num_values), isList ? LIMITS.textCells : Number(num_rows)); left > 0;) {
        const page = parquetHeader(reader), second = page.data_page_header_v2;
        const stored = within(page.compressed_page_size, bytes.length - reader.offset);
        const unpacked = within(page.uncompressed_page_size, Infinity);
        reader.offset += stored;
        checkLimit("decompressedBytes", size += unpacked);
        if (page.type === "DICTIONARY_PAGE") within(page.dictionary_page_header?.num_values, 8 * unpacked);
        else left -= within((page.data_page_header ?? second)?.num_values, left);
        if (!second) continue;
        for (const count of [second.num_nulls, second.num_rows]) within(count, second.num_values);
        within(
          within(second.definition_levels_byte_length, stored) + within(second.repetition_levels_byte_length, stored),
          stored,
        );
      }
    }
  }
}

/** The columns that polars reads. It takes Float16, UUID and unmarked text for bytes that it cannot hand over. */
function byPolars(bytes: Uint8Array): Map<string, Series> {
  try {
    const columns = seriesOf(pl.readParquet(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)));
    return new Map(columns.filter((series) => !/^(Binary|Float16)/.test(typeOf(series))).map((one) => [one.name, one]));
  } catch {
    // If the file is damaged, hyparquet says so too.
    return new Map();
  }
}

async function byHyparquet(file: AsyncBuffer, metadata: FileMetaData, columns: string[]): Promise<Series[]> {
  if (columns.length === 0) return [];
  const { compressors } = await import("hyparquet-compressors");
  const rows = await parquetReadObjects({ file, metadata, columns, compressors, utf8: false });
  if (rows.length !== Number(metadata.num_rows)) throw new Error("its rows are not as many as it states");
  return columns.map((name) => seriesOfCells(name, rows.map((row) => row[name] ?? null)));
}

/** Bytes are text if they are all UTF-8, and are otherwise shown in hexadecimal. */
function seriesOfCells(name: string, cells: readonly unknown[]): Series {
  const first = cells.find((cell) => cell !== null);
  if (typeof first === "number" || first === undefined) return pl.Series(name, [...cells], pl.Float64);
  if (typeof first === "boolean") return pl.Series(name, [...cells], pl.Bool);
  const encoding = cells.every((cell) => !(cell instanceof Uint8Array) || isUtf8(cell)) ? "utf8" : "hex";
  const series = textSeries(
    name,
    cells.map((cell) => {
      if (cell instanceof Uint8Array) return Buffer.from(cell).toString(encoding);
      if (cell instanceof Date) return isoDate(cell.getTime(), true);
      if (typeof cell !== "object") return String(cell);
      return cell && JSON.stringify(cell, (_, one) => typeof one === "bigint" ? String(one) : one);
    }),
  );
  const areSafe = typeof first === "bigint" && cells.every((cell) => Number.isSafeInteger(Number(cell)));
  return areSafe ? series.cast(pl.Int64) : series;
}

/** A series in a type whose values JavaScript can take, with no digit lost from whole numbers. */
function usableSeries(given: Series, needsOrder: boolean): Series {
  const series = exactSeries(given), type = typeOf(series);
  if (type === "Decimal") return series.cast(pl.Float64);
  if (type === "Enum") return codedSeries(series.name, series.cast(pl.String).toArray() as string[], codingOf(series));
  if (type !== "Categorical" || !needsOrder || codingOf(series).order) return series;
  throw new InputError(
    message`The order of the levels of ${shown(series.name)} cannot be read from Parquet. Leave
      ${argument("factorOrder")} out, or save the column as a polars Enum or in an R file.`,
  );
}

/** pandas stores the index of a frame as columns. One without a name becomes row names; the others are marked. */
function withIndex(columns: Series[], metadata: FileMetaData): DataFrame {
  const names = columns.map(({ name }) => name), unnamed = names.indexOf("__index_level_0__");
  if (unnamed >= 0) {
    const [index] = columns.splice(unnamed, 1);
    columns.unshift(...rowNameColumn(index.toArray().map((label) => label === null ? null : String(label)), names));
  }
  const stored = new Set(names), isIndex = indexTest(metadata);
  const indices = columns.map(({ name }) => name)
    .filter((name) => isIndex(name) || !stored.has(name));
  return withNotes(pl.DataFrame(columns), new Map(indices.map((name) => [name, { isIndex: true }])));
}

/** Tells the columns in which pandas has stored the index of a frame. */
export function indexTest(metadata: FileMetaData): (name: string) => boolean {
  const named = new Set(indexNames(metadata));
  return (name) => named.has(name) || /^__index_level_\d+__$/.test(name);
}

function indexNames({ key_value_metadata: entries }: FileMetaData): string[] {
  try {
    return JSON.parse(entries!.find(({ key }) => key === "pandas")!.value!).index_columns.filter((name: unknown) =>
      typeof name === "string"
    );
  } catch {
    return [];
  }
}
