/**
 * The layout of a BGEN 1.2 or 1.3 file: a header, perhaps the subjects' IDs, and then for each variant its description
 * and a block of probabilities, which is compressed by itself. All numbers are little-endian.
 */
import { inflateSync, zstdDecompressSync } from "node:zlib";
import { message } from "../../diagnostics/message.ts";
import { InputError, messageOf } from "../../input_error.ts";
import { Dosages } from "../../numeric/simd/dosages.ts";
import { Cursor } from "../cursor.ts";
import { beginsWith, checkLimit, damagedContent } from "../files.ts";
import type { VariantDetails } from "./bim.ts";
import { type OpenFile, withFile } from "./open_file.ts";
import { decodeDosages, mostBlockBytes } from "./bgen_block.ts";

const COMPRESSIONS = ["none", "zlib", "zstd"] as const;

export interface Bgen {
  path: string;
  subjects: number;
  compression: typeof COMPRESSIONS[number];
  /** Where each variant begins, and where the last ends. Workers share its memory. */
  starts: Float64Array;
}

/** Some variants of a BGEN file, as seen from the data. It is plain data, so a worker can read the file itself. */
export interface BgenVariants {
  bgen: Bgen;
  /** For each row of the data, its subject's place in the file, or −1. */
  places: Int32Array;
  /** Their places in the file, ascending. */
  variants: Uint32Array;
}

export interface BgenIndex {
  bgen: Bgen;
  /** If the file holds them. */
  subjectIds?: string[];
  ids: string[];
  /** The variants that have other than two alleles. */
  multiallelic: number[];
}

const HEADER_BYTES = 20;
/** The lengths, position and counts that every variant has. */
const LEAST_VARIANT_BYTES = 16;
/** A description is read with this many bytes at first. Only one with very long alleles needs more. */
const DESCRIPTION_BYTES = 256;
const REWRITE = "Write it again with plink2 --export bgen-1.2.";

const damaged = (detail: string): InputError => damagedContent("BGEN", detail);
const cursorOn = (bytes: Uint8Array): Cursor => new Cursor(bytes, "BGEN", true);
const decoder = new TextDecoder();

/** Reads the header and each variant's description, but no probabilities. */
export function readBgenIndex(path: string): BgenIndex {
  return withFile(path, (file) => {
    const { first, count, subjectIds, ...header } = readHeader(file);
    if (count === 0) throw new InputError(`It lists no variants. ${REWRITE}`);
    checkLimit("variants", count);
    if (count * LEAST_VARIANT_BYTES > file.size - first) throw damaged(`it is too short for its ${count} variants`);
    const starts = new Float64Array(new SharedArrayBuffer(8 * (count + 1)));
    const ids: string[] = [];
    const multiallelic: number[] = [];
    const reader = new Descriptions(file);
    starts[0] = first;
    for (let variant = 0; variant < count; variant++) {
      const { id, alleles, end } = reader.at(starts[variant], variant);
      ids.push(id);
      if (alleles.length !== 2) multiallelic.push(variant);
      starts[variant + 1] = end;
    }
    if (starts[count] < file.size) throw damaged(`${file.size - starts[count]} bytes follow its ${count} variants`);
    return { bgen: { path, ...header, starts }, subjectIds, ids, multiallelic };
  });
}

interface Header extends Pick<Bgen, "subjects" | "compression">, Pick<BgenIndex, "subjectIds"> {
  /** Where the variants begin, and how many they are. */
  first: number;
  count: number;
}

function readHeader({ size, fill }: OpenFile): Header {
  const start = cursorOn(fill(new Uint8Array(Math.min(size, HEADER_BYTES)), 0));
  const magic = start.content.subarray(16);
  const notBgen = new InputError(`It is not a BGEN file. ${REWRITE}`);
  if (!beginsWith(magic, "bgen") && !beginsWith(magic, "\0\0\0\0")) throw notBgen;
  const first = 4 + start.unsigned(4);
  const length = start.unsigned(4);
  const count = start.unsigned(4);
  const subjects = start.unsigned(4);
  if (length < HEADER_BYTES || 4 + length > first) throw notBgen;
  if (first > size) throw damaged("the header runs past the end");
  checkLimit("fileBytes", first - length);
  const rest = cursorOn(fill(new Uint8Array(first - length), length));
  const flags = rest.unsigned(4);
  const layout = flags >> 2 & 15;
  const compression = COMPRESSIONS[flags & 3];
  if (layout < 2) throw new InputError(`It is in the older format BGEN 1.${layout}. ${REWRITE}`);
  if (layout > 2 || !compression) throw damaged("its layout or compression is unknown");
  if (subjects === 0) throw new InputError(`It has no subjects. ${REWRITE}`);
  if (flags >>> 31 === 0) return { first, count, subjects, compression };
  rest.skip(4);
  if (rest.unsigned(4) !== subjects) throw damaged("the header and the list of subjects differ in their number");
  rest.expect(2 * subjects);
  const subjectIds = Array.from({ length: subjects }, () => decoder.decode(rest.bytes(rest.unsigned(2))));
  return { first, count, subjects, compression, subjectIds };
}

