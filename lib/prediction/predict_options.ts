/** What may be asked of a fit's `predict`, and the checks of it. */
import { argument, byReader, callable, message, option } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type Model, outcomesOf } from "../likelihood/model.ts";
import { range } from "../numeric/dense.ts";
import {
  type Check,
  checkedLater,
  checkInteger,
  checkKeys,
  checkNumber,
  checkText,
  LEVEL,
  numberBetween,
  oneOf,
  optional,
  readOptions,
  shown,
} from "../options.ts";
import { after, type Event } from "./joint.ts";

/** The options that each type of prediction takes, besides `type` and `level`. */
const TYPES = {
  survival: ["margin", "times", "id"],
  hazard: ["margin", "times", "id"],
  cumulativeHazard: ["margin", "times", "id"],
  quantile: ["margin", "probabilities"],
  restrictedMean: ["margin", "times"],
  terms: [],
  joint: ["times"],
  conditional: ["margin", "times", "given"],
  incidence: ["margin", "times"],
  states: ["times"],
  theta: [],
  tau: [],
} as const;

const NEED_TERMINAL = ["incidence", "states"];
const NEED_BOTH = ["joint", "conditional", "theta", "tau", ...NEED_TERMINAL];

/** What is known of the other outcome. */
export type Given =
  & ({ readonly failedAt: number } | { readonly failedBy: number } | { readonly survivedTo: number })
  & {
    /** For the survival of a terminal outcome: when the subject was last known alive. Default: the time of the fact. */
    readonly aliveAt?: number;
  };

/** The options of a fit's `predict`. */
export interface PredictOptions {
  /**
   * Default: `"survival"`, but `"incidence"` for a fit with `competing`. Otherwise that and `"states"` need an outcome
   * with `terminal: true`.
   */
  readonly type?: keyof typeof TYPES;
  /**
   * 1 or 2: the outcome to predict. For `"restrictedMean"`, `"both"` gives the time free of both events. Default: 1,
   * but the terminal outcome for `"conditional"` if there is one.
   */
  readonly margin?: number | "both";
  /** For `"joint"`, pairs `[time1, time2]`, where a single number stands for both. Default: 50 over the fitted range. */
  readonly times?: ArrayLike<number | readonly number[]>;
  /** For `"quantile"`: the shares that have had the event. Default: `[0.5]`, the median. */
  readonly probabilities?: ArrayLike<number>;
  /** For `"conditional"`: what is known of the other outcome. */
  readonly given?: Given;
  /**
   * For `"hazard"` and `"cumulativeHazard"` of an illness-death model, in place of `margin`: the transition, 1 to 3.
   * The third needs `given: { failedAt }`.
   */
  readonly equation?: number;
  /**
   * For a fit with `id`: the column that names each row's path. Rows of one path are its periods, in the fit's columns of
   * `entry` and `time`. Default: each row is a subject whose covariates never change.
   */
  readonly id?: string;
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
}

function filledList<Value>(check: Check<Value>): Check<Value[]> {
  return (list, what) => {
    const entries = Array.isArray(list) || ArrayBuffer.isView(list) ? Array.from(list as ArrayLike<unknown>) : [];
    if (entries.length > 0) return entries.map((entry, i) => check(entry, `${what}[${i}]`));
    throw new InputError(message`${argument(what)} must be a list of numbers, but got ${shown(list)}.`);
  };
}

export function checkTime(time: unknown, what: string): number {
  return time === 0 ? 0 : checkNumber(time, what, 0);
}

export const checkTimes: Check<number[]> = filledList(checkTime);
export const checkPositiveTimes: Check<number[]> = filledList(numberBetween(0));

export const checkTimePairs: Check<number[][]> = filledList((entry, what) => {
  const pair = Array.isArray(entry) ? entry : [entry, entry];
  if (pair.length === 2) return pair.map((time) => checkTime(time, what));
  throw new InputError(message`${argument(what)} must be one time or a pair [time1, time2], but got ${shown(entry)}.`);
});

const PREDICT_OPTIONS = {
  type: optional(oneOf(Object.keys(TYPES) as (keyof typeof TYPES)[])),
  id: optional(checkText),
  margin: checkedLater<unknown>(),
  times: checkedLater<unknown>(),
  probabilities: optional(filledList(numberBetween(0, 1)), [0.5]),
  given: checkedLater<Given | undefined>(),
  level: LEVEL,
};

/** A checked request. `margins` holds the indices of the outcomes that it concerns, the one to predict first. */
export interface Request {
  type: keyof typeof TYPES;
  margins: number[];
  times: unknown;
  probabilities: number[];
  given?: Given;
  id?: string;
  level: number;
}

