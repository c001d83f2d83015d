import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { writeAtomically } from "../io/atomic_write.ts";
import { shown } from "../options.ts";
import { fileError } from "../io/file_error.ts";
import { InputError } from "../input_error.ts";
import type { Values } from "./flag.ts";
import type { OUTPUT } from "./flags.ts";
import { print, say } from "./streams.ts";

/** How a command's result is written in each of its formats. The first is the default. */
export type Formats<Result> = { [Format in "text" | "json" | "csv" | "html" | "sh"]?: (result: Result) => string };

/** Endings that promise a format, and so must not be put on another. */
const PROMISES = ["json", "csv", "html", "tsv", "xls", "xlsx", "parquet", "rds", "rda", "gz", "pdf", "png", "svg"];

const STANDARD_OUTPUT: unknown[] = ["-", "/dev/stdout"];

/** A folder, or an open stream. A stream may be a link to a log, which an atomic write would replace. */
const NOT_A_FILE = /[/\\]$|^\/(dev\/(std|fd\/)|proc\/)/;

/**
 * Checks where and how a result is to be written, so that no run is lost to a bad path, and gives the function that
 * writes it. `inputs` are the files that the command reads or keeps.
 */
export function openOutput<Result>(
  formats: Formats<Result>,
  values: Values<typeof OUTPUT>,
  inputs: readonly (string | undefined)[] = [],
): (result: Result) => void {
  const out = STANDARD_OUTPUT.includes(values.out) ? undefined : values.out;
  const target = out === undefined ? undefined : checkTarget(out, inputs.filter((path) => path !== undefined));
  const render = formats[formatOf(formats, values)]!;
  if (target === undefined) return (result) => print(render(result));
  return (result) => {
    writeAtomically(target, render(result));
    // The file is for programs; its warnings are still for the user.
    if (formats.text && render !== formats.text) print(formats.text(result));
    say(`Wrote ${out}`);
  };
}

function formatOf<Result>(formats: Formats<Result>, { json, out = "" }: Values<typeof OUTPUT>): keyof typeof formats {
  const ending = extname(out).slice(1).toLowerCase();
  const offered = json ? ["json" as const] : Object.keys(formats) as (keyof typeof formats)[];
  if (!PROMISES.includes(ending)) return offered[0];
  const format = offered.find((one) => one === ending);
  if (format) return format;
  const endings = offered.map((one) => one === "text" ? ".txt" : `.${one}`).join(" or ");
  throw new InputError(`--out ends in .${ending}, but this result is not written in that format. Use ${endings}.`);
}

/** The path behind any links, whether or not the file exists yet. */
function realPath(path: string): string {
  const exists = statSync(path, { throwIfNoEntry: false });
  return exists ? realpathSync(path) : join(realpathSync(dirname(path)), basename(path));
}

function isSameFile(target: string, input: string): boolean {
  try {
    if (realPath(input) === target) return true;
    // A file system may ignore case.
    const [a, b] = [target, input].map((path) => statSync(path, { bigint: true }));
    return a.ino !== 0n && a.ino === b.ino && a.dev === b.dev;
  } catch {
    return false;
  }
}

function checkTarget(out: string, inputs: readonly string[]): string {
  try {
    const existing = statSync(out, { throwIfNoEntry: false });
    if (NOT_A_FILE.test(out) || existing?.isFile() === false) {
      throw new InputError(`--out must name a file, but ${shown(out)} is a folder or a device.`);
    }
    const target = realPath(out), clash = inputs.find((input) => isSameFile(target, input));
    if (clash !== undefined) {
      throw new InputError(`--out would replace ${shown(clash)}, which this command uses. Name another file.`);
    }
    for (const path of [dirname(target), ...existing ? [target] : []]) accessSync(path, constants.W_OK);
    return target;
  } catch (error) {
    throw fileError(error, "write", out);
  }
}
