/** SPSS system files, .sav and .zsav, as "System File Format" in the PSPP Developers Guide describes them. */
import { Buffer } from "node:buffer";
import { inflateSync } from "node:zlib";
import type { DataFrame } from "nodejs-polars";
import { Cursor } from "./cursor.ts";
import { checkExpansion, checkLimit, unlessDamaged } from "./files.ts";
import type { ReadOptions } from "./read_options.ts";
import { type Decoder, decoderFor } from "./text_encoding.ts";
import { checkShape, type Code, dateCells, frameOfVariables, type Variable } from "./variables.ts";

const RECORD = { variable: 2, valueLabels: 3, labelled: 4, document: 6, extension: 7, end: 999 };
const EXTENSION = { machine: 3, longNames: 13, longTexts: 14, encoding: 20, textLabels: 21, textMissing: 22 };
const COMPRESSION = { none: 0, bytecode: 1, zlib: 2 };

/** The display formats that give a number a meaning: seconds since 14 October 1582, or a length of time in seconds. */
const FORMATS = { date: [20, 23, 24, 28, 29, 30, 38, 39], moment: [22, 41], duration: [21, 25, 40] };
const EPOCH = Date.UTC(1582, 9, 14);

const SYSTEM_MISSING = -Number.MAX_VALUE;

/** A row is made of slots of this many bytes. A number takes one, and text as many as it needs. */
const SLOT = 8;

/** Text beyond 255 bytes is stored as several variables, one for every 252 bytes, each but the last filled to 255. */
const SEGMENT = { counted: 252, filled: 255 };

/** A variable's record. Text stays in bytes until the encoding is known, which comes later in the file. */
interface Field {
  shortName: Uint8Array;
  /** 0 for a number. */
  width: number;
  slot: number;
  format: number;
  label?: Uint8Array;
  /** With `hasRange`, the first two are its ends. */
  missing: Uint8Array[];
  hasRange: boolean;
  valueLabels: [code: Uint8Array, label: Uint8Array][];
}

interface Dictionary {
  fields: Field[];
  slots: number;
  extensions: Map<number, Uint8Array>;
}

export async function readSpss(bytes: Uint8Array, options: ReadOptions): Promise<DataFrame> {
  const cursor = new Cursor(bytes, "SPSS");
  cursor.skip(64);
  // The layout code is 2 or 3, which shows the order of bytes.
  cursor.littleEndian = cursor.bytes(4)[0] !== 0;
  const [, compression, weightSlot, statedRows] = [0, 1, 2, 3].map(() => cursor.integer()), bias = cursor.double();
  cursor.skip(84); // The date and the label of the file.
  const dictionary = readDictionary(cursor), rowBytes = SLOT * dictionary.slots;

  if (!Object.values(COMPRESSION).includes(compression)) throw cursor.damaged("an unknown compression");
  const stream = compression === COMPRESSION.zlib ? await inflated(cursor) : cursor.bytes(cursor.remaining);
  const data = cursor.over(compression === COMPRESSION.none ? stream : expanded(cursor.over(stream), bias));
  // A writer that does not know the number of rows states −1.
  const rows = statedRows < 0 ? data.remaining / rowBytes : statedRows;
  if (!Number.isInteger(rows) || rows !== Math.floor(data.remaining / rowBytes)) {
    throw cursor.damaged("its rows are not as many as it states");
  }
  checkShape(rows, dictionary.fields.length);
  const decode = decoderFor(options.encoding, declaredEncoding(dictionary, cursor));
  const variables = variablesOf(dictionary, data, rows, decode);
  const weightedBy = variables.find(({ slot }) => slot === weightSlot - 1)?.name;
  return frameOfVariables(variables.map((one) => ({ ...one, notes: { ...one.notes, weightedBy } })), options);
}

