/** Start-stop rows: one subject's follow-up cut into periods, in each of which its covariates are constant. */
import { checkColumn } from "../columns/column_options.ts";
import { labelsOf, rowsWhere } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { message, option, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { range } from "../numeric/dense.ts";
import { listedRows, shown } from "../options.ts";
import type { Bounded } from "./bounded.ts";
import { isEvent, Status, type Times, timesAt } from "./times.ts";

/** Each row's subject, counted from 0. Refuses rows that cannot be the periods of one event time. */
export function readSubjects(table: Table, id: string, times: Times, missing: Uint8Array): Int32Array {
  const labels = labelsOf(table.column(checkColumn(table, id, "id")));
  const unnamed = rowsWhere(table.rows, (row) => !missing[row] && labels[row] === null);
  if (unnamed.length > 0) {
    throw new InputError(`${shown(id)} is missing in ${listedRows(unnamed)}. Every period needs its subject's ID.`);
  }
  const vague = rowsWhere(table.rows, (row) => [Status.left, Status.interval].some((one) => one === times.status[row]));
  if (vague.length > 0) {
    throw new InputError(
      message`With ${option("id")}, each period ends at an exact or right-censored time, but the time is left- or
        interval-censored in ${listedRows(vague)}. Give one row per subject, without ${option("id")}.`,
    );
  }
  const subject = numbered(labels);
  const followed = rowsWhere(table.rows, (row) => times.status[row] !== Status.unobserved);
  const subjects = periodsOf({ ...times, subject }, followed);
  const refuse = (isWrong: (earlier: number, later: number) => unknown, fault: string, remedy: Text) => {
    const pairs = subjects.flatMap((rows) => rows.slice(1).map((row, i) => [rows[i], row]));
    const wrong = pairs.filter(([earlier, later]) => isWrong(earlier, later));
    if (wrong.length === 0) return;
    const rows = [...new Set(wrong.flat())].sort((a, b) => a - b);
    throw new InputError(message`Periods with the same ${shown(id)} ${fault} in ${listedRows(rows)}. ${remedy}`);
  };
  refuse(
    (earlier, later) => (times.entry?.[later] ?? 0) < times.time[earlier],
    "overlap",
    times.entry
      ? "Each must start at or after the end of the one before: correct these rows."
      : message`Name the column of their starts in ${option("entry")}. If the rows are not periods but paired, as
        eyes are, fit with ${option("cluster")} in place of ${option("id")}.`,
  );
  refuse(
    (earlier) => isEvent(times.status[earlier]) || times.competing?.[earlier],
    "go on after the event",
    "Only a subject's last period may end in an event. If events recur, keep the periods up to the first.",
  );
  return subject;
}

/** Numbers from 0 in place of any labels, in the order in which they first appear. */
export function numbered(labels: ArrayLike<unknown>): Int32Array {
  const numbers = new Map<unknown, number>();
  return Int32Array.from(labels, (label) => {
    if (!numbers.has(label)) numbers.set(label, numbers.size);
    return numbers.get(label)!;
  });
}

/** Each subject's rows, among some or all, in the order of time. */
export function periodsOf({ subject, time }: Times, rows: readonly number[] = range(0, time.length)): number[][] {
  if (!subject) return rows.map((row) => [row]);
  return [...Map.groupBy(rows, (row) => subject[row]).values()].map((own) => own.sort((a, b) => time[a] - time[b]));
}

/** One row for each subject, from its first entry to its last time, with the weight of its last period. */
export function wholeFollowUp(times: Times, weights?: Float64Array): { times: Times; weights?: Float64Array } {
  if (!times.subject) return { times, weights };
  const subjects = periodsOf(times);
  const last = subjects.map((rows) => rows.at(-1)!);
  const entry = Float64Array.from(subjects, ([first]) => times.entry?.[first] ?? 0);
  return {
    times: { ...timesAt(times, last), entry: entry.some((time) => time > 0) ? entry : undefined, subject: undefined },
    weights: weights && Float64Array.from(last, (row) => weights[row]),
  };
}

/** Each subject's sum of its rows' weighted values, per unit of the weight that {@link wholeFollowUp} gives it. */
export function subjectSums(times: Times, values: Float64Array, weights?: Float64Array): Float64Array {
  if (!times.subject) return values;
  const weightOf = (row: number) => weights?.[row] ?? 1;
  return Float64Array.from(
    periodsOf(times),
    (rows) => rows.reduce((sum, row) => sum + weightOf(row) * values[row], 0) / weightOf(rows.at(-1)!),
  );
}

/** Joins the periods of a subject that follow each other at one weight, as nobody is censored between them. */
export function joinedPeriods(times: readonly Bounded[]): Bounded[] {
  if (times[0]?.subject === undefined) return [...times];
  const joined: Bounded[] = [];
  for (const period of times.toSorted((a, b) => a.subject! - b.subject! || a.lower - b.lower)) {
    const last = joined.at(-1);
    const continues = last?.subject === period.subject && last!.lower === period.entry &&
      last!.weight === period.weight;
    joined.push(continues ? { ...period, entry: joined.pop()!.entry } : period);
  }
  return joined;
}

/** The total weight of the subjects. One with several periods counts once. */
export function subjectTotal(times: readonly Bounded[]): number {
  const once = times[0]?.subject === undefined ? times : [...new Map(times.map((one) => [one.subject, one])).values()];
  return once.reduce((sum, { weight }) => sum + weight, 0);
}
