/** Checksums of streamed candidates, and a cache for what takes a whole reading of a file. Saved results hold these. */
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { crc32 } from "node:zlib";
import { writeAtomically } from "../atomic_write.ts";
import { fileError } from "../files.ts";
import { seal, unseal } from "../saved.ts";
import { forEachPiece } from "./open_file.ts";

const CACHE_FORMAT = ["bisurv cache", 1] as const;

/** Names are hashed this many at a time: one call each is slow, and all at once may exceed the longest string. */
const NAMES_PER_CALL = 2 ** 16;

type Part = string | Int32Array | Uint32Array;

export function checksumOfParts(parts: readonly Part[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex");
}

export function checksumOfNames(names: readonly string[]): string {
  const hash = createHash("sha256");
  for (let at = 0; at < names.length; at += NAMES_PER_CALL) {
    hash.update(JSON.stringify(names.slice(at, at + NAMES_PER_CALL)));
  }
  return hash.digest("hex");
}

/** CRC-32 keeps up with reading, and the aim is to notice a mistake, not a forgery. */
export function checksumOfFile(path: string): number {
  let checksum = 0;
  forEachPiece(path, (piece) => checksum = crc32(piece, checksum));
  return checksum;
}

/**
 * What `compute` gives for the file at `path` and the `inputs`. With a `folder`, it is kept there, and serves for as
 * long as the file has the same path, size and time of change.
 */
export function cached<Value extends object>(
  folder: string | undefined,
  path: string,
  inputs: readonly Part[],
  compute: () => Value,
): Value {
  if (folder === undefined) return compute();
  const { size, mtimeMs } = statSync(path), key = checksumOfParts([`${path} ${size} ${mtimeMs}`, ...inputs]);
  const entry = join(folder, `${basename(path)}.${key.slice(0, 24)}.json`);
  try {
    return unseal<Value>(readFileSync(entry, "utf8"), ...CACHE_FORMAT);
  } catch {
    // An entry that is absent, damaged or of another version is made again.
  }
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError(error, "write", folder);
  }
  const value = compute();
  writeAtomically(entry, JSON.stringify(seal(...CACHE_FORMAT, value)));
  return value;
}
