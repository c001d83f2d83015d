import { fileError } from "../io/files.ts";

function writeAll(stream: { writeSync(bytes: Uint8Array): number }, content: string | Uint8Array): void {
  let bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  while (bytes.length > 0) bytes = bytes.subarray(stream.writeSync(bytes));
}

/** Writes to standard output. A reader that has seen enough, as `head` has, is no fault. */
export function print(content: string | Uint8Array): void {
  try {
    writeAll(Deno.stdout, content);
  } catch (error) {
    if (!(error instanceof Deno.errors.BrokenPipe)) throw fileError(error, "write", "standard output");
  }
}

/** Writes a line to standard error. */
export function say(line: string): void {
  try {
    writeAll(Deno.stderr, `${line}\n`);
  } catch {
    // A log that has closed or filled up must not cost the result.
  }
}