export function checkPrediction(options: PredictOptions, model: Model): Request {
  const { terminal } = model;
  const outcomes = outcomesOf(model);
  const { competing } = model.margins[0];
  const { margin, type = competing ? "incidence" : "survival", ...rest } = readOptions(
    options,
    PREDICT_OPTIONS,
    "predict",
  );
  const request = { ...rest, type };
  const what = `A prediction of type "${type}"`;
  if (competing && type !== "incidence" && type !== "terms") {
    throw new InputError(
      message`${what} needs a model of ${shown(competing.label)} too, and Fine and Gray's model describes only the
        cumulative incidence. Use ${argument("type", "incidence")}, or fit both with ${callable("fitIllnessDeath")}.`,
    );
  }
  if (request.id !== undefined && outcomes.length > 1) {
    throw new InputError(message`${argument("id")} follows changing covariates, which only a model of one time has.`);
  }
  const isBoth = type === "restrictedMean" && margin === "both";
  const needsBoth = !competing && NEED_BOTH.includes(type);
  if (outcomes.length === 1 && (isBoth || needsBoth)) {
    throw new InputError(message`${what} needs both outcomes. Fit them with ${callable("fitCopula")}.`);
  }
  if (needsBoth && terminal === undefined && NEED_TERMINAL.includes(type)) {
    const remedy = byReader({
      script: "Give that outcome terminal: true",
      command: message`Name that outcome in ${option("terminal")}`,
    });
    throw new InputError(message`${what} needs an event that ends the follow-up of the other. ${remedy}.`);
  }
  const stated = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  checkKeys(stated, ["type", ...TYPES[type], "level"], what);
  if (isBoth) return { ...request, margins: [0, 1] };

  // With a terminal event, these types have a meaning for one margin only.
  const only = terminal === undefined ? undefined : { incidence: 1 - terminal, conditional: terminal }[type as string];
  const own = checkInteger(margin ?? 1 + (only ?? 0), "margin", 1, outcomes.length) - 1;
  if (only !== undefined && own !== only) {
    const [ending, other] = [terminal!, 1 - terminal!].map((i) => shown(outcomes[i].label));
    throw new InputError(
      type === "incidence"
        ? message`The incidence is that of ${other}, margin ${only + 1}. For ${ending}, use ${argument("type")}
          "survival" or "states".`
        : message`${ending} ends the follow-up of ${other}, so ${other} cannot be predicted from it. Use
          ${argument("type")} "incidence", or ${argument("margin")} ${only + 1} for survival given the history of
          ${other}.`,
    );
  }
  return { ...request, margins: needsBoth ? [own, 1 - own] : [own] };
}

/** The index of the outcome that the option `margin` asks for, or those of all. */
export function outcomesAsked(model: Model, margin?: number): number[] {
  const count = outcomesOf(model).length;
  return margin === undefined ? range(0, count) : [checkInteger(margin, "margin", 1, count) - 1];
}

const SIDES = { failedAt: "at", failedBy: "before", survivedTo: "after" } as const;

/** The times are checked once it is known that there is one fact. */
const GIVEN_OPTIONS = {
  failedAt: checkedLater(),
  failedBy: checkedLater(),
  survivedTo: checkedLater(),
  aliveAt: checkedLater(),
};

/** The fact that `given` states about the other outcome. */
function checkGiven(given: object = {}): Event {
  readOptions(given, GIVEN_OPTIONS, "given");
  const facts = Object.entries(given).filter(([key]) => key !== "aliveAt");
  if (facts.length !== 1) {
    throw new InputError(
      "given must state one fact about the other outcome: { failedAt: time }, { failedBy: time } or { survivedTo: time }.",
    );
  }
  const [[key, time]] = facts, side = SIDES[key as keyof typeof SIDES], what = `given.${key}`;
  return side === "after" ? after(checkTime(time, what)) : { side, time: checkNumber(time, what, 0) };
}

/** What is known of a subject. */
export interface History {
  other: Event;
  /** The time that the outcome to predict is known to have passed. It is 0 without a terminal event. */
  aliveAt: number;
}

export function checkHistory(given: Given | undefined, { terminal }: Model): History {
  const other = checkGiven(given);
  if (given!.aliveAt === undefined) return { other, aliveAt: terminal === undefined ? 0 : other.time };
  if (terminal === undefined) {
    throw new InputError(message`${argument("given.aliveAt")} needs an outcome with ${argument("terminal", true)}.`);
  }
  const aliveAt = checkTime(given!.aliveAt, "given.aliveAt");
  if (aliveAt >= other.time) return { other, aliveAt };
  throw new InputError(
    message`${argument("given.aliveAt")} is ${aliveAt}, but the subject was still followed at ${other.time}.`,
  );
}
