/** The envelope of whatever users store: a format name, a version and a checksum around plain data. */
import { createHash } from "node:crypto";
import { byReader, message } from "../diagnostics/message.ts";
import { shown } from "../options.ts";
import { InputError, messageOf } from "../input_error.ts";

/** A stored record. Its content is the library's own business, and may differ between versions. */
export interface Saved {
  format: string;
  version: number;
  /** SHA-256 of the content, whatever the order of its keys. */
  checksum: string;
  content: unknown;
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function checksumOf(content: unknown): string {
  const sorted = (_: string, value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1)) : value;
  return createHash("sha256").update(JSON.stringify(content ?? null, sorted)).digest("hex");
}

/** JSON has no NaN or infinity, which a fit that failed may hold, so each is kept as `{ $number: "NaN" }`. */
export function seal(format: string, version: number, value: object): Saved {
  const spelt = (_: string, one: unknown) =>
    typeof one === "number" && !Number.isFinite(one) ? { $number: `${one}` } : one;
  const content = JSON.parse(JSON.stringify(value, spelt));
  return { format, version, checksum: checksumOf(content), content };
}

/** For each older version, what turns its content into that of the next version. */
// deno-lint-ignore no-explicit-any
export type Migrations = Readonly<Record<number, (content: any) => unknown>>;

/**
 * The content of a record, or of its JSON text, migrated step by step to `version`. Refuses another format, a later
 * version, and any change.
 */
export function unseal<Content>(json: unknown, format: string, version: number, migrations: Migrations = {}): Content {
  const record = typeof json === "string" ? parse(json, format) : json;
  if (!isRecord(record) || record.format !== format) {
    const got = isRecord(record) && typeof record.format === "string"
      ? `a saved ${shown(record.format)}`
      : shown(record);
    const source = byReader({ script: "as toJSON() gives it", command: "as bisurv writes it" });
    throw new InputError(message`Expected a saved ${shown(format)}, ${source}, but got ${got}.`);
  }
  if (typeof record.version === "number" && record.version > version) {
    throw new InputError(
      `This ${format} has format version ${record.version}, and this bisurv reads up to ${version}. Update bisurv.`,
    );
  }
  const stored = record.version as number,
    known = stored === version || Number.isInteger(stored) && stored in migrations;
  if (!known || record.checksum !== checksumOf(record.content)) {
    throw new InputError(
      `This ${format} is damaged: it has been changed or its numbers rounded since it was saved. Use the original.`,
    );
  }
  let content = JSON.parse(
    JSON.stringify(record.content),
    (_, one) => isRecord(one) && "$number" in one ? Number(one.$number) : one,
  );
  for (let from = stored; from < version; from++) content = migrations[from](content);
  return content;
}

/** As `unseal`, for one of several files: a refusal begins with its name. */
export function unsealNamed<Content>(
  name: string,
  json: unknown,
  format: string,
  version: number,
  migrations?: Migrations,
): Content {
  try {
    return unseal(json, format, version, migrations);
  } catch (error) {
    throw error instanceof InputError ? new InputError(message`${shown(name)}: ${messageOf(error)}`) : error;
  }
}

function parse(text: string, format: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    throw new InputError(
      `A saved ${format} must be JSON, but ${shown(text)} is damaged or is not JSON. Pass a file's text, not its path.`,
    );
  }
}
