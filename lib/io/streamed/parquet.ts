/** Polars parses the whole footer on every read, which is quadratic over many blocks; hyparquet can keep it. */
import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetRead,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { checkColumn } from "../../columns/column_options.ts";
import { warning } from "../../diagnostics/diagnostic.ts";
import { advice, argument, labelledList, message } from "../../diagnostics/message.ts";
import { optional, readOptions, shown, suggestion } from "../../options.ts";
import type { Table } from "../../columns/table.ts";
import { InputError } from "../../input_error.ts";
import type { CovariateSource } from "./source.ts";
import { checkNames } from "../frame.ts";
import { aboutFile, checkLimit, checkPath, unlessDamaged } from "../files.ts";
import { cellsOf } from "../../columns/factors.ts";
import { checkPages, indexTest } from "../parquet.ts";
import { checksumOfFile, checksumOfParts } from "./checksums.ts";
import { withFile } from "./open_file.ts";
import { type Identifier, type Match, matchSubjects } from "./subjects.ts";

/** Candidates in a Parquet file: its numeric and boolean columns. */
export interface ParquetCovariates {
  parquet: string | URL;
  /** The column, in both the data and the file, that names the subject. Without it, the rows must be in one order. */
  id?: string;
}

interface ParquetFile {
  file: AsyncBuffer;
  metadata: FileMetaData;
  rows: number;
}

interface ParquetColumn {
  element: SchemaElement;
  /** Its place in each row group; undefined for a list or a structure. */
  chunk?: number;
}

/** The library's planning is quadratic in the columns of one call. */
const COLUMNS_PER_CALL = 128;

export async function openParquet(spec: ParquetCovariates, table: Table): Promise<CovariateSource> {
  const { parquet: path, id } = readOptions(spec, {
    parquet: (path) => checkPath(path, "covariates.parquet"),
    id: optional((name) => checkColumn(table, name, "covariates.id")),
  }, "covariates");
  const guarded = <Value>(read: () => Promise<Value>) => aboutFile(path, () => unlessDamaged("Parquet", read));
  const { parquet, columns } = await guarded(() => readFooter(path));
  const { places, absentRows, warnings } = id === undefined
    ? await guarded(() => inOneOrder(table, parquet, columns))
    : matchSubjects(table, [id], [await guarded(() => readIds(parquet, columns, id))], path);

  const isIndex = indexTest(parquet.metadata);
  const { numeric = [], other = [] } = Object.groupBy(
    columns.filter((column) => nameOf(column) !== id && !isIndex(nameOf(column))),
    (column) => isNumeric(column) ? "numeric" : "other",
  );
  if (numeric.length === 0) throw new InputError(`${JSON.stringify(path)} has no numeric columns to rank.`);
  if (other.length > 0) {
    warnings.push(
      warning(
        "columns-left-out",
        "note",
        { columns: other.map(nameOf) },
        message`Columns of the Parquet file that are not numbers were left out: ${labelledList(other.map(nameOf))}.`,
        advice`Code them as numbers to rank them, or set ${argument("covariates.id")} to the one that names the
          subjects.`,
      ),
    );
  }
  return {
    names: numeric.map(nameOf),
    absentRows,
    warnings,
    checksum: () => Promise.resolve(checksumOfParts([places, `${checksumOfFile(path)}`])),
    async read(indices, out) {
      for (let first = 0; first < indices.length; first += COLUMNS_PER_CALL) {
        const wanted = indices.slice(first, first + COLUMNS_PER_CALL).map((index) => numeric[index]);
        const values = new Float64Array(wanted.length * parquet.rows);
        await guarded(() =>
          readColumns(parquet, wanted, (k, start, cells) => {
            const offset = k * parquet.rows + start;
            for (let i = 0; i < cells.length; i++) values[offset + i] = Number(cells[i] ?? NaN);
          })
        );
        for (let k = 0, at = first * table.rows; k < wanted.length; k++) {
          for (const place of places) out[at++] = place < 0 ? NaN : values[k * parquet.rows + place];
        }
      }
    },
  };
}

const nameOf = (column: ParquetColumn): string => column.element.name;

function isNumeric({ element, chunk }: ParquetColumn): boolean {
  const meaning = element.logical_type?.type ?? element.converted_type;
  if (chunk === undefined) return false;
  return meaning ? /^(U?INT(EGER|_)|DECIMAL|FLOAT16)/.test(meaning) : !/BYTE_ARRAY|INT96/.test(element.type!);
}

