/** SAS transport files (.xpt) of versions 5 and 8, as SAS's technical paper TS-140 describes them. */
import { Buffer } from "node:buffer";
import type { DataFrame } from "nodejs-polars";
import { MILLISECONDS_PER_DAY } from "../columns/dates.ts";
import { Cursor } from "./cursor.ts";
import { chooseOne, type ReadOptions } from "./read_options.ts";
import { type Decoder, decoderFor } from "./text_encoding.ts";
import { checkShape, dateCells, frameOfVariables, type Variable } from "./variables.ts";

/** The file is made of records of this many bytes. Each part is filled up with spaces to a whole number of them. */
const RECORD = 80;
const SPACE = 0x20;

/** A header record is this text, the name of a part in eight letters, a fixed text, and 32 bytes of figures. */
const HEADER = "HEADER RECORD*******";
const HEADER_PATTERN = /^HEADER RECORD\*{7}(\w+) *HEADER RECORD!{7}(.{32})$/s;

interface Field {
  name: string;
  label: string;
  format: string;
  isText: boolean;
  size: number;
}

/** One data set of the file. */
interface Member {
  fields: Field[];
  data: Cursor;
  /** Only some writers of version 8 state it. Otherwise 0. */
  statedRows: number;
}

export function readSas(bytes: Uint8Array, options: ReadOptions): DataFrame {
  const cursor = new Cursor(bytes, "SAS transport");
  if (bytes.length % RECORD !== 0) throw cursor.damaged("its size is no whole number of records");
  const decodeField = decoderFor(options.encoding);
  const decode: Decoder = (field) => decodeField(field).trimEnd();
  const member = chooseOne(readMembers(cursor, decode), options.object, "object", "data sets");
  return frameOfVariables(variablesOf(member, decode), options);
}

/** The part that the header record at the cursor begins, and its figures. */
function readHeader(cursor: Cursor, ...expected: string[]): { part: string; figures: string } {
  const [, part, figures] = HEADER_PATTERN.exec(String.fromCharCode(...cursor.bytes(RECORD))) ?? [];
  if (!expected.includes(part)) throw cursor.damaged(`the header ${expected[0]} is not where it should be`);
  return { part, figures };
}

function skipPadding(cursor: Cursor): void {
  cursor.skip(cursor.remaining % RECORD);
}

function readMembers(cursor: Cursor, decode: Decoder): Map<string, Member> {
  const isVersion8 = readHeader(cursor, "LIBRARY", "LIBV8").part === "LIBV8";
  cursor.skip(2 * RECORD); // The program that wrote the file, and the dates.
  const members = new Map<string, Member>();
  do {
    const fieldBytes = Number(readHeader(cursor, "MEMBER", "MEMBV8").figures.slice(26, 30));
    readHeader(cursor, "DSCRPTR", "DSCPTV8");
    const name = decode(cursor.bytes(2 * RECORD).subarray(8, isVersion8 ? 40 : 16));
    const count = Number(readHeader(cursor, "NAMESTR", "NAMSTV8").figures.slice(0, 10));
    // VAX computers wrote four bytes fewer.
    if (fieldBytes !== 140 && fieldBytes !== 136) throw cursor.damaged("variables of an unknown layout");
    cursor.expect(count * fieldBytes);
    const fields = Array.from(
      { length: count },
      () => readField(cursor.over(cursor.bytes(fieldBytes)), isVersion8, decode),
    );
    skipPadding(cursor);
    let header = readHeader(cursor, "OBS", "OBSV8", "LABELV8", "LABELV9");
    if (header.part.startsWith("LABEL")) {
      readLongLabels(cursor, header, fields, decode);
      header = readHeader(cursor, "OBSV8");
    }
    const statedRows = header.part === "OBSV8" ? Number(header.figures.slice(0, 15)) || 0 : 0;
    const data = cursor.over(cursor.bytes(endOfMember(cursor) - cursor.position));
    members.set(members.has(name) ? `${name}_${members.size + 1}` : name, { fields, data, statedRows });
  } while (cursor.remaining > 0);
  return members;
}

function readField(record: Cursor, isVersion8: boolean, decode: Decoder): Field {
  const text = (from: number, to: number): string => decode(record.content.subarray(from, to));
  const type = record.view.getUint16(0);
  const size = record.view.getUint16(4);
  const isText = type === 2;
  const isNumber = type === 1 && size >= 2 && size <= 8;
  if (!isNumber && !(isText && size > 0)) throw record.damaged("a variable of unknown type");
  const longName = isVersion8 ? text(88, 120) : "";
  return { name: longName || text(8, 16), label: text(16, 56), format: text(56, 64), isText, size };
}

