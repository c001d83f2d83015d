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
import type { WrittenEquation } from "../../terms/equation.ts";
import { withEventTimes } from "./event_time.ts";
import { type Builder, flexibleEventTimeNote, needsFlexibleEventTime } from "./event_time_shape.ts";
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
  const { flexible } = specification;
  const build = builderOn(table, specification, among);
  const plain = build();
  if (!flexible || specification.isRough) return plain;
  const onRows = (rows?: number[]) => rows ? builderOn(table, specification, rows) : build;
  if (!needsFlexibleEventTime(plain, flexible, onRows)) return plain;
  const built = build(flexible);
  return { ...built, warnings: [...built.warnings, flexibleEventTimeNote(built.design)] };
}

/** What does not depend on the third formula is worked out once. */
function builderOn(table: Table, specification: IllnessDeathSpecification, among?: ArrayLike<number>): Builder {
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
  const learn = (formula: WrittenEquation, i: number) => {
    const given = formula.terms.filter((term) => !usesEventTime(term, i, names));
    const timeName = i === EVENT ? names.event : names.death;
    return learnTransition(
      { label: transitionNames[i], timeName, formula, given, times: transitions[i] },
      withDerived,
      factors,
    );
  };
  const asWritten = formulas.map(learn);

  const atRisk = transitions.map((own) => rowsAtRisk(own, weights));
  const margins = atRisk.map(({ times: own, weights }, i): MarginDesign => ({
    label: transitionNames[i],
    link: "PH",
    term: formulas[i].baseline!.term,
    baseline: { ...baselineOf(formulas[i].baseline!, own, weights, times[terminal]), strata: asWritten[i].strata },
    counts: countsOf(own),
    lateEntries: i === DEATH_AFTER ? undefined : own.entry?.filter((entry) => entry > 0).length,
    ...i === DEATH_AFTER && { restarts: options.clock === "reset" },
  }));
  const ofBaselines = margins.flatMap((margin, i) => transitionBaselineWarnings(margin, atRisk[i].times, i));
  const common: Design = {
    kind: "illnessDeath",
    options: { ...options, ...gaps && { gaps } },
    margins,
    outcomes: times.map((own, i): ModelOutcome => ({ label: labels[i], range: baselineRange(baselineFor(own)) })),
    derived,
    equations: asWritten.map(({ equation }) => equation),
    terminal,
    rows: data.rows,
    fingerprint: fingerprintOf(times, weights),
    clusters: options.cluster === undefined ? undefined : new Set(clusters).size,
  };

  return (third) => {
    const learnt = third ? asWritten.with(DEATH_AFTER, learn(third, DEATH_AFTER)) : asWritten;
    const design = {
      ...common,
      margins: margins.map((margin, i) => ({ ...margin, baseline: { ...margin.baseline, strata: learnt[i].strata } })),
      equations: learnt.map(({ equation }) => equation),
    };
    const problem = problemOf(design, transitions, learnt.map(({ covariates }) => covariates), weights);
    const warnings = [
      ...specification.warnings,
      ...dropped,
      ...ofRows,
      ...ofBaselines,
      ...learnt.flatMap(({ warnings }) => warnings),
      ...clusterWarnings(design),
    ];
    return { design, problem: { ...problem, outcomes: times, clusters }, data, warnings: distinct(warnings) };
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
