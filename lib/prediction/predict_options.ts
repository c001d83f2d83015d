import { checkChoice, checkInteger, checkKeys, checkNumber, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { Model } from "../likelihood/model.ts";
import type { Side } from "../likelihood/corner.ts";
import type { Event } from "./curves.ts";

/** The options that each type of prediction takes, besides `type` and `level`. */
const TYPES = {
  survival: ["margin", "times"],
  hazard: ["margin", "times"],
  cumulativeHazard: ["margin", "times"],
  quantile: ["margin", "probabilities"],
  terms: [],
  joint: ["times"],
  conditional: ["margin", "times", "given"],
  theta: [],
  tau: [],
} as const;

const NEED_COPULA = ["joint", "conditional", "theta", "tau"];

/** The options of a fit's `predict`. */
export interface PredictOptions {
  /** Default: `"survival"`. */
  readonly type?:
    | "survival"
    | "hazard"
    | "cumulativeHazard"
    | "quantile"
    | "terms"
    | "joint"
    | "conditional"
    | "theta"
    | "tau";
  /** 1 or 2: the outcome to predict. Default: 1. */
  readonly margin?: number;
  /** For `"joint"`, pairs `[time1, time2]`, where a single number stands for both. Default: 50 over the fitted range. */
  readonly times?: ArrayLike<number | readonly number[]>;
  /** For `"quantile"`: the shares that have had the event. Default: `[0.5]`, the median. */
  readonly probabilities?: ArrayLike<number>;
  /** For `"conditional"`: what is known of the other outcome. */
  readonly given?: { readonly failedAt: number } | { readonly failedBy: number } | { readonly survivedTo: number };
  /** Of the intervals. Default: 0.95. */
  readonly level?: number;
}

export function checkLevel(level: unknown = 0.95): number {
  return checkNumber(level, "level", 0, 1);
}

/** Checks what all types share. The margin comes back as an index. */
export function checkPrediction(options: PredictOptions, { margins, copula }: Model) {
  checkKeys(options, ["type", "margin", "times", "probabilities", "given", "level"], "predict");
  const type = checkChoice(options.type ?? "survival", Object.keys(TYPES) as (keyof typeof TYPES)[], "type");
  if (!copula && NEED_COPULA.includes(type)) {
    throw new InputError(`A prediction of type "${type}" needs both outcomes. Fit them with fitCopula.`);
  }
  const stated = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  checkKeys(stated, ["type", ...TYPES[type], "level"], `A prediction of type "${type}"`);
  const margin = checkInteger(options.margin ?? 1, "margin", 1, margins.length) - 1;
  return { type, margin, level: checkLevel(options.level) };
}

function checkList(list: unknown, what: string): unknown[] {
  const entries = Array.isArray(list) || ArrayBuffer.isView(list) ? Array.from(list as ArrayLike<unknown>) : [];
  if (entries.length > 0) return entries;
  throw new InputError(`${what} must be a list of numbers, but got ${shown(list)}.`);
}

function checkTime(time: unknown, what: string, zeroAllowed: boolean): number {
  return zeroAllowed && time === 0 ? 0 : checkNumber(time, what, 0);
}

export function checkTimes(times: unknown, zeroAllowed: boolean): number[] {
  return checkList(times, "times").map((time, i) => checkTime(time, `times[${i}]`, zeroAllowed));
}

export function checkTimePairs(times: unknown): number[][] {
  return checkList(times, "times").map((entry, i) => {
    const pair = Array.isArray(entry) ? entry : [entry, entry];
    if (pair.length === 2) return pair.map((time) => checkTime(time, `times[${i}]`, true));
    throw new InputError(`times[${i}] must be one time or a pair [time1, time2], but got ${shown(entry)}.`);
  });
}

export function checkProbabilities(probabilities: unknown = [0.5]): number[] {
  return checkList(probabilities, "probabilities").map((one, i) => checkNumber(one, `probabilities[${i}]`, 0, 1));
}

const SIDES: Record<string, Side> = { failedAt: "at", failedBy: "before", survivedTo: "after" };

export function checkGiven(given: object = {}): Event {
  checkKeys(given, Object.keys(SIDES), "given");
  const facts = Object.entries(given);
  if (facts.length !== 1) {
    throw new InputError(
      "given must state one fact about the other outcome: { failedAt: time }, { failedBy: time } or { survivedTo: time }.",
    );
  }
  const [[key, time]] = facts;
  return { side: SIDES[key], time: checkTime(time, `given.${key}`, key === "survivedTo") };
}
