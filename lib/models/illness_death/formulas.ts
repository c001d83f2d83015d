/**
 * The transitions' formulas. The event's column is the time of the first, and death's that of the other two. In the
 * third, the event's column is a covariate.
 */
import { parseFormula, withNames } from "../../formula/formula.ts";
import { quoteName } from "../../formula/names.ts";
import { errorAt, namesIn } from "../../formula/syntax.ts";
import { shown } from "../../options.ts";
import { readEquation, type WrittenEquation } from "../../terms/equation.ts";
import type { WrittenTerm } from "../../terms/term.ts";
import { DEATH_AFTER, DEATH_WITHOUT, EVENT } from "./transitions.ts";

/** The outcomes' time columns. */
export interface TimeNames {
  event: string;
  death: string;
}

/** One formula for all transitions. Either outcome's time column stands for each transition's own time. */
export function inEachTransition(source: string, { event, death }: TimeNames): string[] {
  const ofDeath = renamed(source, event, death);
  return [renamed(source, death, event), ofDeath, ofDeath];
}

function renamed(source: string, from: string, to: string): string {
  parseFormula(source);
  return withNames(source, (name) => name === from ? to : undefined);
}

/** With `eventTime`, the third gains the log of the event's time, unless it has a constant term in that time already. */
export function readTransitions(sources: readonly string[], names: TimeNames, eventTime: boolean): WrittenEquation[] {
  const { event, death } = names;
  const first = readEquation(sources[EVENT], event);
  const second = readEquation(renamed(sources[DEATH_WITHOUT], event, death), death);
  const third = readEquation(sources[DEATH_AFTER], death);
  const own = third.terms.filter((term) => usesEventTime(term, DEATH_AFTER, names));
  for (const term of own) checkAlone(term, event);
  if (!eventTime || own.some(({ time }) => time === undefined)) return [first, second, third];
  return [first, second, readEquation(`${third.source} + log(${quoteName(event)})`, death)];
}

/** The third formula with an effect of the event's time that may bend, and may fade with the time since the event. */
export function withFlexibleEventTime(source: string, { event, death }: TimeNames): WrittenEquation {
  const logTime = `log(${quoteName(event)})`;
  return readEquation(`${source} + s(${logTime}) + ${logTime}:log(${quoteName(death)})`, death);
}

export function usesEventTime({ variables }: WrittenTerm, transition: number, { event }: TimeNames): boolean {
  return transition === DEATH_AFTER && variables.flatMap(namesIn).some(({ name }) => name === event);
}

/** Predictions sum over the event's time, with one table of its effect for all subjects. */
function checkAlone({ kind, variables }: WrittenTerm, event: string): void {
  const mentions = variables.flatMap(namesIn);
  const isShape = !["strata", "offset", "random", "ridge"].includes(kind);
  if (isShape && mentions.every(({ name }) => name === event)) return;
  const name = quoteName(event);
  throw errorAt(
    variables[0],
    `In the third formula ${shown(event)} is the time of the event. It may not share a term with another ` +
      `covariate: write log(${name}) or s(log(${name})). For an effect that varies with time, use death's time column.`,
  );
}