async function readFooter(path: string): Promise<{ parquet: ParquetFile; columns: ParquetColumn[] }> {
  const byteLength = withFile(path, ({ size }) => size);
  const slice = (start: number, end: number = byteLength): ArrayBuffer =>
    withFile(path, ({ fill }) => fill(new Uint8Array(Math.min(end, byteLength) - start), start)).buffer;
  const file = { byteLength, slice }, metadata = await parquetMetadataAsync(file);
  const rows = Number(metadata.num_rows), fields = parquetSchema(metadata).children;
  checkLimit("rows", rows);
  checkLimit("columns", fields.length);
  const chunkOf = new Map(metadata.row_groups[0]?.columns.map((chunk, i) => [chunk.meta_data?.path_in_schema[0], i]));
  const columns = fields.map(({ element, children }) => {
    const isFlat = children.length === 0 && element.repetition_type !== "REPEATED";
    return { element, chunk: isFlat ? chunkOf.get(element.name) : undefined };
  });
  checkNames(columns.map(nameOf));
  return { parquet: { file, metadata, rows }, columns };
}

/** Hands over each stretch of cells. The library is shown a footer that lists these columns alone. */
async function readColumns(
  { file, metadata }: ParquetFile,
  columns: readonly ParquetColumn[],
  take: (column: number, firstRow: number, cells: ArrayLike<unknown>) => void,
): Promise<void> {
  const names = columns.map(nameOf);
  for (const { chunk } of columns) await checkColumnPages(file, metadata, chunk!);
  await parquetRead({
    file,
    compressors,
    columns: names,
    metadata: {
      ...metadata,
      schema: [{ ...metadata.schema[0], num_children: columns.length }, ...columns.map(({ element }) => element)],
      row_groups: metadata.row_groups.map((group) => ({
        ...group,
        columns: columns.map(({ chunk }) => group.columns[chunk!]),
      })),
    },
    onChunk: ({ columnName, rowStart, columnData }) => take(names.indexOf(columnName), rowStart, columnData),
  });
}

/** Checks the pages of one column, each chunk as if it were a file that began one byte before it. */
async function checkColumnPages(file: AsyncBuffer, metadata: FileMetaData, place: number): Promise<void> {
  for (const group of metadata.row_groups.filter(({ num_rows }) => num_rows !== 0n)) {
    const chunk = group.columns[place], stated = chunk.meta_data!;
    const start = Number(stated.dictionary_page_offset || stated.data_page_offset);
    const bytes = new Uint8Array(await file.slice(start - 1, start + Number(stated.total_compressed_size)));
    const moved = { ...chunk, meta_data: { ...stated, dictionary_page_offset: undefined, data_page_offset: 1n } };
    checkPages(bytes, { ...metadata, row_groups: [{ ...group, columns: [moved] }] });
  }
}

async function readIds(parquet: ParquetFile, columns: readonly ParquetColumn[], id: string): Promise<Identifier[]> {
  const column = columns.find((column) => nameOf(column) === id && column.chunk !== undefined);
  if (!column) {
    throw new InputError(message`It lacks the column ${shown(id)} of
      ${argument("covariates.id")}.${suggestion(id, columns.map(nameOf))}`);
  }
  const ids = new Array<Identifier>(parquet.rows).fill(null);
  await readColumns(parquet, [column], (_, start, cells) => {
    for (let i = 0; i < cells.length; i++) ids[start + i] = asIdentifier(cells[i]);
  });
  return ids;
}

/** An integer that a double would round stays text. */
function asIdentifier(cell: unknown): Identifier {
  if (cell === null || cell === undefined) return null;
  const isNumber = typeof cell === "number" || (typeof cell === "bigint" && Number.isSafeInteger(Number(cell)));
  return isNumber ? Number(cell) : String(cell).trim();
}

/** Takes the rows as they come, unless a column that both tables have shows them to be in different orders. */
async function inOneOrder(table: Table, parquet: ParquetFile, columns: readonly ParquetColumn[]): Promise<Match> {
  const { rows } = parquet,
    remedy = message`Set ${argument("covariates.id")} to a column that names the subjects in both.`;
  if (rows !== table.rows) {
    throw new InputError(message`It has ${rows} rows, but the data have ${table.rows}. ${remedy}`);
  }
  const shared = columns.filter((column) => column.chunk !== undefined && table.has(nameOf(column))).map(nameOf);
  for (const name of shared.slice(0, 10)) {
    const here = cellsOf(table.column(name)).map(String), there = (await readIds(parquet, columns, name)).map(String);
    if (here.join() === there.join() || here.sort().join() !== there.sort().join()) continue;
    throw new InputError(message`Its column ${shown(name)} has the values of the data's in another order. ${remedy}`);
  }
  return { places: new Int32Array(rows).map((_, row) => row), absentRows: [], warnings: [] };
}
