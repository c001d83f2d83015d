/** Stata's .dta files, in formats 113 to 119 (Stata 8 and later), as Stata's `help dta` describes them. */
import type { DataFrame } from "nodejs-polars";
import { MILLISECONDS_PER_DAY } from "../columns/dates.ts";
import { InputError } from "../input_error.ts";
import { Cursor } from "./cursor.ts";
import { beginsWith } from "./files.ts";
import type { ReadOptions } from "./read_options.ts";
import { type Decoder, decoderFor } from "./text_encoding.ts";
import { checkShape, dateCells, frameOfVariables, type Variable } from "./variables.ts";

/** The numeric types, in the order of their codes. Values above `most` are the missing values `.` and `.a` to `.z`. */
const NUMBERS = [
  { size: 1, get: DataView.prototype.getInt8, most: 100 },
  { size: 2, get: DataView.prototype.getInt16, most: 32_740 },
  { size: 4, get: DataView.prototype.getInt32, most: 2_147_483_620 },
  { size: 4, get: DataView.prototype.getFloat32, most: 2 ** 127 * (1 - 2 ** -24) },
  { size: 8, get: DataView.prototype.getFloat64, most: 2 ** 1023 * (1 - 2 ** -53) },
];

/** How a cell is stored: as a number, as text of a fixed size, or as a pointer to long text after the rows. */
type Storage = typeof NUMBERS[number] | { size: number; pointer: boolean };

/** From format 117 on, each part of the file stands between tags such as `<data>` and `</data>`. */
const FIRST_TAGGED = 117;

/** A file being read. */
interface Dta {
  cursor: Cursor;
  release: number;
  decode: Decoder;
  /** Reads a part of the file, between its tags if it has them. */
  part<Value>(tag: string, read: () => Value): Value;
  /** Reads every part with this tag that follows. */
  parts(tag: string, read: () => void): void;
}

export function readStata(bytes: Uint8Array, options: ReadOptions): DataFrame {
  const dta = open(bytes, options.encoding), { cursor, release, part } = dta, wide = release >= 118;
  const { rows, columns } = release >= FIRST_TAGGED ? readTaggedHeader(dta) : readHeader(dta);
  checkShape(rows, columns);
  const texts = (tag: string, size: number): string[] =>
    part(tag, () => Array.from({ length: columns }, () => dta.decode(cursor.bytes(size))));
  const storages = part("variable_types", () => Array.from({ length: columns }, () => readStorage(dta)));
  const names = texts("varnames", wide ? 129 : 33);
  part("sortlist", () => cursor.skip((columns + 1) * (release === 119 ? 4 : 2)));
  const formats = texts("formats", wide ? 57 : release === 113 ? 12 : 49);
  const labelSets = texts("value_label_names", wide ? 129 : 33), labels = texts("variable_labels", wide ? 321 : 81);
  skipCharacteristics(dta);
  const rowBytes = storages.reduce((sum, { size }) => sum + size, 0);
  let start = part("data", () => cursor.skip(rows * rowBytes));
  const longTexts = readLongTexts(dta), valueLabels = readValueLabels(dta);

  const variables = storages.map((storage, j): Variable => {
    const first = start;
    start += storage.size;
    return {
      name: names[j] || `column_${j + 1}`,
      values: readCells(dta, storage, rows, (row) => first + row * rowBytes, longTexts),
      valueLabels: valueLabels.get(labelSets[j]),
      convert: dateConverter(formats[j]),
      notes: { label: labels[j] },
    };
  });
  return frameOfVariables(variables, options);
}

function open(bytes: Uint8Array, encoding?: string): Dta {
  const cursor = new Cursor(bytes, "Stata"), tagged = beginsWith(bytes, "<stata_dta>");
  const comes = (text: string): boolean => beginsWith(bytes.subarray(cursor.position), text);
  const pass = (text: string): void => {
    if (!tagged) return;
    if (!comes(text)) throw cursor.damaged(`${text} is not where it should be`);
    cursor.skip(text.length);
  };
  const part: Dta["part"] = (tag, read) => {
    pass(`<${tag}>`);
    const value = read();
    pass(`</${tag}>`);
    return value;
  };
  const parts: Dta["parts"] = (tag, read) => {
    while (tagged ? comes(`<${tag}>`) : cursor.remaining > 0) part(tag, read);
  };
  pass("<stata_dta><header>");
  const release = part("release", () => tagged ? Number(String.fromCharCode(...cursor.bytes(3))) : cursor.unsigned(1));
  if (!(tagged ? [117, 118, 119] : [113, 114, 115]).includes(release)) {
    throw new InputError(
      `It is a Stata file of format ${release}, which is not read. In Stata, use saveold, version(14).`,
    );
  }
  cursor.littleEndian = part(
    "byteorder",
    () => tagged ? cursor.bytes(3)[0] === "L".charCodeAt(0) : cursor.unsigned(1) === 2,
  );
  return { cursor, release, part, parts, decode: decoderFor(encoding, release >= 118 ? "utf-8" : undefined) };
}

function readHeader({ cursor }: Dta): { rows: number; columns: number } {
  cursor.skip(2);
  const columns = cursor.unsigned(2), rows = cursor.unsigned(4);
  cursor.skip(81 + 18); // The label and the date of the file.
  return { rows, columns };
}

function readTaggedHeader({ cursor, release, part }: Dta): { rows: number; columns: number } {
  const columns = part("K", () => cursor.unsigned(release === 119 ? 4 : 2));
  const rows = part("N", () => cursor.unsigned(release === 117 ? 4 : 8));
  part("label", () => cursor.skip(cursor.unsigned(release === 117 ? 1 : 2)));
  part("timestamp", () => cursor.skip(cursor.unsigned(1)));
  cursor.skip("</header>".length);
  part("map", () => cursor.skip(14 * 8));
  return { rows, columns };
}

