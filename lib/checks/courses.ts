/** What a model predicts, and what was seen, of one outcome in rows that may enter late or meet a terminal event. */
import type { Model } from "../likelihood/model.ts";
import { equationsOf, type Problem } from "../likelihood/problem.ts";
import { beforeTerminal, type Bounded, boundedAt } from "../outcome/bounded.ts";
import { chain, type Linearised } from "../inference/delta.ts";
import { type Predictor, type Subject, subjectAt } from "../prediction/predictor.ts";
import { incidence, stateProbability } from "../prediction/integrals.ts";
import { after, pairOf, probabilityOf } from "../prediction/joint.ts";

/** Whether the other outcome's event may prevent this one. Its own survival curve is then never seen. */
export function isPrevented({ terminal }: Pick<Model, "terminal">, margin: number): boolean {
  return terminal === 1 - margin;
}

/** A row's time of one outcome. */
export function observedAt(
  design: Pick<Model, "terminal">,
  { margins, weights }: Problem,
  margin: number,
  row: number,
): Bounded {
  const at = (margin: number) => boundedAt(margins[margin].times, row, weights?.[row]);
  return isPrevented(design, margin) ? beforeTerminal(at(margin), at(1 - margin)) : at(margin);
}

/** A subject's covariates in each equation, and its entry for each outcome. */
export interface Entrant {
  subject: Subject[];
  entries: number[];
}

export function entrantAt(problem: Problem, row: number): Entrant {
  return {
    subject: equationsOf(problem).map((covariates, i) => subjectAt(i, covariates, row)),
    entries: problem.margins.map(({ times }) => times.entry?.[row] ?? 0),
  };
}

/** By one time: the chance of being still at risk of an outcome, and that of having had it. */
export interface Course {
  atRisk: Linearised;
  event: Linearised;
}

/** When a subject comes at risk of an outcome. */
export function startOf(design: Model, { entries }: Entrant, margin: number): number {
  return isPrevented(design, margin) ? Math.max(...entries) : entries[margin];
}

/** At some rising times, given that the subject had neither event by its entry. Until it enters, nothing happens. */
export function courseOf(predictor: Predictor, entrant: Entrant, margin: number, times: readonly number[]): Course[] {
  const start = startOf(predictor.design, entrant, margin),
    all = [start, ...times.map((time) => Math.max(time, start))];
  const [first, ...rest] = isPrevented(predictor.design, margin)
    ? competing(predictor, entrant, all)
    : alone(predictor, entrant, margin, all);
  const given = first.atRisk.value;
  return rest.map(({ atRisk, event }) => {
    const [staying, failing] = [atRisk.value / given, (event.value - first.event.value) / given];
    return {
      atRisk: chain(staying, [1 / given, -staying / given], [atRisk, first.atRisk]),
      event: chain(failing, [1 / given, -1 / given, -failing / given], [event, first.event, first.atRisk]),
    };
  });
}

function competing(predictor: Predictor, { subject }: Entrant, times: number[]): Course[] {
  return incidence(predictor, subject, times).map((event, i) => ({
    atRisk: stateProbability(predictor, subject, "eventFree", times[i]),
    event,
  }));
}

/** The joint survival to each time and to the other outcome's entry. The event's chance is right up to a constant. */
function alone(predictor: Predictor, { subject, entries }: Entrant, margin: number, times: number[]): Course[] {
  return times.map((time) => {
    const atRisk = probabilityOf(predictor, subject, pairOf(margin, after(time), after(entries[1 - margin] ?? 0)));
    return { atRisk, event: chain(-atRisk.value, [-1], [atRisk]) };
  });
}
