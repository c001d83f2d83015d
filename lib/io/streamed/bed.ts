/**
 * PLINK 1's genotypes. After three marker bytes, each variant has two bits a subject, lowest bits first, padded to a
 * whole byte: 00 is two copies of allele 1, 10 is one, 11 is none, and 01 is missing.
 */
import { createHash } from "node:crypto";
import { InputError } from "../../input_error.ts";
import { beginsWith } from "../files.ts";
import { PIECE_BYTES, withFile } from "./open_file.ts";

export interface Bed {
  path: string;
  subjects: number;
  variants: number;
  /** Serves every read. A new one for each would set off the garbage collector, which has millions of names to visit. */
  buffer: Uint8Array;
}

const MARKER_BYTES = 3;
const DOSAGES = Float64Array.of(2, NaN, 1, 0), MISSING = 0b01;

const strideOf = (bed: Bed): number => Math.ceil(bed.subjects / 4);

export function openBed(path: string, subjects: number, variants: number): Bed {
  // Room for a piece that ends inside a variant, and for reading that variant's last bytes as a whole word.
  const bed = { path, subjects, variants, buffer: new Uint8Array(PIECE_BYTES + Math.ceil(subjects / 4) + 3) };
  const { size, marker } = withFile(bed.path, (file) => ({
    size: file.size,
    marker: file.fill(new Uint8Array(Math.min(file.size, MARKER_BYTES)), 0),
  }));
  const remedy = "Write it again with plink --make-bed.", expected = MARKER_BYTES + bed.variants * strideOf(bed);
  if (beginsWith(marker, "\x6c\x1b\x00")) throw new InputError(`It is in the old sample-major mode. ${remedy}`);
  if (!beginsWith(marker, "\x6c\x1b\x01")) throw new InputError(`It is not a PLINK 1 .bed file. ${remedy}`);
  if (size !== expected) {
    throw new InputError(
      `It has ${size} bytes, but the ${bed.subjects} subjects of the .fam and the ${bed.variants} variants of the ` +
        `.bim need ${expected}. One of the three is cut short, has a header, or belongs to another set. ${remedy}`,
    );
  }
  return bed;
}

/** Visits the bytes of each of these variants, which ascend. Neighbours are read together. */
function forEachVariant(
  bed: Bed,
  variants: ArrayLike<number>,
  visit: (view: DataView, start: number, k: number) => void,
) {
  const stride = strideOf(bed), span = Math.ceil(PIECE_BYTES / stride), gap = Math.ceil(2 ** 14 / stride);
  const { buffer } = bed, view = new DataView(buffer.buffer);
  withFile(bed.path, (file) => {
    for (let k = 0; k < variants.length;) {
      const first = variants[k];
      const isNear = (next: number): boolean => {
        const step = variants[next] - variants[next - 1];
        return step >= 0 && step <= gap && variants[next] - first < span;
      };
      let end = k + 1;
      while (end < variants.length && isNear(end)) end++;
      file.fill(buffer.subarray(0, (variants[end - 1] - first + 1) * stride), MARKER_BYTES + first * stride);
      for (; k < end; k++) visit(view, (variants[k] - first) * stride, k);
    }
  });
}

/** Copies of allele 1 for the subjects at `places`, one variant after another. A place of −1 gives NaN. */
export function readDosages(bed: Bed, variants: ArrayLike<number>, places: Int32Array, out: Float64Array): void {
  forEachVariant(bed, variants, (view, start, k) => decode(view, start, places, out, k * places.length));
}

function decode(view: DataView, start: number, places: Int32Array, out: Float64Array, offset: number): void {
  for (let row = 0; row < places.length; row++) {
    const place = places[row];
    // Choosing between two codes is five times quicker than choosing between NaN and a dosage.
    out[offset + row] = DOSAGES[place < 0 ? MISSING : view.getUint8(start + (place >> 2)) >> 2 * (place & 3) & 3];
  }
}

/** The variants whose minor allele has at least this frequency among the subjects at `places` with a genotype. */
export function commonVariants(bed: Bed, places: Int32Array, minMaf: number): Uint32Array {
  const all = new Uint32Array(bed.variants).map((_, variant) => variant);
  if (minMaf === 0) return all;
  // Sixteen subjects are counted at once: the mask has the lower bit of each one that takes part.
  const masks = new Int32Array(Math.ceil(bed.subjects / 16)), matched = places.filter((place) => place >= 0);
  for (const place of matched) masks[place >> 4] |= 1 << 2 * (place & 15);
  const isCommon = new Uint8Array(bed.variants);
  forEachVariant(bed, all, (view, start, variant) => {
    let missing = 0, secondAlleles = 0;
    for (let i = 0; i < masks.length; i++) {
      const word = view.getInt32(start + 4 * i, true), low = word & masks[i], high = word >> 1 & masks[i];
      missing += sumOfPairs(low & ~high);
      secondAlleles += sumOfPairs(high + (high & low) | 0);
    }
    const alleles = 2 * (matched.length - missing);
    isCommon[variant] = Number(Math.min(secondAlleles, alleles - secondAlleles) / alleles >= minMaf);
  });
  return all.filter((variant) => isCommon[variant]);
}

/** The sum of the sixteen two-bit numbers in a word. */
function sumOfPairs(word: number): number {
  const fours = (word & 0x33333333) + (word >> 2 & 0x33333333);
  return Math.imul(fours + (fours >> 4) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Stands for all that `readDosages` gives for these variants and places, at a thirty-second of the bytes. */
export function digestOf(bed: Bed, variants: Uint32Array, places: Int32Array): string {
  const hash = createHash("sha256").update(variants).update(places);
  withFile(bed.path, ({ size, fill }) => {
    for (let at = 0; at < size; at += bed.buffer.length) hash.update(fill(bed.buffer.subarray(0, size - at), at));
  });
  return hash.digest("hex");
}
