/**
 * PLINK 1's genotypes. After three marker bytes, each variant has two bits a subject, lowest bits first, padded to a
 * whole byte: 00 is two copies of allele 1, 10 is one, 11 is none, and 01 is missing.
 */
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { InputError } from "../../input_error.ts";
import { GenotypeSums } from "../../numeric/simd/genotypes.ts";
import { beginsWith } from "../files.ts";
import { forEachPiece, PIECE_BYTES, withFile } from "./open_file.ts";

export interface Bed {
  path: string;
  subjects: number;
  variants: number;
}

/** Some variants of a .bed file, as seen from the data. It is plain data, so a worker can read the file itself. */
export interface PackedVariants {
  bed: Bed;
  /** For each row of the data, its subject's place in the file, or −1. */
  places: Int32Array;
  /** Their places in the file, ascending. */
  variants: Uint32Array;
}

const MARKER_BYTES = 3;
const DOSAGES = Float64Array.of(2, NaN, 1, 0), MISSING = 0b01;

/** Variants with at most this many bytes between them are read together: that costs less than another system call. */
const NEAR_BYTES = 2 ** 14;

let scratch = new Uint8Array(0);

/** One buffer serves all reads. A new one each time sets off the garbage collector, with millions of names to visit. */
function scratchOf(bytes: number): Uint8Array {
  if (scratch.length < bytes) scratch = new Uint8Array(bytes);
  return scratch;
}

const strideOf = (bed: Bed): number => Math.ceil(bed.subjects / 4);

export function openBed(path: string, subjects: number, variants: number): Bed {
  const bed = { path, subjects, variants };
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

/**
 * Reads as many of the variants as fit in `packed`, notes in `starts` where each begins, and calls `visit` with the
 * index of the first and their number. It repeats that until all are read.
 */
function readInBatches(
  bed: Bed,
  variants: ArrayLike<number>,
  { packed, starts }: { packed: Uint8Array; starts: Int32Array },
  visit: (first: number, count: number) => void,
): void {
  const stride = strideOf(bed), gap = Math.ceil(NEAR_BYTES / stride);
  const room = Math.floor(packed.length / stride);
  withFile(bed.path, (file) => {
    for (let k = 0; k < variants.length;) {
      const first = k;
      for (let used = 0; used < room && k < variants.length;) {
        const from = variants[k];
        do starts[k - first] = (used + variants[k] - from) * stride; while (
          ++k < variants.length && variants[k] > variants[k - 1] && variants[k] - variants[k - 1] <= gap &&
          used + variants[k] - from < room
        );
        const span = variants[k - 1] - from + 1;
        file.fill(packed.subarray(used * stride, (used + span) * stride), MARKER_BYTES + from * stride);
        used += span;
      }
      visit(first, k - first);
    }
  });
}

/** Copies of allele 1 for the subjects at `places`, one variant after another. A place of −1 gives NaN. */
export function readDosages(bed: Bed, variants: ArrayLike<number>, places: Int32Array, out: Float64Array): void {
  const packed = scratchOf(Math.max(PIECE_BYTES, strideOf(bed))), starts = new Int32Array(variants.length);
  readInBatches(bed, variants, { packed, starts }, (first, count) => {
    for (let k = 0; k < count; k++) decode(packed, starts[k], places, out, (first + k) * places.length);
  });
}

/** Writes the dosages of the variant that begins at `start`, from `offset` on. */
export function decode(packed: Uint8Array, start: number, places: Int32Array, out: Float64Array, offset: number): void {
  for (let row = 0; row < places.length; row++) {
    const place = places[row];
    // Choosing between two codes is five times quicker than choosing between NaN and a dosage.
    out[offset + row] = DOSAGES[place < 0 ? MISSING : packed[start + (place >> 2)] >> 2 * (place & 3) & 3];
  }
}

/** Runs the kernel on these variants. `visit` is given each one's index in the list, and in the kernel's batch. */
export function sumVariants(
  bed: Bed,
  variants: ArrayLike<number>,
  kernel: GenotypeSums,
  visit: (index: number, inBatch: number) => void,
): void {
  readInBatches(bed, variants, kernel, (first, count) => {
    kernel.run(count);
    for (let k = 0; k < count; k++) visit(first + k, k);
  });
}

/** What one reading of a whole file finds. */
export interface Survey {
  /** For each variant, 1 if its minor allele is frequent enough among the subjects with a genotype. */
  isCommon: Uint8Array;
  /** CRC-32 of the genotypes. */
  checksum: number;
}

export function surveyBed(bed: Bed, places: Int32Array, minMaf: number): Survey {
  const kernel = new GenotypeSums(bed.subjects, places, []), { groupCounts: [counts], packed } = kernel;
  const isCommon = new Uint8Array(bed.variants);
  let checksum = 0;
  readInBatches(bed, new Uint32Array(bed.variants).map((_, variant) => variant), kernel, (first, count) => {
    kernel.run(count);
    checksum = crc32(packed.subarray(0, count * strideOf(bed)), checksum);
    for (let k = 0; k < count; k++) {
      const ones = 2 * counts[4 * k] + counts[4 * k + 2], twos = 2 * counts[4 * k + 3] + counts[4 * k + 2];
      isCommon[first + k] = Number(Math.min(ones, twos) / (ones + twos) >= minMaf);
    }
  });
  return { isCommon, checksum };
}

/** Stands for all that `readDosages` gives. Checkpoints and shards of `brbvs` hold it, so it must stay as it is. */
export function digestOf({ bed, variants, places }: PackedVariants): string {
  const hash = createHash("sha256").update(variants).update(places);
  forEachPiece(bed.path, (piece) => hash.update(piece));
  return hash.digest("hex");
}
