/** PLINK's list of variants, which may have tens of millions of lines. */
import { InputError } from "../../input_error.ts";
import { beginsWith } from "../files.ts";
import { checkLimit } from "../size_limits.ts";
import { PIECE_BYTES, withFile } from "./open_file.ts";

const LINE_FEED = 10, CARRIAGE_RETURN = 13, SPACE = 32, DOT = 46, COLON = 58;

/** Chromosome, ID, genetic distance, position and the two alleles. */
const FIELDS = 6;

/** The ID of each variant. One whose ID is "." is named by its chromosome and position, as in 7:1234. */
export function readVariantIds(path: string): string[] {
  const ids: string[] = [];
  withFile(path, ({ size, fill }) => {
    const buffer = new Uint8Array(PIECE_BYTES);
    for (let at = 0; at < size;) {
      const piece = fill(buffer.subarray(0, size - at), at);
      if (piece.includes(0)) throw new InputError("It is not plain text. Save it as UTF-8, as plink writes it.");
      const whole = at + piece.length === size ? piece.length : piece.findLastIndex(isLineEnd) + 1 || piece.length;
      const from = at === 0 && beginsWith(piece, "\xef\xbb\xbf") ? 3 : 0;
      for (const id of idsIn(piece.subarray(from, whole), ids.length)) ids.push(id);
      checkLimit("variants", ids.length);
      at += whole;
    }
  });
  if (ids.length === 0) throw new InputError("It lists no variants. Write it again with plink --make-bed.");
  return ids;
}

function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/** The IDs are gathered as bytes and decoded together: a string cut from a decoded line would keep the line alive. */
function idsIn(lines: Uint8Array, variantsBefore: number): string[] {
  const gathered = new Uint8Array(lines.length), starts = new Int32Array(FIELDS);
  let length = 0, fields = 0, variant = variantsBefore;
  const gather = (field: number, after: number): void => {
    for (let at = starts[field]; lines[at] > SPACE; at++) gathered[length++] = lines[at];
    gathered[length++] = after;
  };
  for (let at = 0; at <= lines.length; at++) {
    if (at < lines.length && lines[at] > SPACE) {
      starts[fields++] = at;
      while (at < lines.length && lines[at] > SPACE) at++;
    }
    if (fields === 0 || (at < lines.length && !isLineEnd(lines[at]))) continue;
    variant++;
    if (fields !== FIELDS) {
      throw new InputError(
        `Variant ${variant} has ${fields} fields, but needs ${FIELDS}, with spaces or tabs between them. ` +
          "Write the file again with plink --make-bed.",
      );
    }
    const unnamed = lines[starts[1]] === DOT && lines[starts[1] + 1] <= SPACE;
    if (unnamed) gather(0, COLON);
    gather(unnamed ? 3 : 1, LINE_FEED);
    fields = 0;
  }
  return new TextDecoder().decode(gathered.subarray(0, length)).split("\n").slice(0, -1);
}

/** Gives each repeated ID its place in the file, as in rs123#57, and returns the new names. */
export function renameRepeats(ids: string[]): string[] {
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
    if (isNew(variant)) continue;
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
