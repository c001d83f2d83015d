/** The one runner of long work: it keeps the progress in a file, and takes it up again. */
import { argument, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { writeAtomically } from "../../io/atomic_write.ts";
import { type Migrations, seal, unsealNamed } from "../../io/saved.ts";
import { shown } from "../../options.ts";
import { differenceOf, type RunIdentity } from "./run_identity.ts";

export type Envelope = readonly [name: string, version: number, migrations?: Migrations];

/** The adapter of a stored format. Its content is the members of a heading beside those of the progress. */
export interface CheckpointFormat<Heading> {
  envelope: Envelope;
  identityOf(heading: Heading): RunIdentity;
}

export interface Resumable<Heading, Progress> {
  format: CheckpointFormat<Heading>;
  /** Without a path nothing is stored. */
  path: string | undefined;
  /** Called only if there is a path, since a fingerprint takes time. */
  heading(): Heading | Promise<Heading>;
  /** The progress of a run that has not begun. */
  fresh: Progress;
}

const SAVE_EVERY_MS = 1000;
/** However large the file grows, saving takes at most this share of the time. */
const SAVING_SHARE = 1 / 20;

/**
 * Gives `work` the stored progress, or the fresh one. It changes that in place, and calls `advanced` whenever the
 * progress is fit to be saved. However the work ends, what it has done is saved. The file of another run is refused
 * and left as it is.
 */
export async function runResumably<Heading extends object, Progress extends object, Value>(
  { format, path, heading, fresh }: Resumable<Heading, Progress>,
  work: (progress: Progress, advanced: () => void) => Promise<Value>,
): Promise<Value> {
  if (path === undefined) return await work(fresh, () => {});
  if (typeof path !== "string") {
    throw new InputError(message`${argument("checkpoint")} must be a file's path, but got ${shown(path)}.`);
  }
  const own = await heading();
  const content = storedProgress<Heading, Progress>(format, path, own) ?? { ...own, ...fresh };
  const [name, version] = format.envelope;
  let due = 0;
  const save = (): void => {
    const began = performance.now();
    writeAtomically(path, JSON.stringify(seal(name, version, content)));
    due = began + Math.max(SAVE_EVERY_MS, (performance.now() - began) / SAVING_SHARE);
  };
  const saveIfDue = (): void => {
    if (performance.now() >= due) save();
  };
  save();
  try {
    return await work(content, saveIfDue);
  } finally {
    save();
  }
}

/** What the file at `path` holds, if there is one. That of another run is refused. */
export function storedProgress<Heading, Progress>(
  format: CheckpointFormat<Heading>,
  path: string,
  own: Heading,
): (Heading & Progress) | undefined {
  let text: string;
  try {
    text = Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return;
    throw new InputError(`The checkpoint ${shown(path)} cannot be read: ${(error as Error).message}`);
  }
  if (isCutShort(text)) {
    throw new InputError(
      `The checkpoint ${shown(path)} is cut short or damaged, as by a copy that did not finish. Put back a whole ` +
        "copy, or delete it to start the run again.",
    );
  }
  const stored = unsealNamed<Heading & Progress>(path, text, ...format.envelope);
  const other = differenceOf(format.identityOf(stored), format.identityOf(own));
  if (!other) return stored;
  throw new InputError(
    `The checkpoint ${shown(path)} comes from a run with different ${other}. ` +
      "Repeat that run's call, or name another file or folder.",
  );
}

/** Whether the text is the beginning of a stored record and no more. Another file is not to be deleted. */
function isCutShort(text: string): boolean {
  const opening = '{"format":"bisurv ';
  if (!opening.startsWith(text.slice(0, opening.length))) return false;
  try {
    JSON.parse(text);
    return false;
  } catch {
    return true;
  }
}

/** Numbers as a stored format holds them: their bytes in base 64. */
export function toBase64({ buffer, byteOffset, byteLength }: Float32Array | Float64Array): string {
  return new Uint8Array(buffer, byteOffset, byteLength).toBase64();
}

export const fromBase64 = (text: string): ArrayBuffer => Uint8Array.fromBase64(text).buffer;