function readDictionary(cursor: Cursor): Dictionary {
  const bySlot = new Map<number, Field>(), extensions = new Map<number, Uint8Array>();
  let slots = 0, labels: Field["valueLabels"] = [];
  for (let type = cursor.integer(); type !== RECORD.end; type = cursor.integer()) {
    if (type === RECORD.variable) {
      const field = readField(cursor, slots++);
      // A width of −1 continues the text before it.
      if (field.width >= 0) checkLimit("columns", bySlot.set(field.slot, field).size);
    } else if (type === RECORD.valueLabels) {
      labels = Array.from({ length: cursor.length(2 * SLOT) }, () => {
        const code = cursor.bytes(SLOT), length = cursor.unsigned(1);
        return [code, cursor.bytes(roundUp(length + 1, SLOT) - 1).subarray(0, length)];
      });
    } else if (type === RECORD.labelled) {
      for (let count = cursor.length(4); count > 0; count--) {
        const field = bySlot.get(cursor.integer() - 1);
        if (!field) throw cursor.damaged("labels for no variable");
        field.valueLabels = labels;
      }
    } else if (type === RECORD.document) {
      cursor.skip(80 * cursor.integer());
    } else if (type === RECORD.extension) {
      extensions.set(cursor.integer(), cursor.bytes(cursor.integer() * cursor.integer()));
    } else throw cursor.damaged(`a record of unknown type ${type}`);
  }
  cursor.skip(4);
  const fields = [...bySlot.values()];
  const fills = ({ slot, width }: Field, i: number) =>
    slot + (Math.ceil(width / SLOT) || 1) === (fields[i + 1]?.slot ?? slots);
  if (fields.length === 0 || !fields.every(fills)) throw cursor.damaged("variables that do not fill a row");
  return { fields, slots, extensions };
}

const roundUp = (count: number, step: number): number => Math.ceil(count / step) * step;

function readField(cursor: Cursor, slot: number): Field {
  const [width, hasLabel, marks, display] = [0, 1, 2, 3, 4].map(() => cursor.integer());
  const shortName = cursor.bytes(SLOT), length = hasLabel ? cursor.length(1) : 0;
  const label = cursor.bytes(roundUp(length, 4)).subarray(0, length);
  if (Math.abs(marks) > 3 || marks === -1) throw cursor.damaged("an impossible list of missing values");
  const missing = Array.from({ length: Math.abs(marks) }, () => cursor.bytes(SLOT));
  return { shortName, width, slot, format: display >> 16 & 0xff, label, missing, hasRange: marks < 0, valueLabels: [] };
}

/** The blocks of a .zsav file, which a table at its end lists. */
async function inflated(cursor: Cursor): Promise<Uint8Array> {
  cursor.skip(8);
  const table = cursor.over(cursor.content), blocks: Uint8Array[] = [];
  table.skip(cursor.unsigned(8) + 20);
  cursor.skip(8);
  for (let count = table.length(24), size = 0; count > 0; count--) {
    table.skip(16);
    const maxOutputLength = table.unsigned(4), block = cursor.bytes(table.unsigned(4));
    checkLimit("decompressedBytes", size += maxOutputLength);
    checkExpansion(cursor.position, size);
    blocks.push(await unlessDamaged("SPSS", () => inflateSync(block, { maxOutputLength })));
  }
  return Buffer.concat(blocks);
}

/** Any other byte of compressed data stands for a small whole number. */
const OPCODE = { padding: 0, end: 252, verbatim: 253, spaces: 254, missing: 255 };

/** Eight opcodes, one for each slot, are followed by the slots that are kept verbatim. */
function eachSlot(stream: Cursor, take: (opcode: number, verbatimAt: number) => void): void {
  for (stream.position = 0; stream.remaining > 0;) {
    for (let at = stream.skip(Math.min(SLOT, stream.remaining)), end = stream.position; at < end; at++) {
      const opcode = stream.content[at];
      if (opcode === OPCODE.end) return;
      if (opcode !== OPCODE.padding) take(opcode, opcode === OPCODE.verbatim ? stream.skip(SLOT) : 0);
    }
  }
}

function expanded(stream: Cursor, bias: number): Uint8Array {
  let size = 0, at = 0;
  eachSlot(stream, () => checkLimit("decompressedBytes", size += SLOT));
  const data = new Uint8Array(size), view = new DataView(data.buffer);
  eachSlot(stream, (opcode, from) => {
    if (opcode === OPCODE.verbatim) data.set(stream.content.subarray(from, from + SLOT), at);
    else if (opcode === OPCODE.spaces) data.fill(0x20, at, at + SLOT);
    else view.setFloat64(at, opcode === OPCODE.missing ? SYSTEM_MISSING : opcode - bias, stream.littleEndian);
    at += SLOT;
  });
  return data;
}

/** The name of the encoding or, in older files, the number of its code page. The numbers below 5 say nothing. */
function declaredEncoding({ extensions }: Dictionary, cursor: Cursor): string | undefined {
  const name = extensions.get(EXTENSION.encoding);
  if (name) return new TextDecoder().decode(name);
  const machine = extensions.get(EXTENSION.machine);
  const page = machine ? cursor.over(machine.subarray(28)).integer() : 0;
  return page < 5 ? undefined : `cp${page}`;
}

