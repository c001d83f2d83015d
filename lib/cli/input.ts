import type { DataFrame } from "nodejs-polars";
import { InputError } from "../input_error.ts";
import { type DatasetName, loadDataset } from "../io/datasets.ts";
import { aboutFile, readBytes } from "../io/files.ts";
import { readTable } from "../io/read_table.ts";
import { decodeText } from "../io/text_encoding.ts";
import { refuseAny, type Values, valuesOf } from "./flag.ts";
import { READING } from "./flags.ts";

/** The table in a file, or the example data set that "dataset:colon" names. */
export async function readData(source: string, values: Values<typeof READING>): Promise<DataFrame> {
  const options = valuesOf(READING, values), dataset = source.match(/^dataset:(.*)/)?.[1];
  if (dataset !== undefined) {
    refuseAny(options, "is for files, and does not apply to an example data set.");
    return await loadDataset(dataset as DatasetName);
  }
  if (source === "") throw new InputError("The name of the data file is empty.");
  if (options.separator === "tab" || options.separator === "\\t") options.separator = "\t";
  return await readTable(source, options);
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
