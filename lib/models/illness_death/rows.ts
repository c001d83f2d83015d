/** The rows of the three transitions, by the rules for what real cohorts hold, with a warning where a rule matters. */
import { rowsWhere } from "../../columns/factors.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, labelled, message, setting } from "../../diagnostics/message.ts";
import { listedRows } from "../../options.ts";
import { isEvent, type Times } from "../../outcome/times.ts";
import { counted, formatCount, formatNumber } from "../../view/format.ts";
import { type Gaps, gapsIn } from "./gaps.ts";
import type { IllnessDeathOptions } from "./options.ts";
import {
  DEATH_AFTER,
  type Histories,
  historiesOf,
  outlasts,
  splitTransitions,
  transitionLabels,
} from "./transitions.ts";

export interface TransitionRows {
  /** Each in all rows. One that is never at risk of the transition is `unobserved`. */
  transitions: Times[];
  /** The rule that was applied, if any row has a gap. */
  gaps?: IllnessDeathOptions["gaps"];
  warnings: Diagnostic[];
}

/** The outcomes in the complete rows, in the user's order. */
export interface Cohort {
  times: readonly Times[];
  labels: readonly string[];
  terminal: number;
  weights?: Float64Array;
}

/** `origin` tells where the rows stood in the user's table. */
export function transitionRows(
  { times, labels, terminal, weights }: Cohort,
  { clock = "reset", gaps: asked }: Pick<IllnessDeathOptions, "clock" | "gaps">,
  origin: ArrayLike<number>,
): TransitionRows {
  const histories = historiesOf(times, terminal);
  const gaps = gapsIn(histories, weights);
  const rule = asked ?? (gaps.endedByDeath ? "follow" : "censor");
  const transitions = splitTransitions(histories, { clock, followsGaps: rule === "follow" });
  const names = { event: labels[1 - terminal], death: labels[terminal] };
  const warnings = [
    ...gapWarning(gaps, rule, names, origin),
    ...lastDayWarning(histories, names, origin),
    ...transitionLabels(labels, terminal).flatMap((label, i) => noEventsWarning(label, transitions[i], i)),
  ];
  return { transitions, gaps: gaps.rows.length > 0 ? rule : asked, warnings };
}

type Names = Record<keyof Histories, string>;

function gapWarning(gaps: Gaps, rule: "censor" | "follow", names: Names, origin: ArrayLike<number>): Diagnostic[] {
  const { rows, deaths, expected, endedByDeath } = gaps;
  if (rows.length === 0) return [];
  const [event, death] = [names.event, names.death].map(labelled);
  const fact = message`Follow-up for ${event} ends before that for ${death} in
    ${listedRows(rows.map((row) => origin[row]))}. They had ${
    counted(Number(deaths.toPrecision(6)), "event")
  } of ${death} afterwards, where
    the cohort's rate gives ${formatNumber(expected, 2)}.`;
  const text = rule === "follow"
    ? message`${fact} They were followed on as free of ${event}, so an unseen ${event} in that time is missed.
      ${advice`To censor them at the earlier time, set ${setting("gaps", "censor")}.`}`
    : message`${fact} They were censored at the earlier time, since it is not known what state they were in later.
      ${advice`To follow them on as free of ${event}, set ${setting("gaps", "follow")}.`}`;
  const isSerious = deaths > 0 && endedByDeath !== (rule === "follow");
  return [
    warning("follow-up-gap", isSerious ? "serious" : "note", { ...names, rows: rows.length, deaths, rule }, text),
  ];
}

function lastDayWarning({ event, death }: Histories, names: Names, origin: ArrayLike<number>): Diagnostic[] {
  const rows = rowsWhere(origin.length, (row) => isEvent(event.status[row]) && !outlasts(death, event, row));
  if (rows.length === 0) return [];
  return [warning(
    "event-on-last-day",
    "note",
    { ...names, rows: rows.length },
    message`${labelled(names.event)} comes on the last day of follow-up in ${
      listedRows(rows.map((row) => origin[row]))
    }.
      It counts as an event, and says nothing of ${labelled(names.death)} after it.`,
  )];
}

function noEventsWarning(transition: string, { status, time }: Times, index: number): Diagnostic[] {
  if (status.some(isEvent)) return [];
  const rows = time.filter((own) => own > 0).length;
  const advised = index === DEATH_AFTER && rows === 0 ? " Predictions of survival are therefore too high." : "";
  return [warning(
    "transition-without-events",
    "serious",
    { transition, rows },
    message`${labelled(transition)} has no events in the ${formatCount(rows)} rows at risk of it. Its hazard was set
      to 0, so it has no ratios, and the intervals of predictions do not allow for it.${advised}`,
  )];
}
