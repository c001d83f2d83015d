import { message, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { areFinite, entriesAt } from "../numeric/dense.ts";
import { listed, listedRows, shown } from "../options.ts";
import { areDates } from "./dates.ts";
import type { Column, FactorColumn } from "./table.ts";

let collator: Intl.Collator | undefined;

/** Dictionary order (a, A, b, B), as R sorts in an English locale, whatever the locale of this machine. */
function inDictionaryOrder(a: string, b: string): number {
  collator ??= new Intl.Collator("en");
  return collator.compare(a, b) || (a < b ? -1 : 1);
}

export function isInDictionaryOrder(levels: readonly string[]): boolean {
  return levels.every((level, i) => i === 0 || inDictionaryOrder(levels[i - 1], level) < 0);
}

function encode(labels: readonly (string | null)[], order: (a: string, b: string) => number): FactorColumn {
  const levels = [...new Set(labels)].filter((label) => label !== null).sort(order);
  const codeOf = new Map<string | null, number>(levels.map((level, code) => [level, code]));
  return {
    kind: "factor",
    codes: new Int32Array(labels.length).map((_, row) => codeOf.get(labels[row]) ?? -1),
    levels,
  };
}

/** Text as a factor with its levels in the given order, or else in R's; null is missing. */
export function factorOfText(labels: readonly (string | null)[], order: readonly string[] = []): FactorColumn {
  const places = new Map(order.map((level, place) => [level, place]));
  const place = (level: string): number => places.get(level) ?? order.length;
  return encode(labels, (a, b) => place(a) - place(b) || inDictionaryOrder(a, b));
}

/** Each row's level as text, or null. As in R, fractions that agree to 15 digits are one level. */
export function labelsOf(column: Column): (string | null)[] {
  const keys = column.kind === "factor" ? column.codes : column.values;
  const labels = new Array<string | null>(keys.length);
  for (let row = 0; row < keys.length; row++) {
    labels[row] = column.kind === "factor" ? column.levels[keys[row]] ?? null : labelOfNumber(keys[row]);
  }
  return labels;
}

function labelOfNumber(value: number): string | null {
  if (Number.isNaN(value)) return null;
  return String(Number.isSafeInteger(value) ? value : Number(value.toPrecision(15)));
}

/** Any column as a factor: numbers in ascending order, text in dictionary order. Refuses too many levels. */
export function asFactor(column: Column, name: string): FactorColumn {
  const factor = column.kind === "factor" ? column : encode(labelsOf(column), (a, b) => Number(a) - Number(b));
  if (factor.levels.length <= LIMITS.factorLevels) return factor;
  if (areDates(factor.levels)) refuseDates(name);
  const words = factor.levels.filter((level) => parseNumber(level) === undefined);
  const remedy = column.kind === "factor" && words.length > 0 && words.length < factor.levels.length / 2
    ? `Most of its values are numbers: correct ${listed(words, 3)} and make it numeric.`
    : `${words.length > 0 ? "Merge" : "Use it as a number, merge"} its levels, or leave it out if it is an identifier.`;
  throw new InputError(
    `${shown(name)} has ${factor.levels.length} levels, and a factor may have ${LIMITS.factorLevels}. ${remedy}`,
  );
}

export function refuseDates(name: string): never {
  throw new InputError(
    `${shown(name)} holds dates, and each would be a level of its own. Give it as a number, such as the years since ` +
      "the study began, or group the dates into a few periods.",
  );
}

/** Some rows of a column. A factor keeps only the levels that occur in them. */
export function columnAt<Kind extends Column>(column: Kind, rows: ArrayLike<number>): Kind {
  if (column.kind === "numeric") return { ...column, values: entriesAt(column.values, rows) };
  const codes = new Int32Array(rows.length);
  const isUsed = new Uint8Array(column.levels.length);
  for (let i = 0; i < codes.length; i++) {
    codes[i] = column.codes[rows[i]];
    if (codes[i] >= 0) isUsed[codes[i]] = 1;
  }
  const used = rowsWhere(isUsed.length, (code) => isUsed[code] === 1);
  const renumbered = new Int32Array(isUsed.length);
  used.forEach((code, i) => renumbered[code] = i);
  for (let i = 0; i < codes.length; i++) codes[i] = codes[i] < 0 ? -1 : renumbered[codes[i]];
  return { ...column, codes, levels: used.map((code) => column.levels[code]) };
}

export function isMissing(column: Column, row: number): boolean {
  return column.kind === "numeric" ? Number.isNaN(column.values[row]) : column.codes[row] < 0;
}

/** Those of some rows in which a column is missing. */
export function missingAmong(column: Column, rows: readonly number[]): number[] {
  const hasGaps = column.kind === "numeric" ? !areFinite(column.values) : column.codes.includes(-1);
  return hasGaps ? rows.filter((row) => isMissing(column, row)) : [];
}

/** The number that a piece of text spells, NaN for the usual marks of a missing value, and otherwise undefined. */
export function parseNumber(text: string): number | undefined {
  const word = text.trim();
  if (/^(NA|NaN|\.|)$/.test(word)) return NaN;
  if (/^[+-]?inf(inity)?$/i.test(word)) return word.startsWith("-") ? -Infinity : Infinity;
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(word) ? Number(word) : undefined;
}

/** The numbers of a column that must hold numbers, be they stored as text. `remedy` ends the refusal. */
export function asNumbers(column: Column, name: string, remedy: Text): Float64Array {
  if (column.kind === "numeric") return column.values;
  const numbers = column.levels.map(parseNumber), { codes, levels } = column;
  const bad = rowsWhere(codes.length, (row) => codes[row] >= 0 && numbers[codes[row]] === undefined);
  if (bad.length === 0) return Float64Array.from(codes, (code) => numbers[code] ?? NaN);
  throw new InputError(
    message`${shown(name)} must hold numbers, but has text such as ${shown(levels[codes[bad[0]]])} in
      ${listedRows(bad)}. ${remedy}`,
  );
}

/** The indices below `rows` that pass the test. */
export function rowsWhere(rows: number, test: (row: number) => boolean): number[] {
  const found = [];
  for (let row = 0; row < rows; row++) if (test(row)) found.push(row);
  return found;
}

/** The values of a column, with null where one is missing. */
export function cellsOf(column: Column): (string | number | null)[] {
  if (column.kind === "factor") return labelsOf(column);
  return Array.from(column.values, (value) => Number.isNaN(value) ? null : value);
}
