/** Numbers as files spell them. */
import { parseNumber } from "../columns/factors.ts";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { GridRow } from "./grid.ts";

export type DecimalMark = "." | ",";

/** The number in a cell, NaN for a usual mark of a missing number, and otherwise undefined. */
export type NumeralReader = (cell: string) => number | undefined;

const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?$/,
};

/** Thousands are `grouped` only on the user's word: a wrong guess would multiply a column by 1000. */
export function numeralReader(decimal: DecimalMark, grouped: boolean): NumeralReader {
  const groupMarks = decimal === "." ? /[, ']/g : /[. ']/g;
  const read: NumeralReader = (cell) => {
    const digits = grouped && GROUPED[decimal].test(cell) ? cell.replace(groupMarks, "") : cell;
    if (decimal === ".") return parseNumber(digits);
    return digits.includes(".") ? undefined : parseNumber(digits.replace(",", "."));
  };
  const plain = decimal === "." ? /^-?\d+(?:\.\d+)?$/ : /^-?\d+$/;
  return (cell) => {
    // Nearly every cell takes this way out, and a wide file has millions.
    if (plain.test(cell)) return Number(cell);
    return read(cell) ?? (/^(#?n\/?a|nan|null)$/i.test(cell) ? NaN : read(inAscii(cell)));
  };
}

/** Full-width digits, fixed spaces and the typographic minus in their plain forms. */
function inAscii(cell: string): string {
  return cell.replace(/[\uff0b-\uff19\u00a0\u202f]/g, (wide) => wide.normalize("NFKC")).replaceAll("−", "-");
}

/** The decimal mark that most numbers show. One such as 1,234 shows none, for its mark may group thousands. */
export function detectDecimal(rows: readonly GridRow[], separator: string): DecimalMark {
  if (separator === ",") return ".";
  const votes = { ".": 0, ",": 0 };
  let unclear: { row: number; cell: string } | undefined;
  for (const { number, cells } of rows) {
    for (const cell of cells) {
      const mark = /^\s*[+−-]?\d*([.,])\d+(e[+-]?\d+)?\s*$/i.exec(cell)?.[1] as DecimalMark | undefined;
      if (!mark) continue;
      if (!/^\s*[+−-]?[1-9]\d{0,2}[.,]\d{3}\s*$/.test(cell)) votes[mark]++;
      else if (mark === "," || separator === ";") unclear ??= { row: number, cell };
    }
    // No need to read on: a cell with the other mark will be refused as no number.
    if (votes["."] + votes[","] > 10_000) break;
  }
  if (!unclear || votes["."] + votes[","] > 0) return votes[","] > votes["."] ? "," : ".";
  throw new InputError(
    `The mark in ${shown(unclear.cell)} (row ${unclear.row}) may be a decimal mark or may group thousands. ` +
      'Set decimal: "." or decimal: ",".',
  );
}
