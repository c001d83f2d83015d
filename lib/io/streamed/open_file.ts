import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { fileError } from "../files.ts";
import { InputError } from "../../input_error.ts";

export interface OpenFile {
  size: number;
  /** Fills the buffer from this position, and returns it. */
  fill<Bytes extends Uint8Array>(buffer: Bytes, position: number): Bytes;
}

/** Files are read in pieces of about this size, however large they are. */
export const PIECE_BYTES = 2 ** 22;

/** Opens a file for the time of one synchronous action. */
export function withFile<Value>(path: string, action: (file: OpenFile) => Value): Value {
  const attempt = <Result>(call: () => Result): Result => {
    try {
      return call();
    } catch (error) {
      throw fileError(error, "read", path);
    }
  };
  const descriptor = attempt(() => openSync(path, "r"));
  const fill: OpenFile["fill"] = (buffer, position) => {
    for (let done = 0; done < buffer.length;) {
      const count = attempt(() => readSync(descriptor, buffer, done, buffer.length - done, position + done));
      if (count === 0) {
        throw new InputError(`${JSON.stringify(path)} ends too soon. Copy it again, and leave it as it is.`);
      }
      done += count;
    }
    return buffer;
  };
  try {
    return action({ size: fstatSync(descriptor).size, fill });
  } finally {
    closeSync(descriptor);
  }
}

/** Visits a whole file in order. A piece is valid during its visit only. */
export function forEachPiece(path: string, visit: (piece: Uint8Array) => void): void {
  withFile(path, ({ size, fill }) => {
    const buffer = new Uint8Array(Math.min(size, PIECE_BYTES));
    for (let at = 0; at < size; at += buffer.length) visit(fill(buffer.subarray(0, size - at), at));
  });
}
