/** The kinds of flag, and how each reads what was typed. The library checks the values themselves. */
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";

export interface Flag<Value = unknown> {
  /** What the help calls its value. A switch has none. */
  placeholder?: string;
  about: string;
  /** `texts` has one entry for each time that the flag `name` was given, and `typed` has those of all flags, by key. */
  read(texts: string[], name: string, typed: ReadonlyMap<string, string[]>): Value;
}

/** Flags by their keys, which are the library's options wherever it has one. */
export type Flags = Record<string, Flag>;

export type Values<Own extends Flags> = { [Key in keyof Own]?: ReturnType<Own[Key]["read"]> };

/** `headerRow` is typed as `--header-row`. */
export function flagName(key: string): string {
  return `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

function only(texts: string[], name: string): string {
  if (texts.length > 1) throw new InputError(`${name} is given ${texts.length} times. Give it once.`);
  if (texts[0] === "") throw new InputError(`${name} is empty. Give it a value, or leave it out.`);
  return texts[0];
}

/** Splits at commas. `\,` is a comma within an entry, and `\\` a backslash. */
function entries(text: string): string[] {
  const found = [""];
  for (const [piece, escaped] of text.matchAll(/\\([\\,])|./gs)) {
    if (piece === ",") found.push("");
    else found[found.length - 1] += escaped ?? piece;
  }
  return found;
}

/** The text that {@link list} reads as these entries. */
export function typedList(values: readonly (string | number)[]): string {
  return values.map((value) => String(value).replace(/[\\,]/g, "\\$&")).join(",");
}

export function toggle(about: string): Flag<true> {
  return { about, read: () => true };
}

export function text<Choice extends string = string>(placeholder: string, about: string): Flag<Choice> {
  return { placeholder, about, read: (texts, name) => only(texts, name) as Choice };
}

/** A flag that is given once for each value, since its values hold commas. */
export function repeated(placeholder: string, about: string): Flag<string[]> {
  return { placeholder, about, read: (texts) => texts };
}

export function list(placeholder: string, about: string): Flag<string[]> {
  return { placeholder, about, read: (texts) => texts.flatMap(entries) };
}

/** Whether a bracket or a backtick is still open. */
function isOpen(term: string): boolean {
  const bare = term.replace(/`[^`]*`|"[^"]*"|'[^']*'/g, "");
  return bare.includes("`") || bare.split("(").length > bare.split(")").length;
}

