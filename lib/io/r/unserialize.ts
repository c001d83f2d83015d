/** R's serialization format, versions 2 and 3 in XDR: see "Serialization Formats" in R Internals. */
import { isUtf8 } from "node:buffer";
import { checkLimit } from "../files.ts";
import { decodeAs } from "../text_encoding.ts";
import { Cursor } from "../cursor.ts";
import { type Attributes, damaged, expandAltrep, NO_ATTRIBUTES, OTHER, type RList, type RValue } from "./values.ts";

/** The numbers by which a serialized R object states its type. */
const TYPE = {
  symbol: 1,
  pairlist: 2,
  closure: 3,
  environment: 4,
  promise: 5,
  call: 6,
  special: 7,
  builtin: 8,
  string: 9,
  logical: 10,
  integer: 13,
  double: 14,
  complex: 15,
  character: 16,
  dots: 17,
  list: 19,
  expression: 20,
  bytecode: 21,
  pointer: 22,
  weakReference: 23,
  raw: 24,
  s4: 25,
  altrep: 238,
  pairlistWithAttributes: 239,
  callWithAttributes: 240,
  sharedCallUse: 243,
  sharedCall: 244,
  persistent: 247,
  package: 248,
  namespace: 249,
  null: 254,
  reference: 255,
};

/** Objects that are written as chains of pairs. */
const PAIR_TYPES = [TYPE.pairlist, TYPE.closure, TYPE.promise, TYPE.call, TYPE.dots];

/** Objects that are nothing but their type: NULL, R's own environments, and the missing and unbound values. */
const SINGLETON_TYPES = [241, 242, 250, 251, 252, 253, TYPE.null];

// An object begins with a word of flags, whose low byte is its type.
const HAS_ATTRIBUTES = 1 << 9, HAS_TAG = 1 << 10, IS_LATIN1 = 1 << 14, IS_UTF8 = 1 << 15;
const NA_INTEGER = -(2 ** 31);
const UTF8 = new TextDecoder();

interface Reading {
  cursor: Cursor;
  /** Of the strings that do not state their own. */
  encoding?: string;
  /** Symbols and environments are written once, and afterwards named by their place in this list. */
  references: RValue[];
  objects: number;
  strings: number;
}

/** The object in a stream that begins with "X\n". */
export function unserialize(content: Uint8Array, encoding?: string): RValue {
  const cursor = new Cursor(content, "R");
  cursor.skip(2);
  const version = cursor.integer();
  if (version !== 2 && version !== 3) throw damaged(`format version ${version}`);
  cursor.skip(8); // The versions of R that wrote it and that can read it.
  const native = version === 3 ? UTF8.decode(cursor.bytes(cursor.integer())) : "";
  encoding ??= /^(UTF-8|ANSI_X3.4-1968|)$/.test(native) ? undefined : native;
  return readObject({ cursor, encoding, references: [], objects: 0, strings: 0 }, 0);
}

function readObject(reading: Reading, depth: number, flags: number = reading.cursor.integer()): RValue {
  checkLimit("rNesting", depth);
  checkLimit("rObjects", ++reading.objects);
  const { cursor, references } = reading, type = flags & 0xff;
  const next = (): RValue => readObject(reading, depth + 1);
  if (SINGLETON_TYPES.includes(type)) return OTHER;
  if (PAIR_TYPES.includes(type)) return readPairs(reading, depth, flags);
  switch (type) {
    case TYPE.reference: {
      const value = references[(flags >>> 8 || cursor.integer()) - 1];
      if (!value) throw damaged("a reference to nothing");
      return value;
    }
    case TYPE.symbol:
      references.push({ type: "symbol", name: readString(reading) ?? "", attributes: NO_ATTRIBUTES });
      return references.at(-1)!;
    case TYPE.environment:
      references.push(OTHER);
      cursor.skip(4);
      // Its enclosure, frame, hash table and attributes.
      for (let part = 0; part < 4; part++) next();
      return OTHER;
    case TYPE.namespace:
    case TYPE.package:
    case TYPE.persistent:
      references.push(OTHER);
      cursor.skip(4);
      readStrings(reading);
      return OTHER;
    case TYPE.altrep:
      return expandAltrep(next(), next(), asAttributes(next()));
  }
  const value = readContent(reading, depth, type);
  return flags & HAS_ATTRIBUTES ? { ...value, attributes: asAttributes(next()) } : value;
}