type Placed = Variable & { slot: number };

function variablesOf(
  { fields, slots, extensions }: Dictionary,
  data: Cursor,
  rows: number,
  decode: Decoder,
): Placed[] {
  const text = (bytes?: Uint8Array): string => bytes ? decode(bytes).trimEnd() : "";
  const pairs = (subtype: number): Map<string, string> => {
    // A zero byte may come before each tab, and would end the text.
    const entries = text(extensions.get(subtype)?.filter((byte) => byte !== 0)).split("\t");
    return new Map(entries.map((entry) => entry.split("=", 2) as [string, string]));
  };
  const longNames = pairs(EXTENSION.longNames), longTexts = pairs(EXTENSION.longTexts);
  const ofLongText = readTextExtensions(extensions, data, text), variables: Placed[] = [];

  for (let i = 0; i < fields.length;) {
    const field = fields[i], short = text(field.shortName), name = longNames.get(short) || short || `column_${i + 1}`;
    const width = field.width && (Number.parseInt(longTexts.get(short) ?? "") || field.width);
    const segments = fields.slice(i, i += width > SEGMENT.filled ? Math.ceil(width / SEGMENT.counted) : 1);
    const offset = ({ slot }: Field, row: number): number => SLOT * (row * slots + slot);
    const codeOf = (bytes: Uint8Array): Code => width ? text(bytes) : data.over(bytes).double();
    const { missing, valueLabels } = { ...field, ...width ? ofLongText.get(name) : {} }, marks = missing.map(codeOf);
    const variable = {
      name,
      slot: field.slot,
      valueLabels: new Map(valueLabels.map(([code, label]) => [codeOf(code), text(label)])),
      missing: {
        range: field.hasRange ? marks.splice(0, 2).map(Number) : undefined,
        values: [...marks, SYSTEM_MISSING],
      },
      notes: { label: text(field.label) },
    };
    if (width === 0) {
      const values = new Float64Array(rows).map((_, row) =>
        data.view.getFloat64(offset(field, row), data.littleEndian)
      );
      variables.push(withMeaning({ ...variable, values }, field.format));
    } else {
      const piece = (segment: Field, row: number) =>
        data.content.subarray(offset(segment, row), offset(segment, row) + segment.width);
      const cell = (row: number) => text(Buffer.concat(segments.map((segment) => piece(segment, row)))) || null;
      variables.push({ ...variable, values: Array.from({ length: rows }, (_, row) => cell(row)) });
    }
  }
  return variables;
}

/** The value labels and missing values of text wider than a slot, by the variable's name. */
function readTextExtensions(
  extensions: Dictionary["extensions"],
  file: Cursor,
  text: (bytes: Uint8Array) => string,
): Map<string, Partial<Field>> {
  const found = new Map<string, Partial<Field>>(), counted = (cursor: Cursor) => cursor.bytes(cursor.integer());
  const [labels, marks] = [EXTENSION.textLabels, EXTENSION.textMissing]
    .map((subtype) => file.over(extensions.get(subtype) ?? new Uint8Array()));
  while (labels.remaining > 0) {
    const name = text(counted(labels));
    labels.skip(4); // The width.
    found.set(name, {
      valueLabels: Array.from({ length: labels.length(8) }, () => [counted(labels), counted(labels)]),
    });
  }
  while (marks.remaining > 0) {
    const name = text(counted(marks)), count = marks.unsigned(1), size = marks.integer();
    const missing = Array.from({ length: count }, (_, i) => {
      // Some writers repeat the size before each value.
      if (i > 0 && marks.remaining >= 4 && marks.view.getInt32(marks.position, marks.littleEndian) === size) {
        marks.skip(4);
      }
      return marks.bytes(size);
    });
    found.set(name, { ...found.get(name), missing });
  }
  return found;
}

function withMeaning(variable: Placed, format: number): Placed {
  if (FORMATS.duration.includes(format)) {
    return {
      ...variable,
      notes: { ...variable.notes, days: 1 },
      convert: (seconds) => seconds.map((one) => one / 86_400),
    };
  }
  const clock = FORMATS.moment.includes(format);
  if (!clock && !FORMATS.date.includes(format)) return variable;
  return { ...variable, convert: (seconds) => dateCells(seconds.map((one) => EPOCH + 1000 * one), clock) };
}
