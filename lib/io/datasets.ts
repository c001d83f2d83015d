import { resolve } from "node:path";
import type { DataFrame } from "nodejs-polars";
import { callable, message } from "../diagnostics/message.ts";
import { checkChoice, optional, readOptions } from "../options.ts";
import { InputError } from "../input_error.ts";
import { checkPath } from "./files.ts";
import { readTable } from "./read_table.ts";
import { withRecipe } from "./recipes.ts";

/** The data sets that `loadDataset` knows. */
export type DatasetName = "retinopathy" | "colon" | "kidney" | "areds";

/**
 * Opens an example data set, with one row per patient. `"retinopathy"`, `"colon"` and `"kidney"` come with the package.
 * `"areds"` is read from `path`, else from the path in the variable `BISURV_AREDS`, else from the cache, and is
 * otherwise downloaded from CRAN. data/README.md gives the columns and the credits.
 *
 * ```ts
 * import { loadDataset } from "bisurv";
 *
 * console.log(await loadDataset("retinopathy"));
 * ```
 */
export async function loadDataset(name: DatasetName, options: { path?: string | URL } = {}): Promise<DataFrame> {
  checkChoice(name, ["retinopathy", "colon", "kidney", "areds"], "The name of the data set");
  const { path } = readOptions(options, { path: optional(checkPath) }, "loadDataset");
  const recipe = { call: "loadDataset", name, path: path && resolve(path) } as const;
  if (name === "areds") return withRecipe(await (await import("./areds.ts")).loadAreds(path), recipe);
  if (path !== undefined) {
    throw new InputError(
      message`"${name}" comes with the package and takes no path. To read a file, use ${callable("readTable")}.`,
    );
  }
  return withRecipe(await readTable(new URL(`../../data/${name}.csv`, import.meta.url)), recipe);
}
