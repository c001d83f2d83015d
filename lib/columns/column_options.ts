/** Checks of options that name columns. */
import { argument, byReader, message, setting, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listed, shown, suggestion } from "../options.ts";
import type { Table } from "./table.ts";

/** The name of a column of the table. */
export function checkColumn(table: Table, name: unknown, what: string): string {
  if (typeof name !== "string") {
    throw new InputError(message`${argument(what)} must be the name of a column, but got ${shown(name)}.`);
  }
  if (table.has(name)) return name;
  throw new InputError(
    message`${argument(what)} names the column ${shown(name)}, which the data lack.${columnHint(table, name)} The
      columns are ${listed(table.names, 12)}.`,
  );
}

/** Why a table may lack a column: it lies on its side, or the name is misspelt. */
function columnHint(table: Table, name: string): Text {
  const first = table.names.length > 0 ? table.column(table.names[0]) : undefined;
  if (first?.kind !== "factor" || first.levels.length < table.rows || !first.levels.includes(name)) {
    return suggestion(name, table.names);
  }
  const transpose = setting("transpose", true);
  const flag = byReader({ script: message`readTable's option ${transpose}`, command: transpose });
  return message` It names a row. If the variables are in rows, read the file with ${flag}.`;
}

/** A list of names of columns of the table. */
export function checkColumns(table: Table, names: unknown, what: string): string[] {
  if (!Array.isArray(names)) {
    throw new InputError(message`${argument(what)} must be a list of column names, but got ${shown(names)}.`);
  }
  return Array.from(names, (name) => checkColumn(table, name, what));
}
