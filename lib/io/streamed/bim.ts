/** PLINK's list of variants, which may have tens of millions of lines. */
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { InputError } from "../../input_error.ts";
import { listed } from "../../options.ts";
import { beginsWith, checkLimit } from "../files.ts";
import { PIECE_BYTES, withFile } from "./open_file.ts";

const LINE_FEED = 10, CARRIAGE_RETURN = 13, SPACE = 32, MINUS = 45, DOT = 46, ZERO = 48, COLON = 58;

/** The fields are chromosome, ID, genetic distance, position and the two alleles. */
const FIELDS = 6, CHROMOSOME = 0, ID = 1, POSITION = 3, ALLELE = 4, OTHER_ALLELE = 5;

/** What a .bim file says of some variants. `allele` is the one whose copies are counted. */
export interface VariantDetails {
  chromosome: string[];
  position: number[];
  allele: string[];
  otherAllele: string[];
}

/**
 * The ID of each variant. One whose ID is "." is named by its chromosome and position, as in 7:1234. `skipped` lists
 * those with a negative position, by which PLINK marks a variant as left out.
 */
export function readVariantIds(path: string): { ids: string[]; skipped: number[] } {
  const ids = new Texts(), skipped: number[] = [];
  const count = forEachLine(path, (lines, starts, variant) => {
    const unnamed = lines[starts[ID]] === DOT && lines[starts[ID] + 1] <= SPACE;
    if (unnamed) ids.append(lines, starts[CHROMOSOME], COLON);
    ids.append(lines, starts[unnamed ? POSITION : ID], LINE_FEED);
    if (lines[starts[POSITION]] === MINUS) skipped.push(variant);
  });
  if (count === 0) throw new InputError("It lists no variants. Write it again with plink --make-bed.");
  return { ids: ids.all(), skipped };
}

/** The details of these variants, which ascend. */
export function readVariantDetails(path: string, variants: Uint32Array): VariantDetails {
  const chromosome = new Texts(), allele = new Texts(), otherAllele = new Texts(), position: number[] = [];
  forEachLine(path, (lines, starts, variant) => {
    if (variants[position.length] !== variant) return;
    chromosome.append(lines, starts[CHROMOSOME], LINE_FEED);
    allele.append(lines, starts[ALLELE], LINE_FEED);
    otherAllele.append(lines, starts[OTHER_ALLELE], LINE_FEED);
    position.push(numberAt(lines, starts[POSITION]));
  });
  return { chromosome: chromosome.all(), position, allele: allele.all(), otherAllele: otherAllele.all() };
}

export function joinDetails(parts: readonly VariantDetails[]): VariantDetails {
  if (parts.length === 1) return parts[0];
  return {
    chromosome: parts.flatMap(({ chromosome }) => chromosome),
    position: parts.flatMap(({ position }) => position),
    allele: parts.flatMap(({ allele }) => allele),
    otherAllele: parts.flatMap(({ otherAllele }) => otherAllele),
  };
}

/** R writes the position 100000 as 1e+05. */
function numberAt(lines: Uint8Array, start: number): number {
  let value = 0, end = start;
  for (; lines[end] > SPACE; end++) {
    value = lines[end] >= ZERO && lines[end] < COLON ? 10 * value + lines[end] - ZERO : NaN;
  }
  return Number.isNaN(value) ? Number(new TextDecoder().decode(lines.subarray(start, end))) : value;
}

/** Texts that are gathered as bytes and decoded together: a string cut from a decoded line would keep the line alive. */
class Texts {
  readonly #batches: string[][] = [];
  #bytes = new Uint8Array(2 ** 16);
  #length = 0;

