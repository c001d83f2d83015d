/** The groups of subjects that a description compares. */
import { asFactor, asNumbers, labelsOf, rowsWhere } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, levelOfLoss, warning } from "../diagnostics/diagnostic.ts";
import { argument, message, option } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { checkColumn } from "../columns/column_options.ts";
import { checkedLater, checkText, listOf, numberBetween, optional, shown } from "../options.ts";
import { counted } from "../view/format.ts";

/** How the subjects are split. */
export interface GroupOptions {
  /** The column whose values are the groups. Default: one group of everyone. */
  readonly by?: string;
  /** For a numeric `by`, the values at which to cut it. Each belongs to the group below it, as in R's `cut`. */
  readonly breaks?: readonly number[];
  /** What to call each column, as in `{ age: "Age, years" }`. Default: its label in the file, or its name. */
  readonly labels?: Readonly<Record<string, string>>;
}

export const GROUP_OPTIONS = {
  by: checkedLater<string | undefined>(),
  breaks: optional(listOf(numberBetween(-Infinity))),
  labels: checkedLater<GroupOptions["labels"]>(),
};

export interface Group {
  label: string;
  rows: number[];
}

/** A table or a chart of more groups cannot be read. */
export const MOST_GROUPS = 20;

/** The groups that occur among the `usable` rows, and a warning if any row is left out. */
export function readGroups(
  table: Table,
  { by, breaks }: GroupOptions,
  usable: (row: number) => boolean,
): { groups: Group[]; warnings: Diagnostic[] } {
  if (by === undefined && breaks) {
    throw new InputError(message`${argument("breaks")} needs ${option("by")}, the column to cut.`);
  }
  const rows = rowsWhere(table.rows, usable);
  const groups = by === undefined ? [{ label: "All", rows }] : split(table, checkColumn(table, by, "by"), breaks, rows);
  const kept = groups.reduce((sum, { rows }) => sum + rows.length, 0), dropped = table.rows - kept;
  if (kept === 0) {
    throw new InputError(message`No row has all the values needed. Check the outcome's columns and ${option("by")}.`);
  }
  if (dropped === 0) return { groups, warnings: [] };
  const values = { lost: dropped, rows: table.rows };
  const fact = `Left out ${counted(dropped, "row")} of ${table.rows}, for a missing outcome, group or weight.`;
  return { groups, warnings: [warning("rows-left-out", levelOfLoss(dropped, table.rows), values, fact)] };
}

function split(table: Table, by: string, breaks: readonly number[] | undefined, rows: number[]): Group[] {
  const column = table.column(by);
  if (breaks) {
    return cutAt(asNumbers(column, by, message`Leave out ${option("breaks")} to group by its values.`), breaks, rows);
  }
  const labels = labelsOf(column), members = Map.groupBy(rows, (row) => labels[row]);
  members.delete(null);
  if (members.size > MOST_GROUPS) {
    const remedy = column.kind === "numeric"
      ? message`Give ${option("breaks")}, the values at which to cut it.`
      : "Merge some of them.";
    throw new InputError(
      message`${argument("by")} names ${shown(by)}, which has ${members.size} values, for at most ${MOST_GROUPS}
        groups. ${remedy}`,
    );
  }
  return asFactor(column, by).levels.filter((label) => members.has(label))
    .map((label) => ({ label, rows: members.get(label)! }));
}

/** The groups that some rows fall into between the breaks, without the empty ones. */
export function cutAt(values: Float64Array, breaks: readonly number[], rows: readonly number[]): Group[] {
  if (breaks.length === 0 || breaks.length >= MOST_GROUPS || breaks.some((value, i) => value <= breaks[i - 1])) {
    throw new InputError(message`${argument("breaks")} must list from 1 to ${MOST_GROUPS - 1} rising numbers, but got
      ${shown(breaks)}.`);
  }
  const whole = rows.every((row) => Number.isInteger(values[row]) || Number.isNaN(values[row]));
  return [...breaks, Infinity].flatMap((to, i) => {
    const from = breaks[i - 1] ?? -Infinity,
      own = rows.filter((row) => (values[row] > from || i === 0) && values[row] <= to);
    if (own.length === 0) return [];
    // Whole numbers read best as the values that occur, as in "0" and "1 to 3".
    const sorted = Float64Array.from(own, (row) => values[row]).sort(), span = [...new Set([sorted[0], sorted.at(-1)])];
    const bounds = i === 0 ? `up to ${to}` : to === Infinity ? `over ${from}` : `over ${from} to ${to}`;
    return { label: whole ? span.join(" to ") : bounds, rows: own };
  });
}

/** Checks `labels`, and makes the function that says what to call a column. */
export function readLabels(table: Table, labels: unknown = {}): (name: string) => string {
  if (typeof labels !== "object" || labels === null || Array.isArray(labels)) {
    throw new InputError(
      message`${argument("labels")} must be an object such as { age: "Age, years" }, but got ${shown(labels)}.`,
    );
  }
  const given = new Map(
    Object.entries(labels).map((
      [name, label],
    ) => [checkColumn(table, name, "labels"), checkText(label, `labels.${name}`)]),
  );
  return (name) => given.get(name) ?? table.column(name).label ?? name;
}
