import { randomUUID } from "node:crypto";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileError } from "./file_error.ts";

/** Writes a file whole or not at all: a reader, or a run that is killed, finds the old content or the new. */
export function writeAtomically(path: string, data: string | Uint8Array): void {
  // A rename is atomic only within one file system, so the draft lies beside its target.
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    writeFileSync(draft, data, { flush: true });
    renameSync(draft, path);
  } catch (error) {
    try {
      rmSync(draft);
    } catch {
      // No draft was made; the first error says why.
    }
    throw fileError(error, "write", path);
  }
}