function readStorage({ cursor, release }: Dta): Storage {
  const tagged = release >= FIRST_TAGGED, code = cursor.unsigned(tagged ? 2 : 1);
  const number = NUMBERS[tagged ? 65_530 - code : code - 251];
  if (number) return number;
  if (code === 32_768) return { size: 8, pointer: true };
  if (code >= 1 && code <= 2045) return { size: code, pointer: false };
  throw cursor.damaged(`a variable of unknown type ${code}`);
}

function skipCharacteristics({ cursor, release, part, parts }: Dta): void {
  if (release >= FIRST_TAGGED) return part("characteristics", () => parts("ch", () => cursor.skip(cursor.integer())));
  while (cursor.unsigned(1) !== 0) cursor.skip(cursor.integer());
  cursor.skip(4);
}

/** Long texts by the variable and the row that first held them. */
function readLongTexts({ cursor, release, part, decode }: Dta): Map<string, string> {
  const texts = new Map([["0,0", ""]]);
  if (release < FIRST_TAGGED) return texts;
  part("strls", () => {
    while (beginsWith(cursor.content.subarray(cursor.position), "GSO")) {
      cursor.skip(3);
      const key = `${cursor.unsigned(4)},${cursor.unsigned(release === 117 ? 4 : 8)}`;
      cursor.skip(1);
      texts.set(key, decode(cursor.bytes(cursor.unsigned(4))));
    }
  });
  return texts;
}

/** Each set of value labels by its name. */
function readValueLabels({ cursor, release, part, parts, decode }: Dta): Map<string, Map<number, string>> {
  const sets = new Map<string, Map<number, string>>();
  part("value_labels", () =>
    parts("lbl", () => {
      const size = cursor.integer(), name = decode(cursor.bytes(release >= 118 ? 129 : 33));
      cursor.skip(3);
      const table = cursor.over(cursor.bytes(size)), length = table.length(8), textSize = table.integer();
      const [starts, codes] = [0, 1].map(() => Array.from({ length }, () => table.integer()));
      // A label has at most 32,000 bytes.
      const text = table.bytes(textSize), label = (i: number) => decode(text.subarray(starts[i], starts[i] + 32_000));
      sets.set(name, new Map(codes.map((code, i) => [code, label(i).trim()])));
    }));
  return sets;
}

function readCells(
  { cursor, release, decode }: Dta,
  storage: Storage,
  rows: number,
  offset: (row: number) => number,
  longTexts: ReadonlyMap<string, string>,
): Variable["values"] {
  if ("get" in storage) {
    const get: (at: number, littleEndian: boolean) => number = storage.get.bind(cursor.view);
    return new Float64Array(rows).map((_, row) => {
      const value = get(offset(row), cursor.littleEndian);
      return value > storage.most ? NaN : value;
    });
  }
  const pointedAt = (row: number, variableBytes: number): string | undefined => {
    cursor.position = offset(row);
    return longTexts.get(`${cursor.unsigned(variableBytes)},${cursor.unsigned(8 - variableBytes)}`);
  };
  return Array.from({ length: rows }, (_, row) => {
    // Format 119 gives three bytes of a pointer to the variable, but haven writes it with two, as in format 118.
    const text = !storage.pointer
      ? decode(cursor.content.subarray(offset(row), offset(row) + storage.size))
      : (release === 119 ? pointedAt(row, 3) : undefined) ?? pointedAt(row, release === 117 ? 4 : 2);
    if (text === undefined) throw cursor.damaged("a pointer to no text");
    return text || null;
  });
}

/** The months that have begun after a leap second, each as its year and its number. */
const LEAP_MONTHS = "1972-07 1973-01 1974-01 1975-01 1976-01 1977-01 1978-01 1979-01 1980-01 1981-07 1982-07 1983-07 " +
  "1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 " +
  "2017-01";
const LEAPS = LEAP_MONTHS.split(" ").map((month) => Date.parse(`${month}-01T00:00:00Z`));

/** The format %tC counts leap seconds, which calendars leave out. One of them reads as the second before it. */
function withoutLeapSeconds(moment: number): number {
  return LEAPS.reduce((corrected, leap) => corrected >= leap ? corrected - 1000 : corrected, moment);
}

/** For each date format, the moment that a count of its units since 1960 stands for. A year has 52 weeks. */
const MOMENTS: Record<string, (count: number) => number> = {
  c: (milliseconds) => Date.UTC(1960, 0) + milliseconds,
  C: (milliseconds) => withoutLeapSeconds(Date.UTC(1960, 0) + milliseconds),
  d: (days) => Date.UTC(1960, 0) + days * MILLISECONDS_PER_DAY,
  w: (weeks) => Date.UTC(1960 + Math.floor(weeks / 52), 0, 1 + 7 * (weeks - 52 * Math.floor(weeks / 52))),
  m: (months) => Date.UTC(1960, months),
  q: (quarters) => Date.UTC(1960, 3 * quarters),
  h: (halves) => Date.UTC(1960, 6 * halves),
};

function dateConverter(format: string): Variable["convert"] {
  const unit = /^%-?(?:t([cCdwmqh])|(d))/.exec(format)?.slice(1).join("");
  return unit === undefined ? undefined : (counts) => dateCells(counts.map(MOMENTS[unit]), /c/i.test(unit));
}
