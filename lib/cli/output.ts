/** Where a result goes, and in which format. */
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { printWarnings } from "../diagnostics/print.ts";
import { InputError } from "../input_error.ts";
import { writeAtomically } from "../io/atomic_write.ts";
import { fileError } from "../io/files.ts";
import { shown } from "../options.ts";
import { joined } from "../view/format.ts";
import { diagnosticsOf, hasSummary } from "../view/result.ts";
import type { Values } from "./flag.ts";
import type { OUTPUT } from "./flags.ts";
import { print, say } from "./terminal.ts";

type Content = string | Uint8Array;
type Format = "text" | "json" | "csv" | "html" | "docx" | "tex" | "md" | "sh";

/** How a command's result is written in each of its formats. The first is the default. */
export type Formats<Result> = { [Key in Format]?: (result: Result) => Content | Promise<Content> };

/** Endings that promise a format, and so must not be put on another. Any other ending gets the default format. */
const PROMISES = new Set(
  [
    "json jsonl ndjson yaml yml toml xml csv tsv parquet feather arrow sqlite db",
    "xls xlsx xlsm xlsb ods numbers rds rda rdata sav zsav dta sas7bdat xpt mat npy h5",
    "html xhtml md rmd qmd ipynb tex doc docx docm odt rtf pages ppt pptx odp epub",
    "pdf ps eps svg png jpg jpeg gif tif tiff bmp webp emf wmf gz bz2 xz zst zip tar tgz 7z",
  ].flatMap((endings) => endings.split(" ")),
);

const SPELLINGS = new Map([["htm", "html"], ["markdown", "md"], ["latex", "tex"]]);

const STANDARD_OUTPUT: unknown[] = ["-", "/dev/stdout"];

/** A folder, or an open stream. A stream may be a link to a log, which an atomic write would replace. */
const NOT_A_FILE = /[/\\]$|^\/(dev\/(std|fd\/)|proc\/)/;

type Paths = readonly (string | undefined)[];

/** The file that --out names, once it is known to be writable and none of `inputs`. Undefined for standard output. */
export function outputFile(out: string | undefined, inputs: Paths): string | undefined {
  if (out === undefined || STANDARD_OUTPUT.includes(out)) return;
  checkTarget(out, inputs.filter((path) => path !== undefined));
  return out;
}

/**
 * Checks where and how a result is to be written, so that no run is lost to a bad path, and gives the function that
 * writes it. `inputs` are the files that the command reads or keeps.
 */
export function openOutput<Result>(
  formats: Formats<Result>,
  values: Values<typeof OUTPUT>,
  inputs: Paths = [],
): (result: Result) => Promise<void> {
  const out = outputFile(values.out, inputs), format = formatOf(formats, values), render = formats[format]!;
  return async (result) => {
    const content = await render(result);
    if (out === undefined) print(content);
    else writeAtomically(out, content);
    // Whatever the format, the user at the terminal gets the warnings: in a result's summary, or by themselves.
    const isSummarised = hasSummary(result) && formats.text && (format === "text" || out !== undefined);
    if (isSummarised && format !== "text") print(await formats.text!(result));
    if (!isSummarised && (format !== "json" || out !== undefined)) {
      const { diagnostics } = result as { diagnostics?: unknown };
      printWarnings(Array.isArray(diagnostics) ? diagnostics : diagnosticsOf(result as object));
    }
    if (out !== undefined) say(`Wrote ${out}`);
  };
}

function formatOf<Result>(formats: Formats<Result>, { json, csv, out = "" }: Values<typeof OUTPUT>): Format {
  if (json && csv) throw new InputError("Give only one of --json and --csv.");
  const all = Object.keys(formats) as Format[], asked = json ? "json" : csv && "csv";
  if (asked && !all.includes(asked)) {
    throw new InputError(`This result is not written with --${asked}. Leave that out.`);
  }
  const typed = extname(out).slice(1).toLowerCase(), ending = SPELLINGS.get(typed) ?? typed;
  const offered: Format[] = asked ? [asked] : all;
  if (!PROMISES.has(ending)) return offered[0];
  const format = offered.find((one) => one === ending);
  if (format) return format;
  const endings = joined(offered.map((one) => one === "text" ? ".txt" : `.${one}`), "or");
  const clash = asked ? `--${asked} asks for another format` : "this result is not written in that format";
  throw new InputError(`--out ends in .${typed}, but ${clash}. Use ${endings}.`);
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

function checkTarget(out: string, inputs: readonly string[]): void {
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
  } catch (error) {
    throw fileError(error, "write", out);
  }
}
