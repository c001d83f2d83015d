/** Finds subjects who have several rows, which every method would count as several subjects. */
import { areDates } from "../columns/dates.ts";
import { rowsWhere } from "../columns/factors.ts";
import { wordsOf } from "../columns/identifiers.ts";
import type { Column, Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, callable, labelled, message, setting } from "../diagnostics/message.ts";
import { listedRows, shown } from "../options.ts";
import type { Times } from "./times.ts";

const CODE = "repeated-id";

/** Names of a subject's ID, the surest first. A bare "id" may number the rows, and a "case_id" a matched set. */
const SUBJECT_NAMES = [
  /^(u?subjid|subj|patid|ptid|pid|eid|iid|mrn|(patient|pat|subject|subj|person|participant)( ?(id|no|nr|num|number|code|barcode))?)$/,
  /^id( ?(no|nr|num|number))?$/,
  /^(case|record|study) ?(id|no|nr|num|number)$/,
];

/** Subjects may be numbered afresh in each of these. */
const SITE_NAME = /^(site|cent(er|re)|hospital|inst|institution|clinic|study|trial|cohort|family|fid) ?(id|no|code)?$/;

/** A column with fewer values is a grouping, whatever its name. Fewer repeats under any other name may be chance. */
const FEWEST_SUBJECTS = 5;

/** An ID under another name stands among the first columns, and what tells a subject's rows apart among these. */
const FIRST_COLUMNS = 3;
const MOST_COLUMNS = 100;

/** A kind of row, such as an endpoint or an eye, has no more values than this. */
const MOST_KINDS = 12;

/** NaN where missing. */
function keyAt(column: Column, row: number): number {
  return column.kind === "numeric" ? column.values[row] : column.codes[row] + 1 || NaN;
}

/** The rows of each value that the column has. */
function rowsByValue(column: Column, rows: readonly number[]): number[][] {
  const groups = Map.groupBy(rows, (row) => keyAt(column, row));
  groups.delete(NaN);
  return [...groups.values()];
}

function hasRepeats(column: Column, rows: readonly number[]): boolean {
  const sorted = Float64Array.from(rows, (row) => keyAt(column, row)).sort();
  return sorted.some((key, i) => key === sorted[i - 1]);
}

/** Whether the column has another value in each row of every subject. */
function tellsApart(column: Column, subjects: readonly number[][]): boolean {
  return subjects.every((rows) => !hasRepeats(column, rows) && !Number.isNaN(keyAt(column, rows[0])));
}

/** Text whose repeats are copies of one outcome, as after a join with a table of treatments. */
function marksCopies(column: Column, rows: readonly number[], { time }: Times): boolean {
  if (column.kind !== "factor" || column.levels.length === rows.length || areDates(column.levels)) return false;
  if (column.levels.length * MOST_KINDS < rows.length) return false;
  const repeated = rowsByValue(column, rows).filter(({ length }) => length > 1);
  const times = new Set(repeated.map((own) => time[own[0]]));
  return times.size >= FEWEST_SUBJECTS && repeated.every((own) => own.every((row) => time[row] === time[own[0]]));
}

/** The column that names the subjects, if its values repeat. */
function repeatedId(table: Table, names: readonly string[], rows: readonly number[], times: Times): string | undefined {
  for (const pattern of SUBJECT_NAMES) {
    const named = names.filter((name) => pattern.test(wordsOf(name)));
    if (named.some((name) => !hasRepeats(table.column(name), rows))) return undefined;
    const id = named.find((name) => rowsByValue(table.column(name), rows).length >= FEWEST_SUBJECTS);
    if (id !== undefined) return id;
  }
  return names.slice(0, FIRST_COLUMNS).find((name) => marksCopies(table.column(name), rows, times));
}

/** Warns of an ID that repeats among the rows with an outcome. That was read from the `used` columns. */
export function repeatedSubjectWarnings(
  table: Table,
  times: Times,
  missing: Uint8Array,
  used: readonly string[],
): Diagnostic[] {
  const names = table.names.slice(0, MOST_COLUMNS).filter((name) => !used.includes(name));
  const rows = rowsWhere(table.rows, (row) => !missing[row]);
  const id = repeatedId(table, names, rows, times);
  if (id === undefined) return [];
  const subjects = rowsByValue(table.column(id), rows);
  const repeated = subjects.filter(({ length }) => length > 1);
  const apart = names.filter((name) => name !== id && tellsApart(table.column(name), repeated));
  if (apart.some((name) => SITE_NAME.test(wordsOf(name)))) return [];
  const kind = repeated.length >= FEWEST_SUBJECTS &&
    apart.find((name) => rowsByValue(table.column(name), rows).length <= MOST_KINDS);
  return [warning(
    CODE,
    "serious",
    { column: id, rows: rows.length, subjects: subjects.length },
    message`${labelled(id)} repeats, as in ${listedRows(repeated[0])}: the ${rows.length} rows belong to
      ${subjects.length} subjects${kind ? message`, and differ in ${labelled(kind)}` : ""}. Each row was counted as a
      subject of its own, so intervals and tests can mislead.`,
    advice`If the rows are copies or different endpoints, keep one for each ${shown(id)}. If they are paired, as eyes
      are, use ${callable("pivotPairs")}, or fit with ${setting("cluster", id)}.`,
  )];
}

/** A model allows for several rows of a subject by its clusters, or by a term in the ID, such as a random effect. */
export function unlessAllowedFor(
  warnings: readonly Diagnostic[],
  cluster: string | undefined,
  covariates: readonly string[],
): Diagnostic[] {
  const isAllowedFor = (id: unknown) => cluster !== undefined || covariates.includes(id as string);
  return warnings.filter(({ code, values }) => code !== CODE || !isAllowedFor(values.column));
}
