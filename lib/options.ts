/**
 * How options are declared and checked. A feature declares its options as one object of checks, beside its logic, and
 * passes that to {@link readOptions}. Throughout, `what` names the option in the message.
 */
import { distance } from "fastest-levenshtein";
import { argument, byReader, callable, message, option, quoted, type Text } from "./diagnostics/message.ts";
import { InputError } from "./input_error.ts";

/** A value as a message shows it: text in quotes, and nothing at great length. */
export function shown(value: unknown): string {
  if (typeof value === "string") return quoted(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** The first few values, as in `"a", "b", "c" and 4 more`. */
export function listed(values: readonly unknown[], most: number = 8): string {
  const first = values.slice(0, most).map(shown).join(", ");
  return values.length > most ? `${first} and ${values.length - most} more` : first;
}

/** Row indices as users count them, as in `rows 3, 7 (counting from 1)`. */
export function listedRows(rows: readonly number[]): string {
  return `${rows.length === 1 ? "row" : "rows"} ${listed(rows.map((row) => row + 1), 5)} (counting from 1)`;
}

/** The slips of the fingers between two words. Two letters that have changed places are one slip. */
function slips(typed: string, word: string): number {
  const edits = distance(typed, word), letters = (text: string): string => [...text].sort().join("");
  return edits === 2 && letters(typed) === letters(word) ? 1 : edits;
}

/** ` Did you mean "x"?` for the candidate nearest to `name`, or nothing unless two letters in three are right. */
export function suggestion(name: unknown, candidates: readonly string[]): string {
  if (typeof name !== "string") return "";
  const typed = name.slice(0, 200).trim().toLowerCase();
  let nearest: string | undefined, least = Infinity;
  for (const candidate of candidates) {
    const other = candidate.toLowerCase(), count = slips(typed, other);
    if (3 * count > Math.max(typed.length, other.length)) continue;
    // Among equally near names, one that starts the same way is the likelier.
    const edits = count + (typed[0] === other[0] ? 0 : 0.25);
    if (edits < least) [nearest, least] = [candidate, edits];
  }
  return nearest === undefined ? "" : ` Did you mean ${shown(nearest)}?`;
}

/** The refusal of a loaded fit by a function that needs its rows. */
export function needsData(caller: string): Text {
  const data = byReader({ script: "the data to be passed", command: "the data file" });
  return message`A loaded fit holds no rows, so ${callable(caller)} needs ${data}.`;
}

/** Refuses anything but an object whose keys are all `known`. `what` reads as in "fitCopula" or "outcomes[0]". */
export function checkKeys(options: unknown, known: readonly string[], what: string): void {
  const all = known.join(", ");
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new InputError(message`${argument(what)} needs an object of options (${all}), but got ${shown(options)}.`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new InputError(byReader({
    script: `${what} has no option ${shown(unknown)}.${suggestion(unknown, known)} Its options are ${all}.`,
    command: message`${callable(what)} takes no ${option(unknown)}.`,
  }));
}

export function checkChoice<Choice extends string>(value: unknown, choices: readonly Choice[], what: string): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new InputError(
    message`${argument(what)} must be one of ${listed(choices, 30)}, but got
      ${shown(value)}.${suggestion(value, choices)}`,
  );
}

/** A whole number from `min` to `max`, both included. */
export function checkInteger(value: unknown, what: string, min: number, max: number = Infinity): number {
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= min && value <= max) return value;
  const range = max < Infinity ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : "";
  throw new InputError(message`${argument(what)} must be a whole number${range}, but got ${shown(value)}.`);
}

/** A finite number strictly between `above` and `below`. */
export function checkNumber(value: unknown, what: string, above: number = -Infinity, below: number = Infinity): number {
  if (typeof value === "number" && value > above && value < below) return value;
  const bounds = [above > -Infinity ? ` above ${above}` : "", below < Infinity ? ` below ${below}` : ""];
  throw new InputError(
    message`${argument(what)} must be a number${bounds.filter(Boolean).join(" and")}, but got ${shown(value)}.`,
  );
}

export function checkBoolean(value: unknown, what: string): boolean {
  if (typeof value === "boolean") return value;
  throw new InputError(message`${argument(what)} must be true or false, but got ${shown(value)}.`);
}

/** Returns the value that an option stands for, or throws an InputError that names the option. */
export type Check<Value> = (value: unknown, what: string) => Value;

export type Checked<Declared> = { [Key in keyof Declared]: Declared[Key] extends Check<infer Value> ? Value : never };

/**
 * The declared options, checked and with their defaults. Any other is refused. `what` names the function, and `prefix`
 * stands before the name of a nested option, as in "outcome.".
 */
export function readOptions<Declared extends Record<string, Check<unknown>>>(
  given: unknown,
  declared: Declared,
  what: string,
  prefix: string = "",
): Checked<Declared> {
  checkKeys(given, Object.keys(declared), what);
  const values = Object.entries(declared).map((
    [key, check],
  ) => [key, check((given as typeof declared)[key], prefix + key)]);
  return Object.fromEntries(values);
}

/** An option that may be left out. It is then `fallback`, or undefined. */
export function optional<Value>(check: Check<Value>): Check<Value | undefined>;
export function optional<Value>(check: Check<Value>, fallback: NoInfer<Value>): Check<Value>;
export function optional<Value>(check: Check<Value>, fallback?: Value): Check<Value | undefined> {
  return (value, what) => value === undefined || value === null ? fallback : check(value, what);
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): Check<Choice> {
  return (value, what) => checkChoice(value, choices, what);
}

export function integer(min: number = -Infinity, max: number = Infinity): Check<number> {
  return (value, what) => checkInteger(value, what, min, max);
}

export function numberBetween(above: number, below: number = Infinity): Check<number> {
  return (value, what) => checkNumber(value, what, above, below);
}

export function checkText(value: unknown, what: string): string {
  if (typeof value === "string") return value;
  throw new InputError(message`${argument(what)} must be text, but got ${shown(value)}.`);
}

export function listOf<Value>(check: Check<Value>): Check<Value[]> {
  return (value, what) => {
    if (!Array.isArray(value) && !ArrayBuffer.isView(value)) {
      throw new InputError(message`${argument(what)} must be a list, but got ${shown(value)}.`);
    }
    return Array.from(value as ArrayLike<unknown>, (one, i) => check(one, `${what}[${i}]`));
  };
}

/** An option that is checked later, as one that names columns is once the data are known. */
export function checkedLater<Value>(): Check<Value> {
  return (value) => value as Value;
}

/** The confidence level of intervals. */
export const LEVEL: Check<number> = optional(numberBetween(0, 1), 0.95);

/** One value or a list of them, as a list of the distinct values that `check` returns. */
export function checkList<Value>(given: unknown, what: string, check: (one: unknown) => Value): Value[] {
  const values = Array.from(Array.isArray(given) ? given : [given], (one) => check(one));
  if (values.length === 0) throw new InputError(message`${argument(what)} is an empty list. Give at least one value.`);
  return [...new Set(values)];
}

/** Without the entries that are undefined, which would hide a default or a saved option. */
export function stated<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}
