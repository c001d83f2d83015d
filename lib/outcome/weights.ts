import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { asNumbers, rowsWhere } from "../columns/factors.ts";
import { checkColumn } from "../columns/column_options.ts";
import { listedRows, shown } from "../options.ts";
import type { Table } from "../columns/table.ts";

/** The name of a column of row weights, or the weights themselves. */
export type Weights = string | ArrayLike<number>;

/** One weight per row: finite and not negative, or NaN where missing. */
export function readWeights(table: Table, weights: Weights): Float64Array {
  const values = typeof weights === "string"
    ? asNumbers(table.column(checkColumn(table, weights, "weights")), weights, "Weights are numbers of 0 or more.")
    : listedWeights(weights, table.rows);
  const bad = rowsWhere(table.rows, (row) => values[row] < 0 || values[row] === Infinity);
  if (bad.length === 0) return values;
  throw new InputError(
    `The weights${typeof weights === "string" ? ` in ${shown(weights)}` : ""} are negative or infinite in ` +
      `${listedRows(bad)}. Give finite weights of 0 or more.`,
  );
}

function listedWeights(weights: ArrayLike<number>, rows: number): Float64Array {
  const cells = weights?.length === rows ? Array.from(weights, (weight) => weight ?? NaN) : undefined;
  if (cells?.every((weight) => typeof weight === "number")) return Float64Array.from(cells);
  throw new InputError(
    message`${argument("weights")} must name a column or list ${rows} numbers, one per row, but got ${shown(weights)}.`,
  );
}
