/** From the two outcomes to the three transitions: who is at risk of each, from when to when, and how that ends. */
import type { Model } from "../../likelihood/model.ts";
import { isSameTime, Status, type Times } from "../../outcome/times.ts";

/** The transitions, as equations counted from 0. */
export const EVENT = 0;
export const DEATH_WITHOUT = 1;
export const DEATH_AFTER = 2;

/** Whether the time of death after the event counts from the event, or from time 0. */
export type Clock = "reset" | "forward";

export function clockOf({ margins }: Model): Clock {
  return margins[DEATH_AFTER].restarts ? "reset" : "forward";
}

/** Exact or right-censored times of the same rows. */
export interface Histories {
  event: Times;
  death: Times;
}

/** `times` are in the user's order. */
export function historiesOf(times: readonly Times[], terminal: number): Histories {
  return { event: times[1 - terminal], death: times[terminal] };
}

/** What the transitions are called. `labels` are the outcomes', in the user's order. */
export function transitionLabels(labels: readonly string[], terminal: number): string[] {
  const event = labels[1 - terminal];
  const death = labels[terminal];
  return [event, `${death} without ${event}`, `${death} after ${event}`];
}

export interface Splitting {
  clock: Clock;
  /** Whether a subject stays at risk of death without the event after follow-up for the event has ended. */
  followsGaps: boolean;
}

/** One transition's times in every row. A row that is never at risk of it is `unobserved`. */
export function splitTransitions({ event, death }: Histories, { clock, followsGaps }: Splitting): Times[] {
  const rows = event.status.length;
  const transitions = [EVENT, DEATH_WITHOUT, DEATH_AFTER].map(() => ({
    status: new Uint8Array(rows).fill(Status.unobserved),
    time: new Float64Array(rows),
    upper: new Float64Array(rows).fill(NaN),
    entry: new Float64Array(rows),
  }));
  const follow = (transition: number, row: number, from: number, to: number, endsInIt: boolean) => {
    if (to <= from) return;
    const { status, time, entry } = transitions[transition];
    status[row] = endsInIt ? Status.exact : Status.right;
    time[row] = to;
    entry[row] = from;
  };
  for (let row = 0; row < rows; row++) {
    // The entry of the terminal outcome is the later of the two.
    const entry = death.entry?.[row] ?? 0;
    const hadEvent = event.status[row] === Status.exact;
    const died = death.status[row] === Status.exact;
    const first = event.time[row];
    const isFollowedOn = outlasts(death, event, row);
    const last = isFollowedOn ? death.time[row] : first;

    follow(EVENT, row, entry, first, hadEvent);
    if (hadEvent) {
      const origin = clock === "reset" ? first : 0;
      follow(DEATH_WITHOUT, row, entry, first, false);
      follow(DEATH_AFTER, row, Math.max(entry, first) - origin, last - origin, died);
    } else if (followsGaps) follow(DEATH_WITHOUT, row, entry, last, died);
    else follow(DEATH_WITHOUT, row, entry, first, died && !isFollowedOn);
  }
  return transitions.map(({ entry, ...times }) => entry.some((time) => time > 0) ? { ...times, entry } : times);
}

/** Whether a row's time of one outcome is later than its time of the other. */
export function outlasts(own: Times, other: Times, row: number): boolean {
  return own.time[row] > other.time[row] && !isSameTime(own.time[row], other.time[row]);
}
