import { readFile, stat } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { shown } from "../options.ts";
import { fileError } from "./file_error.ts";
import { InputError } from "../input_error.ts";
import { checkLimit } from "./size_limits.ts";

/** A path given as text or as a file: URL. `what` names the option. */
export function checkPath(path: unknown, what: string): string {
  if (path instanceof URL && path.protocol === "file:") return fileURLToPath(path);
  if (typeof path === "string" && path !== "" && !/^\w{2,}:\/\//.test(path)) return path;
  throw new InputError(
    `${what} must be the path of a file on this machine, but got ${shown(path instanceof URL ? path.href : path)}.`,
  );
}

/** A whole file, within the limit on size. */
export async function readBytes(path: string): Promise<Uint8Array> {
  try {
    const { size } = await stat(path);
    checkLimit("fileBytes", size);
    return await readFile(path);
  } catch (error) {
    throw fileError(error, "read", path);
  }
}

/** Runs a reader and puts the path before its refusals, which speak of the file as "it". */
export async function aboutFile<Value>(path: string, read: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof InputError) || error.message.startsWith("Cannot read")) throw error;
    throw new InputError(`Cannot read ${JSON.stringify(path)}. ${error.message}`, { cause: error.cause });
  }
}

/** Runs a library on a file's content. Whatever it throws means that the content is not what it claims to be. */
export async function unlessDamaged<Value>(format: string, read: () => Value | Promise<Value>): Promise<Value> {
  try {
    return await read();
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    const detail = String((cause as Error)?.message ?? cause).split("\n")[0].slice(0, 200);
    throw new InputError(`Its ${format} content is damaged or cut short (${detail}). Copy or save it again.`, {
      cause,
    });
  }
}

/** Whether the bytes begin with a signature, written one character a byte. */
export function beginsWith(bytes: Uint8Array, signature: string): boolean {
  return [...signature].every((character, i) => bytes[i] === character.charCodeAt(0));
}