/** What follows the flags in an object whose attributes come last. */
function readContent(reading: Reading, depth: number, type: number): RValue {
  const { cursor, cursor: { view } } = reading, attributes = NO_ATTRIBUTES;
  const next = (): RValue => readObject(reading, depth + 1);
  switch (type) {
    case TYPE.logical:
    case TYPE.integer: {
      const length = cursor.length(4), start = cursor.skip(4 * length);
      const at = (i: number): number | null => {
        const value = view.getInt32(start + 4 * i);
        return value === NA_INTEGER ? null : value;
      };
      return { type: type === TYPE.logical ? "logical" : "integer", length, at, attributes };
    }
    case TYPE.double: {
      const length = cursor.length(8), start = cursor.skip(8 * length);
      const at = (i: number): number | null => {
        const value = view.getFloat64(start + 8 * i);
        return Number.isNaN(value) ? null : value;
      };
      return { type: "double", length, at, bitsAt: (i) => view.getBigInt64(start + 8 * i), attributes };
    }
    case TYPE.character: {
      const strings = readStrings(reading);
      return { type: "character", length: strings.length, at: (i) => strings[i], attributes };
    }
    case TYPE.list:
    case TYPE.expression: {
      const length = cursor.length(4);
      checkLimit("rObjects", length);
      return { type: "list", items: Array.from({ length }, next), tags: [], attributes };
    }
    case TYPE.complex:
      cursor.skip(16 * cursor.length(16));
      return OTHER;
    case TYPE.raw:
    case TYPE.special:
    case TYPE.builtin:
      cursor.skip(cursor.length(1));
      return OTHER;
    case TYPE.pointer:
      reading.references.push(OTHER);
      // The value that it protects, and its tag.
      next();
      next();
      return OTHER;
    case TYPE.weakReference:
      reading.references.push(OTHER);
      return OTHER;
    case TYPE.bytecode:
      skipBytecode(cursor, depth, (depth) => readObject(reading, depth));
      return OTHER;
    case TYPE.s4:
      return OTHER;
    default:
      throw damaged(`an object of unknown type ${type}`);
  }
}

/** A chain of pairs, followed in a loop, for it may be longer than the stack is deep. */
function readPairs(reading: Reading, depth: number, flags: number): RList {
  const items: RValue[] = [], tags: string[] = [];
  const next = (): RValue => readObject(reading, depth + 1);
  for (; PAIR_TYPES.includes(flags & 0xff); flags = reading.cursor.integer()) {
    if (flags & HAS_ATTRIBUTES) next();
    const tag = flags & HAS_TAG ? next() : OTHER;
    tags.push(tag.type === "symbol" ? tag.name : "");
    items.push(next());
  }
  // Most chains end in NULL, but the last pair may hold a second value.
  if ((flags & 0xff) !== TYPE.null) items.push(readObject(reading, depth + 1, flags));
  return { type: "list", items, tags, attributes: NO_ATTRIBUTES };
}

function asAttributes(pairs: RValue): Attributes {
  return pairs.type === "list" ? new Map(pairs.tags.map((tag, i) => [tag, pairs.items[i]])) : NO_ATTRIBUTES;
}

function readStrings(reading: Reading): (string | null)[] {
  const length = reading.cursor.length(8);
  checkLimit("textCells", reading.strings += length);
  return Array.from({ length }, () => readString(reading));
}

function readString({ cursor, encoding }: Reading): string | null {
  const flags = cursor.integer(), length = cursor.integer();
  if ((flags & 0xff) !== TYPE.string) throw damaged("a string is not where it should be");
  if (length === -1) return null;
  checkLimit("textBytes", length);
  const bytes = cursor.bytes(length);
  if (flags & IS_UTF8 || bytes.every((byte) => byte < 0x80)) return UTF8.decode(bytes);
  return decodeAs(bytes, flags & IS_LATIN1 ? "latin1" : encoding ?? (isUtf8(bytes) ? "utf-8" : "latin1"));
}

/** Passes over a compiled function. A saved workspace may hold some before its data, and they state no length. */
function skipBytecode(cursor: Cursor, depth: number, skipObject: (depth: number) => void): void {
  function skipCode(depth: number): void {
    skipObject(depth);
    for (let constants = cursor.length(4); constants > 0; constants--) skipConstant(depth + 1);
  }

  function skipConstant(depth: number): void {
    checkLimit("rNesting", depth);
    // Each turn passes over one pair of a call, until something else ends the chain.
    for (;;) {
      let type = cursor.integer();
      if (type === TYPE.bytecode) return skipCode(depth);
      if (type === TYPE.sharedCallUse) return void cursor.skip(4);
      if (type === TYPE.sharedCall) {
        cursor.skip(4);
        type = cursor.integer();
      }
      if (type === TYPE.callWithAttributes || type === TYPE.pairlistWithAttributes) skipObject(depth);
      else if (type !== TYPE.call && type !== TYPE.pairlist) return skipObject(depth);
      skipObject(depth); // The tag.
      skipConstant(depth + 1);
    }
  }

  cursor.skip(4); // The number of shared calls.
  skipCode(depth + 1);
}