/** A list in which the commas of a term such as `strata(site, sex)` stay. A bracket that never closes joins nothing. */
export function terms(placeholder: string, about: string): Flag<string[]> {
  function split(text: string): string[] {
    const pieces = entries(text), found = [];
    while (pieces.length > 0) {
      const last = pieces.findIndex((_, i) => !isOpen(pieces.slice(0, i + 1).join(",")));
      found.push(pieces.splice(0, Math.max(last, 0) + 1).join(","));
    }
    return found;
  }
  return { placeholder, about, read: (texts) => texts.flatMap(split) };
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function numberIn(typed: string, name: string, example: string): number {
  if (NUMBER.test(typed)) return Number(typed);
  throw new InputError(`${name} must be ${example}, but got ${shown(typed)}.`);
}

/** A number if the text is one, for the options that take either. */
export function numberOrText(typed: string): number | string {
  return NUMBER.test(typed) ? Number(typed) : typed;
}

export function number(placeholder: string, about: string): Flag<number> {
  const read = (texts: string[], name: string) => numberIn(only(texts, name), name, "a number, such as 100 or 0.5");
  return { placeholder, about, read };
}

export function numbers(about: string): Flag<number[]> {
  const read = (texts: string[], name: string) =>
    texts.flatMap(entries).map((entry) => numberIn(entry, name, "a list of numbers, such as 1,2.5,5"));
  return { placeholder: "LIST", about, read };
}

/** Times, of which any may be a pair such as 12:24. */
export function timesOrPairs(about: string): Flag<(number | number[])[]> {
  const read = (texts: string[], name: string) =>
    texts.flatMap(entries).map((entry) => {
      const times = entry.split(":").map((time) => numberIn(time, name, "a list such as 12,24 or 12:24,36:36"));
      return times.length === 1 ? times[0] : times;
    });
  return { placeholder: "LIST", about, read };
}

/** A text for each of some columns. The flag is given once for each, and a name ends at the first "=". */
export function byColumn(example: string, about: string): Flag<Record<string, string>> {
  const read = (texts: string[], name: string) => {
    const found = new Map<string, string>();
    for (const typed of texts) {
      const [, column, value] = typed.match(/^([^=]+)=(.+)$/s) ?? [];
      if (!value) throw new InputError(`${name} takes COLUMN=TEXT, as in ${name} ${example}, but got ${shown(typed)}.`);
      if (found.has(column)) throw new InputError(`${name} names ${shown(column)} twice. Give it once.`);
      found.set(column, value);
    }
    return Object.fromEntries(found);
  };
  return { placeholder: "COL=TEXT", about: `${about}, as in ${example}; may be repeated`, read };
}

function isLong(typed: ReadonlyMap<string, string[]>): boolean {
  return typed.has("longId") || typed.has("longBy");
}

/** The refusal of a flag that should have had an entry for each of two outcomes. */
export function needsTwo(name: string, placeholder: string, typed: string): InputError {
  const remedy = name === "--time" ? "For data with two rows per subject, add --long-id and --long-by. " : "";
  return new InputError(
    `${name} needs an entry for each of the two outcomes, as in ${name} ${placeholder}, but got ${shown(typed)}. ` +
      `${remedy}Put no space after the comma, and write a comma within a name as \\,`,
  );
}

/**
 * An entry for each outcome, of which there are two unless --time names one. An empty entry is undefined. Where the
 * placeholder says "A[,B]", one may serve both.
 */
export function pair<Choice extends string = string>(placeholder: string, about: string): Flag<(Choice | undefined)[]> {
  const read = (texts: string[], name: string, typed: ReadonlyMap<string, string[]>) => {
    const given = texts.flatMap(entries);
    const isSingle = typed.get("time")?.flatMap(entries).length === 1 && !isLong(typed);
    if (given.length === 1 && given[0] !== "") {
      if (isSingle) return given as Choice[];
      if (placeholder.includes("[")) given.push(given[0]);
    }
    if (given.length === 2 && isSingle) throw needsTwo("--time", "A,B", typed.get("time")![0]);
    if (given.length !== 2) throw needsTwo(name, placeholder, texts.join(","));
    return given.map((entry) => entry as Choice || undefined);
  };
  return { placeholder, about, read };
}

/** A column for each outcome. In long-format data one name stands for the two columns that it is split into. */
export function columnPair(placeholder: string, about: string): Flag<(string | undefined)[]> {
  const plain = pair(placeholder, about);
  return {
    ...plain,
    read(texts, name, typed) {
      const [column, ...others] = texts.flatMap(entries);
      const isSplit = isLong(typed) && column && others.length === 0;
      return isSplit ? [`${column}_1`, `${column}_2`] : plain.read(texts, name, typed);
    },
  };
}

export function shardNumber(about: string): Flag<{ index: number; count: number }> {
  const read = (texts: string[], name: string) => {
    const typed = only(texts, name), [, index, count] = typed.match(/^(\d+)\/(\d+)$/)?.map(Number) ?? [];
    if (index >= 1 && index <= count) return { index, count };
    throw new InputError(`${name} must be I/N with I from 1 to N, as in ${name} 3/20, but got ${shown(typed)}.`);
  };
  return { placeholder: "I/N", about, read };
}

export function required<Value>(value: Value | undefined, example: string): Value {
  if (value === undefined) throw new InputError(`${example.split(" ")[0]} is needed, as in ${example}.`);
  return value;
}

/** The values that were given for a group of flags. */
export function valuesOf<Group extends Flags>(group: Group, values: NoInfer<Values<Group>>): Values<Group> {
  return Object.fromEntries(Object.entries(values).filter(([key]) => Object.hasOwn(group, key))) as Values<Group>;
}

/** Refuses flags that would otherwise be ignored. `reason` follows the flag's name. */
export function refuseAny(values: object, reason: string): void {
  const [key] = Object.entries(values).find(([, value]) => value !== undefined) ?? [];
  if (key !== undefined) throw new InputError(`${flagName(key)} ${reason}`);
}

/** An option from a switch such as --robust and its opposite, --no-robust. With neither, it is undefined. */
export function switched(key: string, on: true | undefined, off: true | undefined): boolean | undefined {
  if (on && off) throw new InputError(`Give only one of ${flagName(key)} and --no-${flagName(key).slice(2)}.`);
  return on ?? (off && false);
}
