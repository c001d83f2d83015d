/** What commands read: a table, and saved results. */
import type { DataFrame } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { toTable } from "../io/columns.ts";
import { type DatasetName, loadDataset } from "../io/datasets.ts";
import { aboutFile, readBytes } from "../io/files.ts";
import { pivotPairs } from "../io/pivot.ts";
import { readTable } from "../io/read_table.ts";
import { decodeText } from "../io/text_encoding.ts";
import { checkColumn, checkColumns, listed } from "../options.ts";
import { counted } from "../view/format.ts";
import { refuseAny, required, stated, switched, type Values, valuesOf } from "./flag.ts";
import { FILE_FORMAT, LONG_FORMAT, type OUTCOMES, type READING } from "./flags.ts";
import { say } from "./streams.ts";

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
  try {
    const pairs = pivotPairs(rows, { ...columns, order: long.longOrder as [string, string], split });
    const wide = toTable(pairs), halved = table.names.filter((name) => name !== by && !wide.has(name));
    say(
      `Paired the rows of ${counted(wide.rows, "subject")}. Split into NAME_1 and NAME_2: ${listed(halved) || "none"}.`,
    );
    return pairs;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // These options have other names as flags, since --id and --by mean something else.
    throw new InputError(
      error.message.replace(/^order\b/, "--long-order").replace(
        /^id and by (.*)\. by/,
        "--long-id and --long-by $1. --long-by",
      ),
    );
  }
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