/** Labels of over 40 bytes and, under the header LABELV9, names of formats of over 8. They are set in `fields`. */
function readLongLabels(
  cursor: Cursor,
  { part, figures }: { part: string; figures: string },
  fields: Field[],
  decode: Decoder,
): void {
  const texts = part === "LABELV9" ? 4 : 2;
  for (let left = Number.parseInt(figures); left > 0; left--) {
    const field = fields[cursor.unsigned(2) - 1];
    if (!field) throw cursor.damaged("a label for no variable");
    const sizes = Array.from({ length: texts }, () => cursor.unsigned(2));
    const [, label, format] = sizes.map((size) => decode(cursor.bytes(size)));
    field.label = label || field.label;
    field.format = format || field.format;
  }
  skipPadding(cursor);
}

/** The rows run on to the next member's header, or to the end of the file. */
function endOfMember({ content, position }: Cursor): number {
  const file = Buffer.from(content.buffer, content.byteOffset, content.length);
  let at = file.indexOf(`${HEADER}MEMB`, position);
  while (at >= 0 && at % RECORD !== 0) at = file.indexOf(`${HEADER}MEMB`, at + 1);
  return at < 0 ? content.length : at;
}

/** Spaces in the last record are padding, though they may have room for whole rows. */
function countRows({ data, statedRows }: Member, rowBytes: number): number {
  const size = data.content.length;
  let used = size;
  while (used > 0 && size - used < RECORD - 1 && data.content[used - 1] === SPACE) used--;
  const rows = Math.max(Math.ceil(used / rowBytes), statedRows);
  if (rows * rowBytes > size) throw data.damaged("its last row is not whole");
  return rows;
}

function variablesOf(member: Member, decode: Decoder): Variable[] {
  const { fields, data } = member;
  const rowBytes = fields.reduce((sum, { size }) => sum + size, 0);
  const rows = rowBytes > 0 ? countRows(member, rowBytes) : 0;
  checkShape(rows, fields.length);
  let next = 0;
  return fields.map(({ name, label, format, isText, size }, j): Variable => {
    const first = next;
    next += size;
    const offset = (row: number): number => first + row * rowBytes;
    const variable = { name: name || `column_${j + 1}`, notes: { label } };
    if (isText) {
      const cell = (row: number) => decode(data.content.subarray(offset(row), offset(row) + size)) || null;
      return { ...variable, values: Array.from({ length: rows }, (_, row) => cell(row)) };
    }
    const values = new Float64Array(rows).map((_, row) => ibmNumber(data.content, offset(row), size));
    return withMeaning({ ...variable, values }, format);
  });
}

/**
 * IBM's floating point: a sign, a power of 16 in seven bits, and a fraction in the other bytes. With a fraction of 0,
 * a first byte other than that of a zero is one of the missing values `.`, `._` and `.A` to `.Z`.
 */
function ibmNumber(bytes: Uint8Array, at: number, size: number): number {
  let fraction = 0;
  for (let i = size - 1; i > 0; i--) fraction = (fraction + bytes[at + i]) / 256;
  const first = bytes[at];
  if (fraction === 0) return /[A-Z_.]/.test(String.fromCharCode(first)) ? NaN : 0;
  const sign = first & 0x80 ? -1 : 1;
  return sign * fraction * 16 ** ((first & 0x7f) - 64);
}

const EPOCH = Date.UTC(1960, 0);

/** The formats that give a number a meaning: seconds since 1960, days since 1960, or a length of time in seconds. */
const MOMENT_FORMAT = /^(DATETIME|DATEAMPM|MDYAMPM|NLDATM\w*|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(E|B|IS)8601D[TZNX])$/;
const DATE_FORMAT =
  /^(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|(WORD|WEEK)DAT[EX]|JULIAN|NENGO|MINGUO|NLDATE\w*|EURDF(DD|DE|MY|WDX|WKX)|(E|B|IS)8601DA)$/;
const DURATION_FORMAT = /^(TIME|TIMEAMPM|HHMM|MMSS|HOUR|NLTIME|(E|B|IS)8601TM)$/;

function withMeaning(variable: Variable, format: string): Variable {
  const name = format.toUpperCase().replace(/[\d.]+$/, "");
  if (DURATION_FORMAT.test(name)) {
    const convert = (seconds: Float64Array) => seconds.map((one) => one / 86_400);
    return { ...variable, notes: { ...variable.notes, days: 1 }, convert };
  }
  const clock = MOMENT_FORMAT.test(name);
  if (!clock && !DATE_FORMAT.test(name)) return variable;
  const unit = clock ? 1000 : MILLISECONDS_PER_DAY;
  return { ...variable, convert: (counts) => dateCells(counts.map((count) => EPOCH + unit * count), clock) };
}
