/** Reshaping a table to one row per subject. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { cellsOf, isInDictionaryOrder, isMissing, labelsOf, rowsWhere } from "../columns/factors.ts";
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { argument, byReader, message } from "../diagnostics/message.ts";
import { checkedLater, listed, listedRows, readOptions, shown } from "../options.ts";
import { checkExact } from "../columns/identifiers.ts";
import type { ColumnNotes, Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import { checkLimit } from "./files.ts";
import { codedSeries, withNotes } from "./annotations.ts";
import { checkNames, freeName, numberSeries, textSeries } from "./frame.ts";
import { type Data, toTable } from "./columns.ts";
import { recipeOf, withRecipe } from "./recipes.ts";

/** These options have other names as flags, since --id and --by mean something else. */
const OWN = {
  id: byReader({ script: argument("id"), command: argument("longId") }),
  by: byReader({ script: argument("by"), command: argument("longBy") }),
  order: byReader({ script: argument("order"), command: argument("longOrder") }),
};

/** How `pivotPairs` tells the two rows of a subject. */
export interface PivotOptions {
  /** The column that names the subject. */
  id: string;
  /** The column that says which of its two rows this is, such as the eye. */
  by: string;
  /** The two values of `by`, in the order of the margins. By default, in ascending order. */
  order?: readonly [string | number | boolean, string | number | boolean];
  /** Columns to split in two even if each subject's rows agree on them. */
  split?: readonly string[];
}

/**
 * Turns two rows per subject, such as one per eye, into one. A column on which each subject's rows agree stays one
 * column. Any other becomes two, named with `_1` and `_2` after it, and missing where a subject lacks that row.
 *
 * ```ts
 * import { pivotPairs } from "bisurv";
 *
 * const eyes = [
 *   { patient: "a", eye: "right", months: 12, lost: 1, age: 61 },
 *   { patient: "a", eye: "left", months: 30, lost: 0, age: 61 },
 * ];
 * // patient, months_1, months_2, lost_1, lost_2, age
 * console.log(pivotPairs(eyes, { id: "patient", by: "eye", order: ["right", "left"] }));
 * ```
 */
export function pivotPairs(data: Data, options: PivotOptions): DataFrame {
  const table = toTable(data), column = (name: unknown, what: string): string => checkColumn(table, name, what);
  const { id, by, order, split } = readOptions(options, {
    id: column,
    by: column,
    order: checkedLater<PivotOptions["order"]>(),
    split: (names, what) => new Set(checkColumns(table, names ?? [], what)),
  }, "pivotPairs");
  if (id === by) {
    throw new InputError(
      message`${OWN.id} and ${OWN.by} both name ${shown(id)}. ${OWN.by} is the column that tells the eye or side.`,
    );
  }
  checkExact(table.column(id), id);
  const { pairs, sides } = pairRows(table, id, by, order);
  const notes = new Map<string, ColumnNotes>();
  const columns = table.names.filter((name) => name !== by).flatMap((name) => {
    const column = table.column(name), cells = cellsOf(column), { label, days, valueLabels } = column;
    const series = (
      newName: string,
      newLabel: string | undefined,
      rowOf: (pair: Pair) => number | undefined,
    ): Series => {
      const values = pairs.map((pair) => cells[rowOf(pair) ?? -1] ?? null);
      notes.set(newName, { label: newLabel, days, valueLabels, ...name === id && { isDeclaredId: true } });
      if (column.kind === "numeric") return pl.Series(newName, values, pl.Float64);
      return codedSeries(newName, values as (string | null)[], {
        order: isInDictionaryOrder(column.levels) ? undefined : column.levels,
        numbers: column.numbers && [...column.numbers],
      });
    };
    const agrees = ([first, second]: Pair): boolean =>
      first === undefined || second === undefined || cells[first] === cells[second];
    if (!split.has(name) && pairs.every(agrees)) return [series(name, label, ([first, second]) => first ?? second)];
    return sides.map((side, i) => series(`${name}_${i + 1}`, `${label ?? name} (${side})`, (pair) => pair[i]));
  });
  checkNames(columns.map(({ name }) => name));
  const rows = recipeOf(data);
  return withRecipe(withNotes(pl.DataFrame(columns), notes), rows && { call: "pivotPairs", rows, options });
}

/** A subject's two rows. */
type Pair = [number?, number?];

/** Subjects come in the order in which they first appear. `sides` name their two rows, as in "left" or "eye 2". */
function pairRows(
  table: Table,
  id: string,
  by: string,
  order: PivotOptions["order"],
): { pairs: Pair[]; sides: string[] } {
  const [subjects, sides] = [id, by].map((name) => {
    const column = table.column(name), gaps = rowsWhere(table.rows, (row) => isMissing(column, row));
    if (gaps.length > 0) throw new InputError(`${shown(name)} is missing in ${listedRows(gaps)}. Fill it in.`);
    return cellsOf(column);
  });
  const values = [...new Set(sides)] as (string | number)[];
  const first = firstSide(values, by, order);
  const pairs = new Map<unknown, Pair>();
  for (const [row, subject] of subjects.entries()) {
    const pair = pairs.get(subject) ?? [], side = sides[row] === first ? 0 : 1;
    if (pair[side] !== undefined) {
      throw new InputError(
        `The subject ${shown(subject)} has ${shown(sides[row])} for ${shown(by)} twice, in ` +
          `${listedRows([pair[side], row])}. Keep one of them.`,
      );
    }
    pair[side] = row;
    pairs.set(subject, pair);
  }
  const inOrder = values[0] === first ? values : values.toReversed();
  return {
    pairs: [...pairs.values()],
    sides: inOrder.map((value) => typeof value === "number" ? `${by} ${value}` : value),
  };
}

function firstSide(values: (string | number)[], by: string, order: PivotOptions["order"]): string | number {
  if (values.length !== 2) {
    throw new InputError(`${shown(by)} must have two values, but has ${listed(values)}. Correct or drop the others.`);
  }
  if (order === undefined) return values[0] < values[1] ? values[0] : values[1];
  const find = (wanted: unknown): string | number | undefined =>
    values.find((value) => String(value) === String(typeof wanted === "boolean" ? Number(wanted) : wanted));
  const found = Array.isArray(order) ? order.map(find) : [];
  if (found.length === 2 && !found.includes(undefined) && found[0] !== found[1]) return found[0]!;
  throw new InputError(message`${OWN.order} must list the two values of ${shown(by)}, which are ${listed(values)}.`);
}

/** The column that holds the old header of a transposed table. */
export const SUBJECT_COLUMN = "id";

/** A frame with names in its first column and numbers in the others, turned so that each row becomes a column. */
export function transposed(frame: DataFrame): DataFrame {
  const table = toTable(frame), [first, ...subjects] = table.names, labels = table.column(first);
  checkLimit("columns", table.rows);
  const columns = subjects.map((name) => table.column(name)).flatMap((one) =>
    one.kind === "numeric" ? [one.values] : []
  );
  const names = labelsOf(labels).filter((name) => name !== null);
  if (labels.kind === "numeric" || names.length < table.rows || columns.length < Math.max(subjects.length, 1)) {
    throw new InputError(
      "To be transposed it needs text in its first column, to name the variables, and numbers in the others.",
    );
  }
  checkNames(names);
  return pl.DataFrame([
    textSeries(freeName(SUBJECT_COLUMN, names), subjects),
    ...names.map((name, row) => numberSeries(name, Float64Array.from(columns, (values) => values[row]))),
  ]);
}
