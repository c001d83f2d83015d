import { randomUUID } from "node:crypto";
import {
  accessSync,
  chmodSync,
  chownSync,
  closeSync,
  constants,
  ftruncateSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileError } from "./files.ts";

/** As many links as Linux follows before it takes them for a loop. */
const MOST_LINKS = 40;

/** The file that a path leads to through symbolic links. It need not exist yet. */
function targetOf(path: string): string {
  for (let links = 0; lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink(); links++) {
    if (links === MOST_LINKS) throw new Error("its symbolic links form a loop");
    path = resolve(realpathSync(dirname(path)), readlinkSync(path));
  }
  return path;
}

/**
 * Writes a file whole or not at all: a reader, or a run that is killed, finds the old content or the new. The umask
 * decides the mode of a new file. A file that is replaced keeps its mode and its links, and a read-only one is refused.
 * A device, a pipe or a file with hard links can only be written in place.
 */
export function writeAtomically(path: string, data: string | Uint8Array): void {
  let draft: string | undefined;
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old && !old.isFile()) return writeFileSync(path, data);
    // A rename needs only the right to write to the folder.
    if (old) accessSync(path, constants.W_OK);
    if (old && old.nlink > 1) return overwrite(path, data, old.size);
    const target = targetOf(path);
    // A rename is atomic only within one file system, so the draft lies beside its target.
    draft = join(dirname(target), `.${randomUUID()}.tmp`);
    // Deno ignores the umask when it is given a mode, so a new file gets none.
    writeFileSync(draft, data, old ? { flush: true, mode: 0o600 } : { flush: true });
    if (old) {
      keepOwner(draft, old);
      chmodSync(draft, old.mode & 0o7777);
    }
    renameSync(draft, target);
  } catch (error) {
    try {
      if (draft) rmSync(draft);
    } catch {
      // No draft was made; the first error says why.
    }
    throw fileError(error, "write", path);
  }
}

/** Writes in place. The part beyond the old end goes first, so that a full disk is met while the old content is whole. */
function overwrite(path: string, data: string | Uint8Array, oldSize: number): void {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  const file = openSync(path, "r+");
  try {
    try {
      writeRange(file, bytes, oldSize, bytes.length);
    } catch (error) {
      ftruncateSync(file, oldSize);
      throw error;
    }
    writeRange(file, bytes, 0, Math.min(oldSize, bytes.length));
    ftruncateSync(file, bytes.length);
  } finally {
    closeSync(file);
  }
}

function writeRange(file: number, bytes: Uint8Array, from: number, to: number): void {
  let position = from;
  while (position < to) position += writeSync(file, bytes, position, to - position, position);
}

/** The mode means little without the group that it speaks of. */
function keepOwner(draft: string, { uid, gid }: Stats): void {
  for (const owner of [uid, -1]) {
    try {
      return chownSync(draft, owner, gid);
    } catch {
      // Only root may give a file away, and only a member may give it to a group.
    }
  }
}