  /** Adds the field that begins at `start`, and then the byte `after`. A line feed ends a text. */
  append(lines: Uint8Array, start: number, after: number): void {
    let end = start;
    while (lines[end] > SPACE) end++;
    if (this.#length + end - start >= this.#bytes.length) {
      const larger = new Uint8Array(2 * (this.#length + end - start));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    for (let at = start; at < end; at++) this.#bytes[this.#length++] = lines[at];
    this.#bytes[this.#length++] = after;
    if (after === LINE_FEED && this.#length > PIECE_BYTES) this.#decode();
  }

  all(): string[] {
    this.#decode();
    return ([] as string[]).concat(...this.#batches);
  }

  #decode(): void {
    this.#batches.push(new TextDecoder().decode(this.#bytes.subarray(0, this.#length)).split("\n").slice(0, -1));
    this.#length = 0;
  }
}

type LineVisitor = (lines: Uint8Array, starts: Int32Array, variant: number) => void;

/** Shows `visit` where the fields of each variant start in a piece of the file. Returns the number of variants. */
function forEachLine(path: string, visit: LineVisitor): number {
  return withFile(path, ({ size, fill }) => {
    const buffer = new Uint8Array(Math.min(size, PIECE_BYTES));
    let count = 0;
    for (let at = 0; at < size;) {
      const piece = fill(buffer.subarray(0, size - at), at);
      if (piece.includes(0)) throw new InputError("It is not plain text. Save it as UTF-8, as plink writes it.");
      const whole = at + piece.length === size ? piece.length : piece.findLastIndex(isLineEnd) + 1 || piece.length;
      const from = at === 0 && beginsWith(piece, "\xef\xbb\xbf") ? 3 : 0;
      count = splitLines(piece.subarray(from, whole), count, visit);
      checkLimit("variants", count);
      at += whole;
    }
    return count;
  });
}

function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

function splitLines(lines: Uint8Array, variantsBefore: number, visit: LineVisitor): number {
  const starts = new Int32Array(FIELDS);
  let fields = 0, variant = variantsBefore;
  for (let at = 0; at <= lines.length; at++) {
    if (at < lines.length && lines[at] > SPACE) {
      starts[fields++] = at;
      while (at < lines.length && lines[at] > SPACE) at++;
    }
    if (fields === 0 || (at < lines.length && !isLineEnd(lines[at]))) continue;
    if (fields !== FIELDS) {
      throw new InputError(
        `Variant ${variant + 1} has ${fields} fields, but needs ${FIELDS}, with spaces or tabs between them. ` +
          "Write the file again with plink --make-bed.",
      );
    }
    visit(lines, starts, variant++);
    fields = 0;
  }
  return variant;
}

/** Renames repeated IDs in place, and says what is amiss with the IDs of so many `files` of this `kind`. */
export function checkVariantIds(
  ids: string[],
  skipped: ReadonlySet<number>,
  kind: string,
  files: number,
): Diagnostic[] {
  const warnings: Diagnostic[] = [];
  const renamed = renameRepeats(ids, skipped);
  if (renamed.length > 0) {
    const place = `the ${kind} ${files === 1 ? "file" : "files"}`;
    const fact = `Repeated variant IDs were told apart by their place in ${place}: ${listed(renamed, 3)}.`;
    warnings.push(warning("repeated-variant-ids", "note", { variants: renamed.length }, fact));
  }
  const garbled = ids.filter((name) => name.includes("\ufffd"));
  if (garbled.length > 0) {
    const fact = `Some variant IDs are not UTF-8 and have lost letters: ${
      listed(garbled, 3)
    }. Save the ${kind} as UTF-8.`;
    warnings.push(warning("garbled-variant-ids", "note", { variants: garbled.length }, fact));
  }
  return warnings;
}

/** Gives each repeated ID its place in the list, as in rs123#57, and returns the new names. */
function renameRepeats(ids: string[], skipped: ReadonlySet<number>): string[] {
  // A Set holds at most 2^24 entries, at several times this cost.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * ids.length))).fill(-1), last = slots.length - 1;
  const isNew = (variant: number): boolean => {
    let slot = hashOf(ids[variant]) & last;
    for (; slots[slot] >= 0; slot = slot + 1 & last) if (ids[slots[slot]] === ids[variant]) return false;
    slots[slot] = variant;
    return true;
  };
  const renamed = [];
  for (let variant = 0; variant < ids.length; variant++) {
    if (skipped.has(variant) || isNew(variant)) continue;
    do ids[variant] += `#${variant + 1}`; while (!isNew(variant));
    renamed.push(ids[variant]);
  }
  return renamed;
}

/** FNV-1a, with its high bits folded into the low ones that choose a slot. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash ^ hash >>> 15;
}
