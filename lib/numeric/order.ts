/** The order of many numbers. A sort that calls a function for each comparison takes over ten times as long. */
import { areFinite, entriesAt } from "./dense.ts";

const DIGIT_BITS = 11;
const DIGITS = 2 ** DIGIT_BITS;

/** The indices of the values, from that of the least on. Ties keep their order. No value may be NaN. */
export function ascendingOrder(values: Float64Array): Int32Array {
  const { length } = values;
  let order = new Int32Array(length);
  for (let i = 0; i < length; i++) order[i] = i;
  const byValue = (a: number, b: number) => values[a] - values[b] || a - b;
  if (isAscending(values, order, 0, length)) return order;
  if (length < DIGITS / 8) return order.sort(byValue);

  // A radix sort of the values rounded to single precision leaves only short runs out of order.
  let keys = keysOf(values);
  let nextKeys = new Int32Array(length);
  let nextOrder = new Int32Array(length);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    const places = placesOf(keys, shift);
    for (let i = 0; i < length; i++) {
      const place = places[(keys[i] >>> shift) & (DIGITS - 1)]++;
      nextKeys[place] = keys[i];
      nextOrder[place] = order[i];
    }
    [keys, nextKeys] = [nextKeys, keys];
    [order, nextOrder] = [nextOrder, order];
  }
  let start = 0;
  for (let end = 1; end <= length; end++) {
    if (end < length && keys[end] === keys[start]) continue;
    if (!isAscending(values, order, start, end)) order.subarray(start, end).sort(byValue);
    start = end;
  }
  return order;
}

/** The values in that order, without any NaN. For many, it is three times as quick as their own `sort`. */
export function ascending(values: Float64Array): Float64Array {
  const known = areFinite(values) ? values : values.filter((value) => !Number.isNaN(value));
  return entriesAt(known, ascendingOrder(known));
}

function isAscending(values: Float64Array, order: Int32Array, start: number, end: number): boolean {
  for (let i = start + 1; i < end; i++) if (values[order[i]] < values[order[i - 1]]) return false;
  return true;
}

/** Bits that, read without a sign, rise with the values. */
function keysOf(values: Float64Array): Int32Array<ArrayBuffer> {
  const keys = new Int32Array(new Float32Array(values).buffer);
  const sign = 1 << 31;
  for (let i = 0; i < keys.length; i++) keys[i] = keys[i] < 0 && keys[i] !== sign ? ~keys[i] : keys[i] | sign;
  return keys;
}

/** For each digit, how many keys have a lower one. */
function placesOf(keys: Int32Array, shift: number): Int32Array {
  const places = new Int32Array(DIGITS + 1);
  for (let i = 0; i < keys.length; i++) places[1 + ((keys[i] >>> shift) & (DIGITS - 1))]++;
  for (let digit = 1; digit <= DIGITS; digit++) places[digit] += places[digit - 1];
  return places;
}
