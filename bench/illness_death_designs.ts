/** Illness-death cohorts with Weibull hazards, and their true chances by plain sums that use none of the library. */
import type { Random } from "../lib/numeric/random.ts";

export type Clock = "reset" | "forward";

export interface Patient {
  treated: number;
  marker: number;
}

export interface History extends Patient {
  t1: number;
  d1: number;
  t2: number;
  d2: number;
}

/** Relapse, death without it and death after it. The cumulative hazard is (t / scale)^shape × exp(effects). */
export const TRANSITIONS = [
  { shape: 0.9, scale: 5, treated: -0.5, marker: 0.6 },
  { shape: 1.4, scale: 9, treated: 0, marker: 0.4 },
  { shape: 0.7, scale: 2, treated: 0.3, marker: 0 },
];

/** Under the clock that restarts, the coefficient of the log of the time of relapse. */
export const LATE_RELAPSE = -0.25;

function ratio(transition: number, { treated, marker }: Patient): number {
  return Math.exp(TRANSITIONS[transition].treated * treated + TRANSITIONS[transition].marker * marker);
}

function cumulativeHazard(transition: number, patient: Patient, time: number): number {
  const { shape, scale } = TRANSITIONS[transition];
  return (time / scale) ** shape * ratio(transition, patient);
}

function timeOfHazard(transition: number, patient: Patient, hazard: number): number {
  const { shape, scale } = TRANSITIONS[transition];
  return scale * (hazard / ratio(transition, patient)) ** (1 / shape);
}

/** Follow-up ends between 3 and 12. `frailty` multiplies all three hazards. */
export function historyOf(random: Random, clock: Clock, patient: Patient, frailty: number = 1): History {
  const exponential = () => -Math.log(random.uniform()) / frailty;
  const relapse = timeOfHazard(0, patient, exponential());
  const deathWithout = timeOfHazard(1, patient, exponential());
  const deathAfter = clock === "reset"
    ? relapse + timeOfHazard(2, patient, exponential() / relapse ** LATE_RELAPSE)
    : timeOfHazard(2, patient, cumulativeHazard(2, patient, relapse) + exponential());
  const death = relapse < deathWithout ? deathAfter : deathWithout;
  const t2 = Math.min(death, 3 + 9 * random.uniform());
  return { ...patient, t1: Math.min(relapse, t2), d1: Number(relapse < t2), t2, d2: Number(death === t2) };
}

export function cohortOf(random: Random, clock: Clock, rows: number): History[] {
  const patient = () => ({ treated: Number(random.uniform() < 0.5), marker: random.normal() });
  return Array.from({ length: rows }, () => historyOf(random, clock, patient()));
}

export function eventFree(patient: Patient, time: number): number {
  return Math.exp(-cumulativeHazard(0, patient, time) - cumulativeHazard(1, patient, time));
}

export function survivalAfter(clock: Clock, patient: Patient, relapse: number, time: number): number {
  if (clock === "reset") return Math.exp(-cumulativeHazard(2, patient, time - relapse) * relapse ** LATE_RELAPSE);
  return Math.exp(cumulativeHazard(2, patient, relapse) - cumulativeHazard(2, patient, time));
}

/** The mean of a function over (0, end), at the middles of equal steps. */
export function meanOver(end: number, steps: number, of: (point: number) => number): number {
  let sum = 0;
  for (let step = 0.5; step < steps; step++) sum += of(end * step / steps);
  return sum / steps;
}

/** The chance of a relapse by `time`, each weighted by a function of its time. It is summed over the hazard of relapse. */
export function incidence(patient: Patient, time: number, weight = (_relapse: number) => 1, steps = 400): number {
  const total = cumulativeHazard(0, patient, time);
  return total * meanOver(total, steps, (hazard) => {
    const relapse = timeOfHazard(0, patient, hazard);
    return eventFree(patient, relapse) * weight(relapse);
  });
}

export function overallSurvival(clock: Clock, patient: Patient, time: number): number {
  return eventFree(patient, time) + incidence(patient, time, (relapse) => survivalAfter(clock, patient, relapse, time));
}
