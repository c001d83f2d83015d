import { columnAt } from "./factors.ts";
import type { Table } from "./table.ts";

/** Some rows of a table, which remember where they stood so that messages can point at the user's own rows. */
export interface Subset extends Table {
  origin: ArrayLike<number>;
}

/** A view of some rows, or of all. Factors keep only the levels that occur. */
export function subsetOf(table: Table, rows?: ArrayLike<number>): Subset {
  if (!rows) return { ...table, origin: new Int32Array(table.rows).map((_, row) => row) };
  const isWhole = rows.length === table.rows && isInPlace(rows);
  const column = (name: string) => {
    const whole = table.column(name);
    return isWhole && whole.kind === "numeric" ? whole : columnAt(whole, rows);
  };
  return { ...table, rows: rows.length, origin: rows, column };
}

function isInPlace(rows: ArrayLike<number>): boolean {
  for (let i = 0; i < rows.length; i++) if (rows[i] !== i) return false;
  return true;
}

/** A copy of some columns, which outlives the table and any change that the user makes to it. */
export function copyOf(table: Table, names: readonly string[]): Table {
  const columns = new Map(names.map((name) => [name, table.column(name)]));
  return { rows: table.rows, names, has: (name) => columns.has(name), column: (name) => columns.get(name)! };
}
