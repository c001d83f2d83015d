import { argument, message } from "../diagnostics/message.ts";
import {
  type Check,
  checkBoolean,
  checkChoice,
  checkText,
  integer,
  listed,
  listOf,
  oneOf,
  optional,
  shown,
} from "../options.ts";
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
  /** The file has a row for each variable and a column for each subject, as a matrix of gene expression has. */
  transpose?: boolean;
  /**
   * `"file"` keeps the order of the levels of R, SPSS and Stata factors, so that the first is the reference level in a
   * fit. Default: `"sorted"`, in dictionary order.
   */
  factorOrder?: "sorted" | "file";
  /**
   * Whether a column whose codes all have value labels is read as those labels. Default: true for SPSS and Stata files,
   * and for R files with `factorOrder: "file"`.
   */
  valueLabels?: boolean;
}

function checkSeparator(value: unknown, what: string): string {
  if (typeof value === "string" && /^[^"\r\n]$/.test(value)) return value;
  throw new InputError(
    message`${argument(what)} must be one character, such as ";" or "\\t", but got ${shown(value)}.`,
  );
}

export const READ_OPTIONS: { [Key in keyof Required<ReadOptions>]: Check<ReadOptions[Key]> } = {
  separator: optional(checkSeparator),
  decimal: optional(oneOf([".", ","])),
  encoding: optional(checkText),
  headerRow: optional(integer(1)),
  missing: optional(listOf(checkText)),
  text: optional(listOf(checkText)),
  sheet: optional(checkText),
  object: optional(checkText),
  transpose: optional(checkBoolean),
  factorOrder: optional(oneOf(["sorted", "file"])),
  valueLabels: optional(checkBoolean),
};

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
    message`It holds ${names.length} ${plural}: ${listed(names, 30)}. Name one, as in ${argument(option, names[0])}.`,
  );
}
