/** The course of one outcome, as predicted and as seen, in rows that may enter late or meet a terminal event. */
import { type Model, outcomesOf } from "../likelihood/model.ts";
import { equationsOf, outcomeTimes, type Problem } from "../likelihood/problem.ts";
import { beforeTerminal, type Bounded, boundedAt } from "../outcome/bounded.ts";
import type { Linearised } from "../inference/delta.ts";
import { type Subject, subjectAt } from "./predictor.ts";

/** Whether the other outcome's event may prevent this one. Its own survival curve is then never seen. */
export function isPrevented({ terminal }: Pick<Model, "terminal">, outcome: number): boolean {
  return terminal === 1 - outcome;
}

/** The label of the event that competes with an outcome, whose risk is then its cumulative incidence. */
export function competitorOf(design: Model, outcome: number): string | undefined {
  return isPrevented(design, outcome)
    ? outcomesOf(design)[1 - outcome].label
    : design.margins[outcome].competing?.label;
}

/** A row's time of one outcome. */
export function observedAt(
  design: Pick<Model, "terminal">,
  problem: Problem,
  outcome: number,
  row: number,
): Bounded {
  const times = outcomeTimes(problem);
  const at = (own: number) => boundedAt(times[own], row, problem.weights?.[row]);
  return isPrevented(design, outcome) ? beforeTerminal(at(outcome), at(1 - outcome)) : at(outcome);
}

/** A subject's covariates in each equation, and its entry for each outcome. */
export interface Entrant {
  subject: Subject[];
  entries: number[];
}

export function entrantAt(problem: Problem, row: number): Entrant {
  return {
    subject: equationsOf(problem).map((covariates, i) => subjectAt(i, covariates, row)),
    entries: outcomeTimes(problem).map(({ entry }) => entry?.[row] ?? 0),
  };
}

/** By one time: the chance of being still at risk of an outcome, and that of having had it. */
export interface Course {
  atRisk: Linearised;
  event: Linearised;
}

/** When a subject comes at risk of an outcome. */
export function startOf(design: Model, { entries }: Entrant, outcome: number): number {
  return isPrevented(design, outcome) ? Math.max(...entries) : entries[outcome];
}
