/** The kinds of flag, and how each reads what was typed. The library checks the values themselves. */
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";

export interface Flag<Value = unknown> {
  /** What the help calls its value. A switch has none. */
  placeholder?: string;
  about: string;
  /** `texts` has one entry for each time that the flag `name` was given. */
  read(texts: string[], name: string): Value;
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

export function number(placeholder: string, about: string): Flag<number> {
  const read = (texts: string[], name: string) => {
    const typed = only(texts, name);
    if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(typed)) return Number(typed);
    throw new InputError(`${name} must be a number, such as 100 or 0.5, but got ${shown(typed)}.`);
  };
  return { placeholder, about, read };
}

/** An entry for each outcome; an empty one is undefined. Where the placeholder says "A[,B]", one may serve both. */
export function pair<Choice extends string = string>(placeholder: string, about: string): Flag<(Choice | undefined)[]> {
  const read = (texts: string[], name: string) => {
    const given = texts.flatMap(entries);
    if (given.length === 1 && given[0] !== "" && placeholder.includes("[")) given.push(given[0]);
    if (given.length === 2) return given.map((entry) => entry as Choice || undefined);
    throw new InputError(
      `${name} needs an entry for each of the two outcomes, as in ${name} ${placeholder}, but got ` +
        `${shown(texts.join(","))}. Put no space after the comma, and write a comma within a name as \\,`,
    );
  };
  return { placeholder, about, read };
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
