import { checkChoice, checkInteger, checkKeys, listed, shown } from "../options.ts";
import { InputError } from "../input_error.ts";

/** What `readTable` cannot tell from a file. It asks for each of these when it needs it. */
export interface ReadOptions {
  /** The character between cells; `" "` stands for any run of spaces and tabs. */
  separator?: string;
  /** The decimal mark. When it is set, the other mark may group thousands. */
  decimal?: "." | ",";
  /** The encoding of a text file, such as `"windows-1251"` or `"shift_jis"`. */
  encoding?: string;
  /** The row that holds the column names, counting from 1. */
  headerRow?: number;
  /** Further marks of a missing value, such as `["?", "-999"]`. */
  missing?: readonly string[];
  /** Columns to keep as text, whatever they hold. */
  text?: readonly string[];
  /** The name of the sheet, in a workbook that has several. */
  sheet?: string;
  /** The name of the data frame, in an R file that has several. */
  object?: string;
}

function checkText(value: unknown, what: string, pattern: RegExp = /./s, needed: string = "text"): void {
  if (typeof value === "string" && pattern.test(value)) return;
  throw new InputError(`${what} must be ${needed}, but got ${shown(value)}.`);
}

function checkTexts(values: unknown, what: string): void {
  if (!Array.isArray(values)) throw new InputError(`${what} must be a list of texts, but got ${shown(values)}.`);
  for (const value of values) checkText(value, `Each entry of ${what}`, /^/);
}

const CHECKS: Record<keyof ReadOptions, (value: unknown, what: string) => void> = {
  separator: (value, what) => checkText(value, what, /^[^"\r\n]$/, 'one character, such as ";" or "\\t"'),
  decimal: (value, what) => checkChoice(value, [".", ","], what),
  encoding: checkText,
  headerRow: (value, what) => checkInteger(value, what, 1),
  missing: checkTexts,
  text: checkTexts,
  sheet: checkText,
  object: checkText,
};

export function checkReadOptions(options: ReadOptions): void {
  checkKeys(options, Object.keys(CHECKS), "readTable");
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) CHECKS[name as keyof ReadOptions](value, name);
  }
}

/** The table that `option` names, or else the only one. Taking the first of several could analyse the wrong data. */
export function chooseOne<Table>(
  tables: ReadonlyMap<string, Table>,
  name: string | undefined,
  option: string,
  plural: string,
): Table {
  const names = [...tables.keys()];
  if (name !== undefined) return tables.get(checkChoice(name, names, option))!;
  if (names.length === 1) return tables.get(names[0])!;
  throw new InputError(
    `It holds ${names.length} ${plural}: ${listed(names, 30)}. Name one, as in ${option}: ${shown(names[0])}.`,
  );
}
