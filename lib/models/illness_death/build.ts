/** From checked options to the problem of an illness-death model: three margins on the same rows, and no dependence. */
import { rowsWhere } from "../../columns/factors.ts";
import type { Table } from "../../columns/table.ts";
import { type Diagnostic, distinct } from "../../diagnostics/diagnostic.ts";
import {
  type BuiltModel,
  clusterWarnings,
  completeRows,
  countsOf,
  type Design,
  fingerprintOf,
  type Observed,
  rowsUnder,
} from "../../fit/build.ts";
import { baselineRange, type MarginDesign, type ModelOutcome, problemOf } from "../../likelihood/model.ts";
import { checkEvents } from "../../outcome/outcomes.ts";
import { isEvent, Status, type Times, timesAt } from "../../outcome/times.ts";
import { type Baseline, baselineFor, type BaselineTerm } from "../../terms/baseline.ts";
import { defaultBaseline } from "../../terms/baseline_knots.ts";
import { baselineWarnings } from "../../terms/baseline_warnings.ts";
import { withEventTimes } from "./event_time.ts";
import { flexibleEventTimeNote, needsFlexibleEventTime } from "./event_time_shape.ts";
import { usesEventTime } from "./formulas.ts";
import { type IllnessDeathOptions, type IllnessDeathSpecification, specifyIllnessDeath } from "./options.ts";
import { transitionRows } from "./rows.ts";
import { learnTransition } from "./transition_terms.ts";
import { DEATH_AFTER, EVENT, transitionLabels } from "./transitions.ts";

/** Builds the model on the complete rows of the table, or of those `among` them. */
export function buildIllnessDeath(
  table: Table,
  specification: IllnessDeathSpecification,
  among?: ArrayLike<number>,
): BuiltModel {
  const { formulas, flexible } = specification;
  const plain = buildAsWritten(table, specification, among);
  if (!flexible || specification.isRough) return plain;
  const rival = { ...specification, formulas: formulas.with(DEATH_AFTER, flexible) };
  const builders = [specification, rival].map((own) => (rows: number[]) => buildAsWritten(table, own, rows));
  if (!needsFlexibleEventTime(plain, builders[0], builders[1])) return plain;
  const built = buildAsWritten(table, rival, among);
  return { ...built, warnings: [...built.warnings, flexibleEventTimeNote(built.design)] };
}

function buildAsWritten(table: Table, specification: IllnessDeathSpecification, among?: ArrayLike<number>): BuiltModel {
  const { options, formulas, factors, terminal, labels, eventColumn } = specification;
  const { data, times, weights, clusters, dropped } = completeRows(table, specification, among);
  times.forEach((own, i) => checkEvents(own, labels[i]));
  const { transitions, gaps, warnings: ofRows } = transitionRows(
    { times, labels, terminal, weights },
    options,
    data.origin,
  );

  const event = times[1 - terminal];
  const derived = eventColumn === undefined ? undefined : { [eventColumn]: medianEventTime(event) };
  const withDerived = derived ? withEventTimes(data, eventColumn!, eventTimesOf(event, derived[eventColumn!])) : data;
  const names = { event: options.outcomes[1 - terminal].time, death: options.outcomes[terminal].time };
  const transitionNames = transitionLabels(labels, terminal);
  const learnt = formulas.map((formula, i) => {
    const given = formula.terms.filter((term) => !usesEventTime(term, i, names));
    const timeName = i === EVENT ? names.event : names.death;
    return learnTransition(
      { label: transitionNames[i], timeName, formula, given, times: transitions[i] },
      withDerived,
      factors,
    );
  });

  const atRisk = transitions.map((own) => rowsAtRisk(own, weights));
  const margins = atRisk.map(({ times: own, weights }, i): MarginDesign => ({
    label: transitionNames[i],
    link: "PH",
    term: formulas[i].baseline!.term,
    baseline: { ...baselineOf(formulas[i].baseline!, own, weights, times[terminal]), strata: learnt[i].strata },
    counts: countsOf(own),
    lateEntries: i === DEATH_AFTER ? undefined : own.entry?.filter((entry) => entry > 0).length,
    ...i === DEATH_AFTER && { restarts: options.clock === "reset" },
  }));
  const design: Design = {
    kind: "illnessDeath",
    options: { ...options, ...gaps && { gaps } },
    margins,
    outcomes: times.map((own, i): ModelOutcome => ({ label: labels[i], range: baselineRange(baselineFor(own)) })),
    derived,
    equations: learnt.map(({ equation }) => equation),
    terminal,
    rows: data.rows,
    fingerprint: fingerprintOf(times, weights),
    clusters: options.cluster === undefined ? undefined : new Set(clusters).size,
  };
  const problem = problemOf(design, transitions, learnt.map(({ covariates }) => covariates), weights);
  const warnings = [
    ...specification.warnings,
    ...dropped,
    ...ofRows,
    ...margins.flatMap((margin, i) => transitionBaselineWarnings(margin, atRisk[i].times, i)),
    ...learnt.flatMap(({ warnings }) => warnings),
    ...clusterWarnings(design),
  ];
  return {
    design,
    problem: { ...problem, outcomes: times, clusters },
    data,
    warnings: distinct(warnings),
  };
}

/** The complete rows of any table, or of those `among` them, under a model that was built before. */
export function observeIllnessDeath(design: Design, table: Table, among?: ArrayLike<number>): Observed {
  const { data, times, weights, clusters } = rowsUnder(design, table, specifyIllnessDeath, among);
  const terminal = design.terminal!;
  const labels = design.outcomes!.map(({ label }) => label);
  const { transitions } = transitionRows(
    { times, labels, terminal, weights },
    design.options as IllnessDeathOptions,
    data.origin,
  );
  const withDerived = Object.entries(design.derived ?? {}).reduce(
    (rows, [name, typical]) => withEventTimes(rows, name, eventTimesOf(times[1 - terminal], typical)),
    data,
  );
  return { problem: { ...problemOf(design, transitions, withDerived, weights), outcomes: times, clusters }, data };
}

export function medianEventTime({ status, time }: Times): number {
  const events = time.filter((_, row) => isEvent(status[row])).sort();
  return events[events.length >> 1];
}

/** Each row's time of the event. A row without one is never at risk of death after it, and gets the `typical` time. */
export function eventTimesOf({ status, time }: Times, typical: number): Float64Array {
  return time.map((own, row) => isEvent(status[row]) ? own : typical);
}

function rowsAtRisk(times: Times, weights?: Float64Array): { times: Times; weights?: Float64Array } {
  const rows = rowsWhere(times.status.length, (row) => times.status[row] !== Status.unobserved);
  return { times: timesAt(times, rows), weights: weights && Float64Array.from(rows, (row) => weights[row]) };
}

/** A transition without events is not fitted, and gets knots over all times of `death` only to have some. */
function baselineOf(term: BaselineTerm, times: Times, weights: Float64Array | undefined, death: Times): Baseline {
  if (!times.status.some(isEvent)) return baselineFor(death, term.size, true);
  return term.text ? baselineFor(times, term.size, term.logTime) : defaultBaseline(times, weights);
}

/** Nobody is at risk of death after the event at time 0, and no prediction needs that. */
function transitionBaselineWarnings({ label, baseline }: MarginDesign, times: Times, transition: number): Diagnostic[] {
  if (!times.status.some(isEvent)) return [];
  const own = transition === DEATH_AFTER ? { ...times, entry: undefined } : times;
  return baselineWarnings(own, baseline, label, "leave the baseline out of that transition's formula");
}
