/** What every kind of model says of a subject's outcomes. Standardisation, validation and the charts ask no more. */
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Interval, Linearised } from "../inference/delta.ts";
import type { Problem } from "../likelihood/problem.ts";
import type { Course, Entrant } from "./courses.ts";
import type { State } from "./integrals.ts";
import type { History, Request } from "./predict_options.ts";
import type { Predictor, Subject } from "./predictor.ts";

/** A `subject` holds the covariates of each equation. Times count from 0, and outcomes are in the user's order. */
export interface Prognosis {
  predictor: Predictor;
  /** For the types "survival", "restrictedMean", "incidence" and "states". */
  quantities(request: Request, times: number[]): Quantities;
  /** At some rising times, given that the subject had neither event by its entry. Until it enters, nothing happens. */
  course(entrant: Entrant, outcome: number, times: readonly number[]): Course[];
  /** The chances of the event in `course`, for all rows at once, wherever the model has a quick way to them. */
  risks?(problem: Problem, outcome: number, times: readonly number[]): Risks | undefined;
  /** The chance of each state at each time. It is asked only of a model with a terminal outcome. */
  states(subject: readonly Subject[], times: readonly number[]): Record<State, Linearised>[];
  /** It is asked only of a model of two outcomes, and only for the terminal one if there is one. */
  survivalGiven(subject: readonly Subject[], outcome: number, history: History, times: readonly number[]): Interval[];
}

/** By time, then by row: the chance of an event from time 0 on, and from the row's entry on. */
export interface Risks {
  fromZero: Float64Array[];
  fromEntry: Float64Array[];
}

/** Quantities of a subject that can be averaged over subjects. Each lies between 0 and its label's `most`. */
export interface Quantities {
  keys: string[];
  labels: { time: number; state?: string; most: number }[];
  /** The equations that they rest on. The others may be absent from a subject. */
  equations: number[];
  at(subject: readonly Subject[]): Linearised[];
  /** What makes them doubtful for these subjects. */
  warnings(subjects: readonly Subject[][]): Diagnostic[];
}
