/** Columns that name the subjects: how to compare their values, and how to tell them from measurements. */
import { InputError } from "../input_error.ts";
import { shown } from "../options.ts";
import { parseNumber } from "./factors.ts";
import type { Column } from "./table.ts";

/**
 * One spelling for the IDs that are the same number, so that 7, "007" and "7.0" match. No digit is lost, however long
 * the ID. Use it where either side was read as numbers; two columns of text are compared as they are.
 */
export function numericId(id: string | number | bigint): string {
  const text = String(id).trim(), digits = /^\+?0*(\d+)(\.0*)?$/.exec(text)?.[1];
  if (digits !== undefined) return digits;
  const number = /\d{16}/.test(text) ? undefined : parseNumber(text);
  return Number.isFinite(number) ? String(number) : text;
}

/** Refuses IDs that were rounded before they came here. */
export function checkExact(column: Column, name: string): void {
  const rounded = column.kind === "numeric" && column.values.find((id) => Math.abs(id) > Number.MAX_SAFE_INTEGER);
  if (!rounded) return;
  throw new InputError(
    `${shown(name)} holds IDs such as ${rounded} as floating-point numbers, which keep only 15 digits, so two ` +
      "subjects may have become one. Read the IDs from their source as text or as 64-bit integers.",
  );
}

/** At this chance, a test wrongly flags one column in a thousand tables of a million columns each. */
export const BEYOND_CHANCE = 1e-9;

/** A column's name as plain words: "PatientID" and "patient_id" are both "patient id". */
export function wordsOf(name: string): string {
  return name.replace(/(?<=[a-z])(?=[A-Z])/g, " ").replace(/[\W_]+/g, " ").trim().toLowerCase();
}

/** As in "id", "patient_id", "PatientID", "pid", "subject" and "case no", but not the genes ID1 and BID. */
const ID_NAME = /(^|[\W_])(id|pid|eid|iid|mrn|u?subjid|patid|rowname|patient|subject)([\W_]*(no|nr|num|number))?$/i;

/** Whether a column names its rows. Each test stops at the first row that clears the column. */
export function isIdentifier(column: Column, name: string = ""): boolean {
  if (column.isIndex) return true;
  if (column.kind === "factor") return column.levels.length > Math.max(column.codes.length / 2, 2);
  const seen = new Set<number>();
  for (const value of column.values) {
    if (Number.isNaN(value)) continue;
    if (!Number.isInteger(value) || seen.has(value)) return false;
    seen.add(value);
  }
  if (seen.size <= Math.max(column.values.length / 2, 2)) return false;
  const ids = Float64Array.from(seen), sorted = ids.toSorted();
  const isNamed = ID_NAME.test(name.replace(/(?<=[a-z])I[Dd]$/, "_id"));
  const counts = sorted.at(-1)! - sorted[0] === ids.length - 1;
  return isNamed || counts || Math.min(logChanceOfOrder(ids), logChanceOfNoTie(sorted)) < Math.log(BEYOND_CHANCE);
}

/**
 * IDs are given out in order, perhaps afresh at each site. Of the n! orders of n values, at most rⁿ are made of r
 * rising runs, and as many of r falling runs.
 */
function logChanceOfOrder(ids: Float64Array): number {
  let falls = 0, logOrders = 0;
  for (let i = 1; i < ids.length; i++) {
    if (ids[i] < ids[i - 1]) falls++;
    logOrders += Math.log(i + 1);
  }
  return Math.LN2 + ids.length * Math.log(1 + Math.min(falls, ids.length - 1 - falls)) - logOrders;
}

/** Two measurements that differ by at most 1 are equal one time in three. Two IDs never are. */
function logChanceOfNoTie(sorted: Float64Array): number {
  return sorted.filter((id, i) => id - sorted[i - 1] === 1).length * Math.log(2 / 3);
}
