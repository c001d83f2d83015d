/** A transition's equation. Levels and knots are learnt from all subjects, so that it can predict for any of them. */
import { rowsWhere } from "../../columns/factors.ts";
import type { Subset } from "../../columns/subset.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { labelled, labelledList, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { moments } from "../../numeric/dense.ts";
import { isEvent, Status, type Times } from "../../outcome/times.ts";
import { checkEquation, learnEquation, readEquation, type WrittenEquation } from "../../terms/equation.ts";
import { kindOf } from "../../terms/kinds.ts";
import { columnsOf, type Covariates, type WrittenTerm } from "../../terms/term.ts";
import { counted } from "../../view/format.ts";

export interface Transition {
  label: string;
  /** The column that its formula calls time. */
  timeName: string;
  formula: WrittenEquation;
  /** Its terms but for those in the event's time, which may well be the same in all who had the event. */
  given: WrittenTerm[];
  /** In every row of the data. */
  times: Times;
}

export type LearntTransition = Omit<ReturnType<typeof learnEquation>, "warnings"> & { warnings: Diagnostic[] };

/** A baseline has a level and a slope that no penalty holds. */
const FREE_IN_BASELINE = 2;
/** With fewer events for each coefficient, the covariates can often order them perfectly, and the estimates diverge. */
const EVENTS_PER_COEFFICIENT = 2;

/**
 * A formula that all rows could not estimate is refused. Of one that only this transition's rows cannot, the terms at
 * fault are left out, and all terms if it has too few events.
 */
export function learnTransition(transition: Transition, data: Subset, factors: readonly string[]): LearntTransition {
  const { label, formula, times } = transition;
  const events = rowsWhere(data.rows, (row) => isEvent(times.status[row])).length;
  const atRisk = rowsWhere(data.rows, (row) => times.status[row] !== Status.unobserved);
  const learn = (terms: WrittenTerm[]) => learnAtRisk(withTerms(transition, terms), data, factors, times, atRisk);
  if (events === 0 || formula.terms.length === 0) return learn([]);

  const whole = unlessRefused(() => learn(formula.terms));
  const kept = whole ? formula.terms : [];
  if (!whole) {
    const everyone = {
      ...times,
      status: times.status.map(() => Status.exact),
      time: times.time.map((time) => time || 1),
    };
    const { equation, covariates } = learnEquation(withTerms(transition, transition.given), data, factors, everyone);
    checkEquation(equation, covariates);
    for (const term of formula.terms) if (unlessRefused(() => learn([...kept, term]))) kept.push(term);
  }
  const learnt = whole ?? learn(kept);
  const needed = eventsNeeded(learnt);
  if (kept.length > 0 && events < needed) return withWarning(learn([]), tooFewEvents(label, events, needed));
  const lost = formula.terms.filter((term) => !kept.includes(term)).map((term) => term.label);
  return lost.length === 0 ? learnt : withWarning(learnt, notEstimable(label, lost, atRisk.length));
}

function withTerms({ formula, timeName }: Transition, terms: WrittenTerm[]): WrittenEquation {
  if (terms.length === formula.terms.length) return formula;
  return readEquation(`~ ${terms.map(({ text }) => text).join(" + ") || "1"}`, timeName);
}

function learnAtRisk(
  formula: WrittenEquation,
  data: Subset,
  factors: readonly string[],
  times: Times,
  atRisk: number[],
): LearntTransition {
  const learnt = learnEquation(formula, data, factors, times);
  const own: Covariates = atRisk.length === data.rows ? learnt.covariates : covariateRows(learnt.covariates, atRisk);
  return {
    ...learnt,
    equation: { ...learnt.equation, means: columnsOf(own).map((column) => moments(column).mean) },
    warnings: [...learnt.warnings, ...checkEquation(learnt.equation, own)],
  };
}

function covariateRows({ blocks, stratum }: Covariates, rows: number[]): Covariates {
  const pick = (column: Float64Array) => new Float64Array(rows.length).map((_, i) => column[rows[i]]);
  return {
    blocks: blocks.map((block) => ({ ...block, columns: block.columns.map(pick) })),
    stratum: stratum && Int32Array.from(rows, (row) => stratum[row]),
  };
}

function unlessRefused<Value>(make: () => Value): Value | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function eventsNeeded({ equation, strata }: LearntTransition): number {
  const columns = equation.terms.flatMap((term) => kindOf(term).unpenalised?.(term) ?? [...term.names.keys()]);
  return eventsToEstimate(columns.length, strata?.length);
}

/** The fewest events with which a transition is fitted with so many coefficients. */
export function eventsToEstimate(coefficients: number, strata: number = 1): number {
  return EVENTS_PER_COEFFICIENT * coefficients + FREE_IN_BASELINE * strata;
}

function withWarning(learnt: LearntTransition, added: Diagnostic): LearntTransition {
  return { ...learnt, warnings: [...learnt.warnings, added] };
}

function tooFewEvents(transition: string, events: number, needed: number): Diagnostic {
  return warning(
    "transition-without-covariates",
    "serious",
    { transition, events, needed },
    message`${labelled(transition)} has only ${counted(events, "event")}, and its formula needs at least
      ${needed}. It was fitted without covariates, so it has no ratios. A shorter formula of its own would need fewer.`,
  );
}

function notEstimable(transition: string, terms: string[], rows: number): Diagnostic {
  return warning(
    "transition-terms-left-out",
    "serious",
    { transition, terms, rows },
    message`The ${counted(rows, "row")} at risk of ${labelled(transition)} cannot estimate ${labelledList(terms)}, as
      when none of them has one of the levels. That transition was fitted without
      ${terms.length === 1 ? "this term" : "these terms"}. Merging rare levels may help.`,
  );
}
