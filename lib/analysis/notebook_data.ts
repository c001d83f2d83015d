/** Where a saved notebook finds its data. */
import { existsSync } from "node:fs";
import pl, { type DataFrame } from "nodejs-polars";
import { labelsOf } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import { type Data, toTable } from "../io/columns.ts";
import { type DatasetName, loadDataset } from "../io/datasets.ts";
import { numberSeries, textSeries } from "../io/frame.ts";
import { type PivotOptions, pivotPairs } from "../io/pivot.ts";
import { readTable } from "../io/read_table.ts";
import { type Recipe, recipeOf } from "../io/recipes.ts";

async function made(recipe: Recipe): Promise<DataFrame> {
  switch (recipe.call) {
    case "readTable":
      return await readTable(recipe.path, recipe.options);
    case "loadDataset":
      return await loadDataset(recipe.name as DatasetName, { path: recipe.path });
    case "pivotPairs":
      return pivotPairs(await made(recipe.rows), recipe.options as PivotOptions);
  }
}

async function gives(recipe: Recipe, table: Table): Promise<boolean> {
  const contentOf = (own: Table) => own.names.map((name) => JSON.stringify([name, labelsOf(own.column(name))]));
  try {
    const found = contentOf(toTable(await made(recipe)));
    const wanted = contentOf(table);
    return found.length === wanted.length && found.every((column, j) => column === wanted[j]);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function frameOf(data: Data, table: Table): DataFrame {
  if (pl.DataFrame.isDataFrame(data)) return data;
  if ("collectSync" in data && typeof data.collectSync === "function") return data.collectSync();
  return pl.DataFrame(table.names.map((name) => {
    const column = table.column(name);
    return column.kind === "numeric" ? numberSeries(name, column.values) : textSeries(name, labelsOf(column));
  }));
}

/**
 * The calls that read the data again. Data that no file holds as they are, such as a filtered frame, are written to a
 * Parquet file whose name begins with `stem`. No other file is replaced.
 */
export async function recipeFor(data: Data, stem: string): Promise<{ recipe: Recipe; written?: string }> {
  const table = toTable(data);
  const own = recipeOf(data);
  if (own && await gives(own, table)) return { recipe: own };
  for (let number = 1;; number++) {
    const path = `${stem}-data${number > 1 ? `-${number}` : ""}.parquet`;
    const recipe: Recipe = { call: "readTable", path, options: {} };
    if (!existsSync(path)) {
      writeAtomically(path, frameOf(data, table).writeParquet());
      return { recipe, written: path };
    }
    if (await gives(recipe, table)) return { recipe };
  }
}
