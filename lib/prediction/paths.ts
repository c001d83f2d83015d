/** Predictions along a path: the periods of one subject, with covariates that change from one to the next. */
import { labelsOf } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, labelled, message, setting } from "../diagnostics/message.ts";
import { certain, chain, type Interval, type Linearised } from "../inference/delta.ts";
import { InputError } from "../input_error.ts";
import { listedRows, shown } from "../options.ts";
import { type Outcome, readOutcome } from "../outcome/outcomes.ts";
import { periodsOf, readSubjects } from "../outcome/periods.ts";
import { withTiesJoined } from "../outcome/ties.ts";
import { Status } from "../outcome/times.ts";
import { hazard, hazardBetween } from "./curves.ts";
import type { Predictor, Subject } from "./predictor.ts";

/** One row of the new data, which holds after `start`, up to and including `stop`. */
export interface Period {
  row: number;
  start: number;
  stop: number;
}

export interface Path {
  id: string;
  periods: Period[];
}

/** The paths in a table that has the columns of the fitted outcome's `entry` and `time`. */
export function readPaths(table: Table, id: string, { time, entry, origin, unit, dateOrder }: Outcome): Path[] {
  const read = readOutcome(table, { time, entry, origin, unit, dateOrder }, "outcome", { periods: true });
  const lacking = [...read.missing.keys()].filter((row) => read.missing[row]);
  if (lacking.length > 0) {
    throw new InputError(`The start or stop is missing in ${listedRows(lacking)} of the new data.`);
  }
  const [times] = withTiesJoined([{ ...read.times, status: read.times.status.map(() => Status.right) }]);
  const subject = readSubjects(table, id, times, read.missing);
  const labels = labelsOf(table.column(id));
  return periodsOf({ ...times, subject }).map((rows) => {
    const periods = rows.map((row) => ({ row, start: times.entry?.[row] ?? 0, stop: times.time[row] }));
    const gap = periods.findIndex(({ start }, i) => start > periods[i - 1]?.stop);
    if (gap < 0) return { id: labels[rows[0]]!, periods };
    throw new InputError(
      `The path with ${shown(id)} ${labels[rows[0]]} has a gap between ${listedRows([rows[gap - 1], rows[gap]])}. ` +
        "Each period must start when the one before it stops.",
    );
  });
}

/** Given no event by the path's start. Beyond its end, the covariates are unknown and so is the prediction. */
export function alongPath(
  predictor: Predictor,
  type: "survival" | "cumulativeHazard" | "hazard",
  { periods }: Path,
  subjectIn: (row: number) => Subject,
  time: number,
): Interval {
  if (time > periods.at(-1)!.stop) return certain(NaN);
  const begun = periods.filter(({ start }) => start < time);
  if (begun.length === 0) return certain({ survival: 1, cumulativeHazard: 0, hazard: NaN }[type]);
  if (type === "hazard") return hazard(predictor, subjectIn(begun.at(-1)!.row), time);
  const parts = begun.map(({ row, start, stop }): Linearised =>
    hazardBetween(predictor, subjectIn(row), start, Math.min(stop, time))
  );
  const total = parts.reduce((sum, { value }) => sum + value, 0);
  const scale = type === "survival" ? (log: number) => Math.exp(-Math.exp(log)) : Math.exp;
  return predictor.interval(chain(Math.log(total), parts.map(() => 1 / total), parts), scale);
}

export function pathWarnings(paths: readonly Path[], times: readonly number[]): Diagnostic[] {
  const last = Math.max(...times);
  const short = paths.filter(({ periods }) => periods.at(-1)!.stop < last).length;
  if (short === 0) return [];
  const fact = `The last time lies beyond the end of ${short} of ${paths.length} paths, where the prediction is NaN.`;
  return [warning("beyond-path", "note", { paths: short }, fact, "Extend the last period to predict there.")];
}

/** Rows that share the fit's ID look like periods, but were each predicted alone. */
export function unfollowedWarnings(table: Table, id: string | undefined): Diagnostic[] {
  if (id === undefined || !table.has(id) || new Set(labelsOf(table.column(id))).size === table.rows) return [];
  return [warning(
    "path-not-followed",
    "serious",
    { column: id },
    message`${
      labelled(id)
    } repeats in the new data, but each row was taken as a subject whose covariates never change.`,
    advice`To follow each subject's periods, set ${setting("id", id)}.`,
  )];
}
