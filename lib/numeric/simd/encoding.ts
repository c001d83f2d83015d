/**
 * As much of WebAssembly's binary format as the formula compiler needs. It is written out because the assemblers on npm
 * take longer to load than a selection takes to run.
 */

import { LEAST_PAGES } from "./kernels.ts";

/** Bytes, nested to any depth. */
export type Code = number | Code[];

const TYPE = { i32: 0x7f, v128: 0x7b } as const;

/** In the variable-length code LEB128. */
function unsigned(value: number): Code {
  return value < 128 ? value : [value & 127 | 128, unsigned(value >>> 7)];
}

/** Likewise, for a value that is not negative but is read as signed. */
function signed(value: number): Code {
  return value < 64 ? value : [value & 127 | 128, signed(value >>> 7)];
}

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];

/** A load or a store, at `offset` bytes past the address on the stack. It promises no alignment. */
const access = (opcode: Code) => (offset: number = 0): Code => [opcode, 0, unsigned(offset)];

export const local = {
  get: (index: number): Code => [0x20, unsigned(index)],
  set: (index: number): Code => [0x21, unsigned(index)],
  tee: (index: number): Code => [0x22, unsigned(index)],
};

export const call = (index: number): Code => [0x10, unsigned(index)];

/** Runs `body` until it leaves 0 on the stack. */
export const repeat = (body: Code): Code => [0x03, 0x40, body, 0x0d, 0, 0x0b];

export const i32 = {
  const: (value: number): Code => [0x41, signed(value)],
  load: access(0x28),
  lt: 0x49,
  add: 0x6a,
  shl: 0x74,
};

export const v128 = {
  load: access(simd(0)),
  loadSplat: access(simd(10)),
  store: access(simd(11)),
  loadLow: access(simd(93)),
  loadLane: (lane: number): Code => [access(simd(87))(), lane],
  storeLane: (lane: number): Code => [access(simd(91))(), lane],
  not: simd(77),
  or: simd(80),
  select: simd(82),
  anyTrue: simd(83),
};

export const f64x2 = {
  ne: simd(72),
  lt: simd(73),
  abs: simd(236),
  neg: simd(237),
  sqrt: simd(239),
  add: simd(240),
  sub: simd(241),
  mul: simd(242),
  div: simd(243),
  /** The second operand if the first is below it, else the first. */
  pmax: simd(247),
};

function bytesOf(code: Code, bytes: number[] = []): number[] {
  if (typeof code === "number") bytes.push(code);
  else for (let i = 0; i < code.length; i++) bytesOf(code[i], bytes);
  return bytes;
}

const list = (items: Code[]): Code => [unsigned(items.length), items];
const name = (text: string) => list(Array.from(text, (letter) => letter.charCodeAt(0)));
const sized = (code: Code) => list(bytesOf(code));

/**
 * A module that exports one function, `run`, from two integers to one. It imports `env.memory`, and the functions
 * `env[0]`, `env[1]`, … of three integers. Its locals follow the two parameters: first the integers, then the vectors.
 */
export function moduleOf(
  body: Code,
  counts: { imports: number; integers: number; vectors: number },
): WebAssembly.Module {
  const integers = (count: number) => list(Array(count).fill(TYPE.i32));
  const functions = Array.from({ length: counts.imports }, (_, i) => [name("env"), name(`${i}`), 0, 0]);
  const locals = list([[unsigned(counts.integers), TYPE.i32], [unsigned(counts.vectors), TYPE.v128]]);
  const sections: Record<string, [number, Code[]]> = {
    types: [1, [[0x60, integers(3), integers(0)], [0x60, integers(2), integers(1)]]],
    imports: [2, [[name("env"), name("memory"), 2, 0, unsigned(LEAST_PAGES)], ...functions]],
    functions: [3, [1]],
    exports: [7, [[name("run"), 0, unsigned(counts.imports)]]],
    code: [10, [sized([locals, body, 0x0b])]],
  };
  const preamble = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
  const code = [preamble, Object.values(sections).map(([id, items]) => [id, sized(list(items))])];
  return new WebAssembly.Module(new Uint8Array(bytesOf(code)));
}
