/** What tells whether stored work belongs to a call. */
import { createHash } from "node:crypto";
import type { Range } from "../../parallel/shards.ts";

/** The parts stand apart so that a refusal can say which differs. */
export interface Fingerprint {
  data: string;
  options: string;
}

/** Checkpoints and shards hold this, so the way it is made, and what each caller puts in, must stay as they are. */
export function runFingerprint(data: readonly (string | Int32Array | Float64Array)[], options: unknown): Fingerprint {
  const hash = createHash("sha256");
  for (const part of data) hash.update(part);
  return { data: hash.digest("hex"), options: createHash("sha256").update(JSON.stringify(options)).digest("hex") };
}

/** A kind of run has the members that apply to it. */
export interface RunIdentity {
  fingerprint?: Fingerprint;
  /** Options that are stored as they are, so that a refusal can show them. */
  settings?: object;
  /** The part of the work that the run covers. */
  share?: Range;
  /** The number of shards. */
  shards?: number;
  /** Names the model that a pass starts from. */
  pass?: string;
}

/** The first thing in which two runs differ, to follow "different". */
export function differenceOf(stored: RunIdentity, own: RunIdentity): string | undefined {
  const parts = (["data", "options"] as const).filter((part) => stored.fingerprint?.[part] !== own.fingerprint?.[part]);
  if (parts.length > 0) return parts.join(" and ");
  const before = new Map(Object.entries(stored.settings ?? {}));
  const changed = Object.entries(own.settings ?? {}).filter(([key, value]) => `${before.get(key)}` !== `${value}`);
  if (changed.length > 0) return `options (it had ${changed.map(([key]) => `${key} ${before.get(key)}`).join("; ")})`;
  if (`${stored.share}` !== `${own.share}`) return "sharding";
  if (stored.shards !== own.shards) return "numbers of shards";
  if (stored.pass !== own.pass) return "versions of bisurv";
}
