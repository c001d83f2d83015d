/** R's objects, as far as data frames need them. */
import type { InputError } from "../../input_error.ts";
import { checkLimit, damagedContent } from "../files.ts";

export type RValue = RVector | RList | RSymbol | ROther;

export type Attributes = ReadonlyMap<string, RValue>;

/** Elements are made when asked for, so a vector that is skipped, or only claims to be long, costs nothing. */
export interface RVector {
  type: "logical" | "integer" | "double" | "character";
  length: number;
  /** Null for NA. */
  at(index: number): number | string | null;
  /** The same bytes as a 64-bit integer, which is how the package bit64 uses doubles. */
  bitsAt?(index: number): bigint;
  attributes: Attributes;
}

/** A list or a pairlist. Only the latter has tags. */
export interface RList {
  type: "list";
  items: RValue[];
  tags: string[];
  attributes: Attributes;
}

export interface RSymbol {
  type: "symbol";
  name: string;
  attributes: Attributes;
}

/** NULL, functions, environments and whatever else no column can hold. */
export interface ROther {
  type: "other";
  attributes: Attributes;
}

export const NO_ATTRIBUTES: Attributes = new Map();

export const OTHER: ROther = { type: "other", attributes: NO_ATTRIBUTES };

export function isVector(value: RValue | undefined): value is RVector {
  return value !== undefined && "at" in value;
}

export function inherits(value: RValue, className: string): boolean {
  const classes = value.attributes.get("class");
  if (!isVector(classes) || classes.type !== "character") return false;
  return Array.from({ length: Math.min(classes.length, 100) }, (_, i) => classes.at(i)).includes(className);
}

/** The label at a position of a vector of names, or "" if there is none. */
export function labelAt(labels: RValue | undefined, index: number): string {
  return isVector(labels) && index < labels.length ? String(labels.at(index) ?? "") : "";
}

/** The elements of an attribute, or none if it is absent. */
export function elementsOf(value: RValue | undefined): (number | string | null)[] {
  if (!isVector(value)) return [];
  checkLimit("rows", value.length);
  return Array.from({ length: value.length }, (_, i) => value.at(i));
}

export function damaged(detail: string): InputError {
  return damagedContent("R", detail);
}

/**
 * The compact forms in which R has written some vectors since version 3.5. `info` names the form, and `state` holds
 * what the form needs. Forms that packages define are of no known type.
 */
export function expandAltrep(info: RValue, state: RValue, attributes: Attributes): RValue {
  const form = info.type === "list" && info.items[0]?.type === "symbol" ? info.items[0].name : "";
  const [first, second] = state.type === "list" ? state.items : [];
  if (form === "compact_intseq") return { ...sequence(state), type: "integer", attributes };
  if (form === "compact_realseq") return { ...sequence(state), type: "double", attributes };
  if (form === "deferred_string") return { ...deferredText(first, second), type: "character", attributes };
  return form.startsWith("wrap_") && first ? { ...first, attributes } : OTHER;
}

type Elements = Pick<RVector, "length" | "at">;

/** As `1:n` makes. */
function sequence(state: RValue): Elements {
  if (!isVector(state) || state.length !== 3) throw damaged("a sequence without its bounds");
  const [length, start, step] = [0, 1, 2].map((i) => Number(state.at(i)));
  if (!Number.isSafeInteger(length) || length < 0 || Math.abs(step) !== 1) throw damaged("an impossible sequence");
  return { length, at: (i) => start + step * i };
}

/** As `as.character(numbers)` makes. `scipen` is R's option of that name, when the call was made. */
function deferredText(numbers?: RValue, scipen?: RValue): Elements {
  if (!isVector(numbers) || numbers.type === "character" || !isVector(scipen) || scipen.length !== 1) {
    throw damaged("text without its numbers");
  }
  const penalty = numbers.type === "integer" ? Infinity : Number(scipen.at(0));
  const at = (i: number): string | null => {
    const value = numbers.at(i);
    return value === null ? null : spellAsR(Number(value), penalty);
  };
  return { length: numbers.length, at };
}

/** Fifteen digits, in fixed notation unless that is longer than scientific by more than the penalty. */
function spellAsR(value: number, penalty: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  const rounded = Number(value.toPrecision(15)), fixed = String(rounded);
  const scientific = rounded.toExponential().replace(/(?<=e[+-])\d$/, "0$&");
  return !fixed.includes("e") && fixed.length <= scientific.length + penalty ? fixed : scientific;
}
