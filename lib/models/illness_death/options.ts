/** The options of an illness-death model, checked against the table. */
import { rowsWhere } from "../../columns/factors.ts";
import type { Table } from "../../columns/table.ts";
import { argument, callable, labelled, message, option, setting } from "../../diagnostics/message.ts";
import { MODEL_OPTIONS, type ModelOptions, SAMPLING_OPTIONS, type SamplingOptions } from "../../fit/model_options.ts";
import { type RowSpecification, type Specification, specifyRows } from "../../fit/specification.ts";
import { InputError } from "../../input_error.ts";
import { checkBoolean, checkedLater, listedRows, oneOf, optional, readOptions, shown, stated } from "../../options.ts";
import { type Outcome, type Outcomes, readOutcomes } from "../../outcome/outcomes.ts";
import { Status } from "../../outcome/times.ts";
import { unlessAllowedFor } from "../../outcome/repeated_subjects.ts";
import type { WrittenEquation } from "../../terms/equation.ts";
import { inEachTransition, readTransitions, usesEventTime, withFlexibleEventTime } from "./formulas.ts";
import { type Clock, DEATH_AFTER } from "./transitions.ts";

/** The options of `fitIllnessDeath`. */
export interface IllnessDeathOptions extends Pick<ModelOptions, "factors">, SamplingOptions {
  /** The event, such as relapse, and death. Death is the one with `terminal: true`, or else the second. */
  readonly outcomes: readonly Outcome[];
  /** As typed in R, for all three transitions. Each has its own coefficients. Default: no covariates. */
  readonly formula?: string;
  /** In place of `formula`, one each for the event, for death without it and for death after it. */
  readonly formulas?: readonly string[];
  /** `"reset"` counts the time of death after the event from the event. `"forward"` is the Markov model. Default: `"reset"`. */
  readonly clock?: Clock;
  /**
   * Whether the log of the event's time is a covariate of death after it. By default it is if the clock is reset, and
   * its effect may then bend and fade where the evidence for that is very strong.
   */
  readonly eventTime?: boolean;
  /**
   * For subjects whose follow-up for the event ends before that for death: `"censor"` them there, or `"follow"` them
   * on as free of the event. Default: `"follow"` if they then die at over twice the cohort's rate.
   */
  readonly gaps?: "censor" | "follow";
}

function checkFormulas(formulas: unknown, what: string): string[] {
  if (Array.isArray(formulas) && formulas.length === 3) return [...formulas];
  throw new InputError(
    message`${argument(what)} must list three formulas: for the event, for death without it and for death after it.
      It got ${shown(formulas)}. For the same terms in all three, use ${option("formula")}.`,
  );
}

/** The options that shape the transitions, whatever their covariates. */
export const TRANSITION_OPTIONS = {
  clock: optional(oneOf(["reset", "forward"] as const), "reset"),
  eventTime: optional(checkBoolean),
  gaps: optional(oneOf(["censor", "follow"] as const)),
};

export const ILLNESS_DEATH_OPTIONS = {
  outcomes: MODEL_OPTIONS.outcomes,
  formula: checkedLater<string | undefined>(),
  formulas: optional(checkFormulas),
  ...TRANSITION_OPTIONS,
  factors: MODEL_OPTIONS.factors,
  ...SAMPLING_OPTIONS,
};

export interface IllnessDeathSpecification
  extends RowSpecification, Pick<Specification, "formulas" | "factors" | "warnings"> {
  /** With the defaults filled in, but for `gaps` and `eventTime`, which the complete rows decide. */
  options: IllnessDeathOptions & { formulas: string[]; clock: Clock };
  terminal: 0 | 1;
  /** Of the outcomes. */
  labels: string[];
  /** The column of the event's time, if the third formula uses it. */
  eventColumn?: string;
  /** A rival to the third formula, if the shape of the effect of the event's time is left to the data. */
  flexible?: WrittenEquation;
}

export function specifyIllnessDeath(table: Table, given: IllnessDeathOptions): IllnessDeathSpecification {
  const checked = readOptions(given, ILLNESS_DEATH_OPTIONS, "fitIllnessDeath");
  const { clock, gaps, eventTime } = checked;
  if (checked.formula !== undefined && checked.formulas) {
    throw new InputError(message`Give either ${option("formula")} or ${option("formulas")}, not both.`);
  }
  const { outcomes, times, labels, missing, columns, warnings, terminal } = readHistories(table, checked.outcomes);
  const names = { event: outcomes[1 - terminal].time, death: outcomes[terminal].time };
  const sources = checked.formulas ?? inEachTransition(checked.formula ?? "~ 1", names);
  const formulas = readTransitions(sources, names, eventTime ?? clock === "reset");
  const isOpen = eventTime === undefined && formulas[DEATH_AFTER].source !== sources[DEATH_AFTER];
  const ofCovariates = formulas.map((formula, i) => (
    { ...formula, terms: formula.terms.filter((term) => !usesEventTime(term, i, names)) }
  ));
  const { options, ...rest } = specifyRows(table, checked, ofCovariates, columns);
  return {
    ...rest,
    formulas,
    options: { outcomes, formulas: sources, clock, ...stated({ eventTime, gaps }), ...options },
    flexible: isOpen ? withFlexibleEventTime(sources[DEATH_AFTER], names) : undefined,
    margins: times.map((own) => ({ times: own })),
    terminal,
    labels,
    eventColumn: ofCovariates[2].terms.length < formulas[2].terms.length ? names.event : undefined,
    missing,
    warnings: [...unlessAllowedFor(warnings, options.cluster, rest.covariates), ...rest.warnings],
  };
}

/** Reads an event and death, with death marked `terminal`. Refuses times that are not exact or right-censored. */
export function readHistories(
  table: Table,
  given: readonly Outcome[],
): Outcomes & { outcomes: Outcome[]; terminal: 0 | 1 } {
  const isUnmarked = Array.isArray(given) && given.length === 2 && given.every((one) => one && !one.terminal) &&
    given[1].terminal === undefined;
  const outcomes = isUnmarked ? [given[0], { ...given[1], terminal: true }] : given;
  const read = readOutcomes(table, outcomes);
  if (read.terminal === undefined) {
    throw new InputError(
      message`An illness-death model needs an outcome that ends the follow-up of the other. Give that outcome
        ${setting("terminal", true)}. If neither does, use ${callable("fitCopula")}.`,
    );
  }
  for (const [i, { status }] of read.times.entries()) {
    const rows = rowsWhere(table.rows, (row) => status[row] === Status.interval || status[row] === Status.left);
    if (rows.length === 0) continue;
    throw new InputError(
      message`${labelled(read.labels[i])} is interval- or left-censored in ${listedRows(rows)}, and the illness-death
        model needs the time of each event. The copula model takes such times: use ${callable("fitCopula")}.`,
    );
  }
  return { ...read, terminal: read.terminal, outcomes: outcomes.map((outcome) => ({ ...outcome })) };
}