interface Description {
  /** The rsID, or else the other ID, or else the chromosome and position, as in 7:1234. */
  id: string;
  chromosome: string;
  position: number;
  alleles: string[];
  /** Where the block of probabilities begins and ends. */
  block: number;
  end: number;
}

/** Reads the descriptions of variants, field by field, through a window on the file. */
class Descriptions {
  #window = cursorOn(new Uint8Array(DESCRIPTION_BYTES));
  #from = 0;
  #to = 0;
  #position = 0;
  #variant = 0;

  constructor(readonly file: OpenFile) {}

  at(start: number, variant: number): Description {
    this.#position = start;
    this.#variant = variant;
    const otherId = this.#text(2);
    const rsId = this.#text(2);
    const chromosome = this.#text(2);
    const position = this.#number(4);
    const alleles: string[] = [];
    for (let left = this.#number(2); left > 0; left--) alleles.push(this.#text(4));
    const length = this.#number(4);
    this.#expect(length);
    const id = [rsId, otherId].find((id) => id !== "" && id !== ".") ?? `${chromosome}:${position}`;
    return { id, chromosome, position, alleles, block: this.#position, end: this.#position + length };
  }

  #expect(bytes: number): void {
    if (this.#position + bytes > this.file.size) throw damaged(`variant ${this.#variant + 1} runs past the end`);
  }

  /** Passes over this many bytes, and gives the place of the first in the window. */
  #take(bytes: number): number {
    this.#expect(bytes);
    if (this.#position < this.#from || this.#position + bytes > this.#to) {
      checkLimit("textBytes", bytes);
      if (bytes > this.#window.content.length) this.#window = cursorOn(new Uint8Array(bytes));
      const length = Math.min(Math.max(bytes, DESCRIPTION_BYTES), this.file.size - this.#position);
      this.file.fill(this.#window.content.subarray(0, length), this.#position);
      this.#from = this.#position;
      this.#to = this.#position + length;
    }
    this.#position += bytes;
    return this.#position - bytes - this.#from;
  }

  #number(bytes: 2 | 4): number {
    const at = this.#take(bytes);
    return bytes === 2 ? this.#window.view.getUint16(at, true) : this.#window.view.getUint32(at, true);
  }

  #text(lengthBytes: 2 | 4): string {
    const length = this.#number(lengthBytes);
    const at = this.#take(length);
    return decoder.decode(this.#window.content.subarray(at, at + length));
  }
}

/** The first allele is the one whose copies are counted. */
export function readBgenDetails({ bgen, variants }: BgenVariants): VariantDetails {
  const details: VariantDetails = { chromosome: [], position: [], allele: [], otherAllele: [] };
  withFile(bgen.path, (file) => {
    const reader = new Descriptions(file);
    for (const variant of variants) {
      const { chromosome, position, alleles } = reader.at(bgen.starts[variant], variant);
      details.chromosome.push(chromosome);
      details.position.push(position);
      details.allele.push(alleles[0]);
      details.otherAllele.push(alleles[1]);
    }
  });
  return details;
}

/**
 * Gives a function that writes the expected copies of the first allele for the subjects at `places`, one variant after
 * another. A missing genotype, or a place of −1, gives NaN.
 */
export function bgenReader(
  bgen: Bgen,
  places: Int32Array,
): (variants: ArrayLike<number>, out: Float32Array | Float64Array) => void {
  const dosages = new Dosages(bgen.subjects, places);
  let compressed = new Uint8Array(0);
  return (variants, out) =>
    withFile(bgen.path, (file) => {
      const descriptions = new Descriptions(file);
      for (let k = 0; k < variants.length; k++) {
        const { id, block, end } = descriptions.at(bgen.starts[variants[k]], variants[k]);
        if (compressed.length < end - block) compressed = new Uint8Array(end - block);
        const bytes = file.fill(compressed.subarray(0, end - block), block);
        try {
          decodeDosages(decompressed(bytes, bgen), dosages);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          const place = `variant ${variants[k] + 1} (${JSON.stringify(id)}) of ${JSON.stringify(bgen.path)}`;
          throw new InputError(message`Cannot read ${place}. ${messageOf(error)}`);
        }
        out.set(dosages.pick(), k * places.length);
      }
    });
}

function decompressed(bytes: Uint8Array, { compression, subjects }: Bgen): Uint8Array {
  if (compression === "none") return bytes;
  const length = cursorOn(bytes).unsigned(4);
  if (length === 0 || length > mostBlockBytes(subjects)) {
    throw damaged(`${length} bytes of probabilities cannot be those of ${subjects} diploid subjects`);
  }
  // With room to spare, the output comes in one piece and is not copied.
  const options = { chunkSize: length + 64, maxOutputLength: length };
  let block: Uint8Array;
  try {
    block = (compression === "zlib" ? inflateSync : zstdDecompressSync)(bytes.subarray(4), options);
  } catch (error) {
    throw damaged(`the probabilities cannot be decompressed: ${(error as Error).message}`);
  }
  if (block.length !== length) throw damaged(`the probabilities have ${block.length} bytes and not ${length}`);
  return new Uint8Array(block.buffer, block.byteOffset, length);
}
