/** What commands read: a table, and saved results. */
import { forBoth } from "../fit/model_options.ts";
import type { DataFrame } from "nodejs-polars";
import { cellsOf } from "../columns/factors.ts";
import type { FitOptions } from "../fit/model_options.ts";
import { withNames } from "../formula/formula.ts";
import { InputError } from "../input_error.ts";
import { toTable } from "../io/columns.ts";
import { type DatasetName, loadDataset } from "../io/datasets.ts";
import { aboutFile, readBytes } from "../io/files.ts";
import { pivotPairs } from "../io/pivot.ts";
import { readTable } from "../io/read_table.ts";
import { decodeText } from "../io/text_encoding.ts";
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { listed, shown, stated } from "../options.ts";
import { counted } from "../view/format.ts";
import { refuseAny, required, switched, type Values, valuesOf } from "./flag.ts";
import { FILE_FORMAT, LONG_FORMAT, type OUTCOMES, type READING } from "./flags.ts";
import { say } from "./terminal.ts";

type Reading = Values<typeof READING & typeof OUTCOMES>;

/**
 * The table in a file, or the example data set that "dataset:colon" names, with one row per subject. `needed` are the
 * columns that a saved result uses.
 */
export async function readData(source: string, values: Reading, needed: readonly string[] = []): Promise<DataFrame> {
  const long = valuesOf(LONG_FORMAT, values);
  if (Object.keys(long).length === 0) return await readFile(source, values);
  const id = required(long.longId, "--long-id patient"), by = required(long.longBy, "--long-by eye");
  const rows = await readFile(source, values), table = toTable(rows);
  const { time, status, upper, entry, origin } = values;
  const used = [...needed, ...[time, status, upper, entry, origin].flat()];
  const split = [
    ...checkColumns(table, long.longSplit ?? [], "--long-split"),
    ...table.names.filter((name) => used.includes(`${name}_1`) || used.includes(`${name}_2`)),
  ];
  const columns = { id: checkColumn(table, id, "--long-id"), by: checkColumn(table, by, "--long-by") };
  const pairs = pivotPairs(rows, { ...columns, order: long.longOrder as [string, string], split });
  const wide = toTable(pairs);
  const halved = table.names.filter((name) => name !== by && !wide.has(name));
  const sides = long.longOrder ?? [...new Set(cellsOf(table.column(by)))].sort((a, b) => a! < b! ? -1 : 1);
  say(
    `Paired the rows of ${counted(wide.rows, "subject")}: NAME_1 is where ${shown(by)} is ${shown(sides[0])}, and ` +
      `NAME_2 where it is ${shown(sides[1])}. The columns split in this way are ${listed(halved, 20)}.`,
  );
  return pairs;
}

/**
 * A model for long-format data, whose formulas may name a column as the file does. If it was split in two, each margin
 * gets its own half.
 */
export function forPairs<Model extends Pick<FitOptions, "formulas" | "factors"> & { keep?: readonly string[] }>(
  model: Model,
  data: DataFrame,
  { longId }: Values<typeof LONG_FORMAT>,
): Model {
  if (longId === undefined) return model;
  const isSplit = splitIn(data);
  const own = (formula: string, i: number) =>
    withNames(formula, (name) => i < 2 && isSplit(name) ? `${name}_${i + 1}` : undefined);
  return stated({
    ...withBothHalves(model, data, { longId }),
    formulas: model.formulas && forBoth(model.formulas).map(own),
    keep: model.keep?.map(own),
  });
}

function splitIn(data: DataFrame): (name: string) => boolean {
  const { has } = toTable(data);
  return (name) => !has(name) && has(`${name}_1`) && has(`${name}_2`);
}

/** The options that list columns, and those that give something for each of some columns. */
const LISTS = ["covariates", "exclude", "adjust", "factors"];
const BY_COLUMN = ["per", "reference"];

/** Options for long-format data, in which the name of a column that was split stands for both its halves. */
export function withBothHalves<Options extends object>(
  options: Options,
  data: DataFrame,
  { longId }: Values<typeof LONG_FORMAT>,
): Options {
  if (longId === undefined) return options;
  const isSplit = splitIn(data);
  const halves = (name: string) => isSplit(name) ? [`${name}_1`, `${name}_2`] : [name];
  const entries = Object.entries(options).map(([key, value]) => {
    if (LISTS.includes(key) && Array.isArray(value)) return [key, value.flatMap(halves)];
    if (!BY_COLUMN.includes(key) || value === undefined) return [key, value];
    const each = Object.entries(value).flatMap(([name, own]) => halves(name).map((half) => [half, own]));
    return [key, Object.fromEntries(each)];
  });
  return Object.fromEntries(entries);
}

async function readFile(source: string, values: Reading): Promise<DataFrame> {
  const given = valuesOf(FILE_FORMAT, values), dataset = source.match(/^dataset:(.*)/)?.[1];
  if (dataset !== undefined) {
    refuseAny(given, "is for files, and does not apply to an example data set.");
    return await loadDataset(dataset as DatasetName);
  }
  if (source === "") throw new InputError("The name of the data file is empty.");
  const { valueLabels, noValueLabels, ...options } = given;
  if (options.separator === "tab" || options.separator === "\\t") options.separator = "\t";
  return await readTable(
    source,
    stated({ ...options, valueLabels: switched("valueLabels", valueLabels, noValueLabels) }),
  );
}

/** A saved record. PowerShell's `>` writes UTF-16, so the encoding is detected as it is for tables. */
export function readSaved(path: string): Promise<object> {
  return aboutFile(path, async () => {
    const text = decodeText(await readBytes(path));
    try {
      return JSON.parse(text);
    } catch {
      throw new InputError("It is not JSON, or is cut short. Save results with --json, or with --out NAME.json.");
    }
  });
}
