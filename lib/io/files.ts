/** What every reader shares: paths, limits on size, and errors that name the file and the cause. */
import { readFileSync } from "node:fs";
import { stat } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { argument, callable, message } from "../diagnostics/message.ts";
import { shown } from "../options.ts";
import { InputError, messageOf } from "../input_error.ts";
import { LIMITS } from "../limits.ts";

/** A path given as text or as a file: URL. `what` names the option. */
export function checkPath(path: unknown, what: string): string {
  if (path instanceof URL && path.protocol === "file:") return fileURLToPath(path);
  if (typeof path === "string" && path !== "" && !/^\w{2,}:\/\//.test(path)) return path;
  throw new InputError(
    message`${argument(what)} must be the path of a file on this machine, but got
      ${shown(path instanceof URL ? path.href : path)}.`,
  );
}

/** A whole file, within the limit on size. */
export async function readBytes(path: string): Promise<Uint8Array> {
  try {
    const { size } = await stat(path);
    checkLimit("fileBytes", size);
    // The asynchronous call copies a large file once more.
    return readFileSync(path);
  } catch (error) {
    throw fileError(error, "read", path);
  }
}

/** A refusal that names its file. */
class FileError extends InputError {}

/** Runs a reader and puts the path before its refusals, which speak of the file as "it". */
export async function aboutFile<Value>(path: string, read: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof FileError) throw error;
    throw new FileError(message`Cannot read ${JSON.stringify(path)}. ${messageOf(error)}`, { cause: error.cause });
  }
}

/** Runs a library on a file's content. Whatever it throws means that the content is not what it claims to be. */
export async function unlessDamaged<Value>(format: string, read: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await read();
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    const detail = String((cause as Error)?.message ?? cause).split("\n")[0].slice(0, 200);
    throw damagedContent(format, detail, cause);
  }
}

export function damagedContent(format: string, detail: string, cause?: unknown): InputError {
  return new InputError(`Its ${format} content is damaged or cut short (${detail}). Copy or save it again.`, { cause });
}

/** Whether the bytes begin with a signature, written one character per byte. */
export function beginsWith(bytes: Uint8Array, signature: string): boolean {
  return [...signature].every((character, i) => bytes[i] === character.charCodeAt(0));
}

const CHECK_PATH = "Check the path.";
const MAKE_ROOM = "Free some space, or write to another disk.";
const GET_PERMISSION = "Change the permissions, or name another file.";

/** The cause and the remedy for each failure of the file system. */
const FAILURES: Record<string, [cause: string, remedy: string]> = {
  EACCES: ["permission is denied", GET_PERMISSION],
  EPERM: ["permission is denied", GET_PERMISSION],
  EBUSY: ["another program has it open", "Close it there."],
  EISDIR: ["it is a folder", CHECK_PATH],
  ENOTDIR: ["part of the path is not a folder", CHECK_PATH],
  ENAMETOOLONG: ["the name is too long", CHECK_PATH],
  ENOSPC: ["the disk is full", MAKE_ROOM],
  EDQUOT: ["your quota on the disk is used up", MAKE_ROOM],
  EFBIG: ["it would be larger than a file may be here", "Raise that limit, or write to another disk."],
  EROFS: ["the disk is read-only", "Write to another disk."],
};

/** A failure of the file system as an InputError that gives its cause. */
export function fileError(error: unknown, action: "read" | "write", path: string): InputError {
  if (error instanceof InputError) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  const absent = action === "read" ? "there is no such file" : "its folder does not exist";
  const [cause, remedy] = FAILURES[code] ?? [code === "ENOENT" ? absent : message, CHECK_PATH];
  return new FileError(`Cannot ${action} ${JSON.stringify(path)}: ${cause}. ${remedy}`, { cause: error });
}

const STREAM_THEM = message`Keep many covariates in a Parquet or PLINK file of their own, which ${callable("brbvs")}
  reads in blocks.`;

const EXCESSES = {
  fileBytes: message`bytes. ${STREAM_THEM}`,
  decompressedBytes: message`bytes once decompressed. ${STREAM_THEM}`,
  textBytes: "bytes of text. Save it as Parquet.",
  textCells: "cells. Save it as Parquet.",
  workbookBytes: "bytes in a workbook once decompressed. Save the sheet as CSV.",
  rObjects: "R objects. Save the data frame alone, with saveRDS.",
  rNesting: "levels of nested R objects. Save the data frame alone, with saveRDS.",
  rows: "rows. Save fewer.",
  variants: "variants. Split it by chromosome, or thin it with plink.",
  columns: message`columns. ${STREAM_THEM}`,
};

/** Refuses a file that holds more of something than its limit allows. */
export function checkLimit(limit: keyof typeof EXCESSES, count: number): void {
  if (count <= LIMITS[limit]) return;
  throw new InputError(message`It is over the limit of ${LIMITS[limit].toLocaleString("en")} ${EXCESSES[limit]}`);
}

/** Tables of genotypes, which repeat more than most, shrink about 30 times. A run of one byte shrinks 1,000 times. */
const MOST_EXPANSION = 400;

/** So much is decompressed in a moment, whatever it came from. */
const FREE_BYTES = 32 * 2 ** 20;

/** Stops a decompression bomb long before the limit on size does. */
export function checkExpansion(compressed: number, decompressed: number): void {
  if (decompressed <= FREE_BYTES + MOST_EXPANSION * compressed) return;
  throw new InputError(
    `It grows more than ${MOST_EXPANSION} times when decompressed, far more than a table does. ` +
      "If you trust it, decompress it first or save it without compression.",
  );
}
