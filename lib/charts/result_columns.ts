import { asNumbers, labelsOf } from "../columns/factors.ts";
import { listed } from "../options.ts";
import { InputError } from "../input_error.ts";
import { range } from "../numeric/dense.ts";
import { type Data, toTable } from "../io/columns.ts";

/** The rows of a frame that `source` made, perhaps since filtered, or saved and read again. A missing number is NaN. */
export function rowsOfResult<Text extends string, Numeric extends string>(
  frame: Data,
  source: string,
  texts: readonly Text[],
  numbers: readonly Numeric[],
): (Record<Text, string> & Record<Numeric, number>)[] {
  const table = toTable(frame), lacking = [...texts, ...numbers].filter((name) => !table.has(name));
  const remedy = `Pass the frame that ${source} gives.`;
  if (lacking.length > 0) throw new InputError(`The chart needs the columns ${listed(lacking)}. ${remedy}`);
  if (table.rows === 0) throw new InputError(`The frame has no rows to draw. ${remedy}`);
  const columns = [
    ...texts.map((name) => [name, labelsOf(table.column(name)).map((label) => label ?? "")] as const),
    ...numbers.map((name) => [name, asNumbers(table.column(name), name, remedy)] as const),
  ];
  return range(0, table.rows).map((row) =>
    Object.fromEntries(columns.map(([name, cells]) => [name, cells[row]]))
  ) as [];
}
