import { writeAtomically } from "./atomic_write.ts";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { type Migrations, seal, unsealNamed } from "./saved.ts";

const SAVE_EVERY_MS = 1000;

/** A run's progress, kept in a file. */
export class CheckpointFile<Content extends object> {
  /** The caller advances this in place. */
  readonly content: Content;
  #due = 0;

  /**
   * Takes up the file at `path`, or begins one with `fresh`. If `difference` names something in which the stored run
   * differs from this one, the file is refused and left as it is.
   */
  constructor(
    readonly path: string,
    readonly format: readonly [name: string, version: number, migrations?: Migrations],
    fresh: Content,
    difference: (stored: Content) => string | undefined,
  ) {
    if (typeof path !== "string") throw new InputError(`checkpoint must be a file's path, but got ${shown(path)}.`);
    this.content = this.#read() ?? fresh;
    const other = difference(this.content);
    if (other) {
      throw new InputError(
        `The checkpoint ${shown(path)} comes from a run with different ${other}. ` +
          "Repeat that run's call, or name another file.",
      );
    }
    this.save();
  }

  save(): void {
    const began = performance.now();
    writeAtomically(this.path, JSON.stringify(seal(this.format[0], this.format[1], this.content)));
    // However large the file grows, saving takes at most a twentieth of the time.
    this.#due = began + Math.max(SAVE_EVERY_MS, 20 * (performance.now() - began));
  }

  saveIfDue(): void {
    if (performance.now() >= this.#due) this.save();
  }

  #read(): Content | undefined {
    let text: string;
    try {
      text = Deno.readTextFileSync(this.path);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return;
      throw new InputError(`The checkpoint ${shown(this.path)} cannot be read: ${(error as Error).message}`);
    }
    return unsealNamed<Content>(this.path, text, ...this.format);
  }
}
