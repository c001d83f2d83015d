/** The subjects that a report describes: their table, their groups, and the times at which their risks are given. */
import { roundStep } from "../charts/axes.ts";
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { rowsWhere } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { outcomeTimes } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { shown } from "../options.ts";
import { boundsOf } from "../outcome/bounded.ts";
import { type Outcome, readOutcome, readOutcomes, terminalOf } from "../outcome/outcomes.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { isEvent, latestTime, type Times, timesAt } from "../outcome/times.ts";
import type { Weights } from "../outcome/weights.ts";
import { type Analysis, outcomesGiven } from "./analysis.ts";

/** A table that holds the outcomes and the covariates, and how to read it. */
export interface Subjects {
  table: Table;
  outcomes: readonly Outcome[];
  weights?: Weights;
  /** Of each outcome, in the rows that have all outcomes. */
  times: Times[];
}

/** The whole table, or else the fitted rows. Refuses a description that names columns which they lack. */
export function subjectsOf(analysis: Analysis, by?: string, covariates: string[] = []): Subjects | undefined {
  const { table, fit } = analysis;
  const outcomes = outcomesGiven(analysis);
  if (table) {
    if (by !== undefined) checkColumn(table, by, "by");
    checkColumns(table, covariates, "covariates");
    return { table, outcomes, weights: fit?.fitted.design.options.weights, times: timesIn(table, outcomes) };
  }
  const subjects = fit?.observed && fittedSubjects({ ...fit, observed: fit.observed }, outcomes);
  const lacking = [...by === undefined ? [] : [by], ...covariates].find((name) => !subjects?.table.has(name));
  if (lacking === undefined) return subjects;
  throw new InputError(`To describe ${shown(lacking)}, report needs the data: write report({ fit, data }).`);
}

function timesIn(table: Table, outcomes: readonly Outcome[]): Times[] {
  const { times, missing } = outcomes.length > 1
    ? readOutcomes(table, outcomes)
    : readOutcome(table, outcomes[0], "outcome");
  const rows = rowsWhere(table.rows, (row) => !missing[row]);
  return [times].flat().map((own) => timesAt(own, rows));
}

/** A fit holds its outcomes as times and not as columns, so these are written out again as bounds. */
export function fittedSubjects({ fitted, observed }: Required<FitState>, given: readonly Outcome[]): Subjects {
  const { problem } = observed;
  const data = observed.imputed?.given ?? observed.data;
  const columns = new Map<string, Float64Array>();
  const outcomes = outcomeTimes(problem).map((times, i): Outcome => {
    // No covariate's name starts with this character. Formulas may name the time, so that keeps its name if it can.
    const isOwn = given.every((other, j) => j === i || other.time !== given[i].time);
    const time = isOwn ? given[i].time : `\0time ${i}`;
    const upper = `\0upper ${i}`;
    const entry = times.entry && `\0entry ${i}`;
    const bounds = range(0, data.rows).map((row) => boundsOf(times, row));
    columns.set(time, Float64Array.from(bounds, ([lower]) => lower));
    columns.set(upper, Float64Array.from(bounds, ([, end]) => end === Infinity ? NaN : end));
    if (entry) columns.set(entry, times.entry!);
    const { label } = outcomesOf(fitted.design)[i];
    return { time, upper, entry, label, terminal: given[i].terminal, unit: unitOf(given[i]) };
  });
  return { table: withNumbers(data, columns), outcomes, weights: problem.weights, times: outcomeTimes(problem) };
}

export function withNumbers(table: Table, columns: ReadonlyMap<string, Float64Array>): Table {
  return {
    rows: table.rows,
    names: [...new Set([...table.names, ...columns.keys()])],
    has: (name) => columns.has(name) || table.has(name),
    column: (name) => columns.has(name) ? { kind: "numeric", values: columns.get(name)! } : table.column(name),
  };
}

/** Risks are given from when this share of the events has happened, until only this share of the subjects is left. */
const THIN_SHARE = 0.1;

/** The times between which an outcome's risks are worth giving. */
function spanOf(times: Times): [number, number] {
  const quantile = (values: Float64Array, share: number) => values.toSorted()[Math.floor(share * values.length)];
  const last = times.time.map((_, row) => latestTime(times, row));
  const events = last.filter((_, row) => isEvent(times.status[row]));
  return [quantile(events, THIN_SHARE) ?? Infinity, quantile(last, 1 - THIN_SHARE)];
}

/** For each outcome, up to three round times within its follow-up, such as 1, 3 and 5 years. */
export function roundTimes({ outcomes, times }: Subjects): number[][] {
  const spans = times.map(spanOf);
  const units = outcomes.map(unitOf);
  const ends = spans.map(([, to]) => to);
  // Outcomes that are followed alike are given at the same times.
  const areAlike = terminalOf(outcomes) !== undefined ||
    new Set(units).size === 1 && Math.max(...ends) < 2 * Math.min(...ends);
  const common = [Math.min(...spans.map(([from]) => from)), Math.min(...ends)];
  return spans.map((own, outcome) => {
    const [from, to] = areAlike ? common : own;
    if (!(from < to)) return [];
    const step = roundStep((to - from) / 8, units[outcome]);
    const all = range(Math.ceil(from / step), Math.ceil(to / step)).map((k) => Number((k * step).toPrecision(12)));
    return all.length >= 5 ? [all[0], all[2], all[4]] : all.length === 4 ? all.toSpliced(2, 1) : all;
  });
}
