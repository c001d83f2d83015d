import { randomUUID } from "node:crypto";
import {
  chmodSync,
  chownSync,
  lstatSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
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
 * Writes a file whole or not at all: a reader, or a run that is killed, finds the old content or the new. A file that
 * is replaced keeps its mode and its links. A device, a pipe or a file with hard links can only be written in place.
 */
export function writeAtomically(path: string, data: string | Uint8Array): void {
  let draft: string | undefined;
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old && (!old.isFile() || old.nlink > 1)) return writeFileSync(path, data);
    const target = targetOf(path);
    // A rename is atomic only within one file system, so the draft lies beside its target.
    draft = join(dirname(target), `.${randomUUID()}.tmp`);
    writeFileSync(draft, data, { flush: true, mode: old ? 0o600 : 0o666 });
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
