/** Numbers as files spell them. A mark is taken to group thousands only if it can mean nothing else. */
import { parseNumber } from "../columns/factors.ts";
import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { shown } from "../options.ts";

export type DecimalMark = "." | ",";

/** A file's decimal mark, and how it is known. */
export interface NumberStyle {
  decimal: DecimalMark;
  source: "given" | "shown" | "assumed";
}

export type Cells = readonly (string | null)[];

const OTHER_MARK = { ".": ",", ",": "." } as const;

/** A number such as 1,234 or 1.234, whose mark may be a decimal mark or may group thousands. */
const UNCLEAR = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;

/** Groups of three digits with one mark between them, or India's groups of two before the last. */
const GROUPED = /^[+-]?(?:[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*|[1-9]\d?(,)(?:\d\d,)+\d{3})(?:([.,])\d*)?$/;

/** Full-width digits, fixed spaces, and the typographic minus and apostrophe in their plain forms. */
function inAscii(cell: string): string {
  return cell.replace(/[\uff0b-\uff19\u00a0\u2007\u2009\u202f]/g, (wide) => wide.normalize("NFKC"))
    .replaceAll("−", "-").replaceAll("’", "'");
}

/** The number in a cell, NaN for a usual mark of a missing number, and otherwise undefined. */
function readNumber(cell: string, decimal: DecimalMark): number | undefined {
  if (/^(#?n\/?a|nan|null)$/i.test(cell)) return NaN;
  const [, group = "", indian = "", fraction = decimal] = GROUPED.exec(cell) ?? [], mark = group + indian;
  const digits = mark && mark !== decimal && fraction === decimal ? cell.replaceAll(mark, "") : cell;
  return digits.includes(OTHER_MARK[decimal]) ? undefined : parseNumber(digits.replace(",", "."));
}

/** The numbers in a column: NaN where missing, and undefined for a cell that is no number or no certain one. */
export function readNumbers(cells: Cells, { decimal, source }: NumberStyle): (number | undefined)[] {
  const plain = decimal === "." ? /^-?\d+(?:\.\d+)?$/ : /^-?\d+$/, unclear: number[] = [];
  const numbers = cells.map((cell, row) => {
    // Nearly every cell takes one of these ways out, and a wide file has millions.
    if (cell === null) return NaN;
    if (plain.test(cell)) return Number(cell);
    const text = inAscii(cell);
    if (UNCLEAR.exec(text)?.[1] === OTHER_MARK[decimal]) unclear.push(row);
    return readNumber(text, decimal);
  });
  if (unclear.length === 0 || source === "given") return numbers;
  // Among fractions, 1,234 may be a slip of the hand for 1.234.
  const texts = cells.flatMap((cell) => cell === null ? [] : inAscii(cell));
  const areWhole = !texts.some((text) => text.includes(decimal));
  if ((source === "shown" && areWhole) || groupsThousands(texts, OTHER_MARK[decimal])) return numbers;
  for (const row of unclear) numbers[row] = undefined;
  return numbers;
}

/** If 1,234 were a fraction, so many different numbers from 100 to 999 beside it would not all be whole. */
const FEWEST_HUNDREDS = 3;

/** Whether a column shows by itself that this mark groups its thousands. */
function groupsThousands(texts: readonly string[], mark: DecimalMark): boolean {
  if (texts.some((text) => GROUPED.exec(text)?.slice(1, 3).includes(mark) && !UNCLEAR.test(text))) return true;
  const hundreds = new Set(texts.filter((text) => /^-?[1-9]\d\d$/.test(text)));
  return hundreds.size >= FEWEST_HUNDREDS && texts.every((text) => UNCLEAR.test(text) || !/\d[.,]\d/.test(text));
}

/** The decimal mark that a number shows for certain, as 0,5 and 1.234,5 and 1.234.567 all show the comma. */
function shownMark(text: string): DecimalMark | undefined {
  if (UNCLEAR.test(text)) return undefined;
  const [grouped, group, indian, fraction] = GROUPED.exec(text) ?? [];
  if (grouped && !fraction) return OTHER_MARK[(group ?? indian) as DecimalMark];
  return (fraction ?? /^[+-]?\d*([.,])\d+(e[+-]?\d+)?$/i.exec(text)?.[1]) as DecimalMark | undefined;
}

/** There is no need to read on: a cell with the other mark will be refused as no number. */
const ENOUGH_VOTES = 10_000;

/** The decimal mark that most numbers of a text file show. */
export function detectStyle(rows: readonly { number: number; cells: string[] }[], separator: string): NumberStyle {
  const votes = { ".": 0, ",": 0 }, unclear = new Map<number, { row: number; cell: string; mark: DecimalMark }>();
  for (const { number, cells } of rows) {
    for (const [column, given] of cells.entries()) {
      if (!/\d[.,]|[.,]\d/.test(given)) continue;
      const cell = inAscii(given).trim(), mark = shownMark(cell), either = UNCLEAR.exec(cell)?.[1] as DecimalMark;
      // Between commas, "1,2" may be a list of codes.
      if (mark && !(separator === "," && /^[1-9]\d*,\d\d?$/.test(cell))) votes[mark]++;
      if (either && !unclear.has(column)) unclear.set(column, { row: number, cell, mark: either });
    }
    if (votes["."] + votes[","] > ENOUGH_VOTES) break;
  }
  if (votes["."] + votes[","] > 0) return { decimal: votes[","] > votes["."] ? "," : ".", source: "shown" };
  if (separator === ",") return { decimal: ".", source: "assumed" };
  for (const [column, { mark }] of unclear) {
    const texts = rows.map(({ cells }) => inAscii(cells[column] ?? "").trim());
    if (groupsThousands(texts, mark)) return { decimal: OTHER_MARK[mark], source: "assumed" };
  }
  const doubt = [...unclear.values()].find(({ mark }) => mark === "," || separator === ";");
  if (!doubt) return { decimal: ".", source: "assumed" };
  throw new InputError(
    message`The mark in ${shown(doubt.cell)} (row ${doubt.row}) may be a decimal mark or may group thousands. Set
      ${argument("decimal", ".")} or ${argument("decimal", ",")}.`,
  );
}
