import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { argument, message } from "../diagnostics/message.ts";
import { listed } from "../options.ts";
import type { Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import type { BgenCovariates } from "./streamed/bgen.ts";
import type { CovariateSource } from "./streamed/source.ts";
import { type MatrixCovariates, openMatrix } from "./streamed/matrix.ts";
import type { ParquetCovariates } from "./streamed/parquet.ts";
import { openPlink, type PlinkCovariates, plinkPrefix } from "./streamed/plink.ts";

/** Numeric candidates that are kept apart from the data and read in blocks: PLINK, BGEN, Parquet or a typed array. */
export type CovariateFile = PlinkCovariates | BgenCovariates | ParquetCovariates | MatrixCovariates;

/** Checks the source against the data, whose rows it then follows. It keeps no file open between reads. */
export async function openSource(spec: CovariateFile, table: Table): Promise<CovariateSource> {
  if ("plink" in spec) return openPlink(spec, table);
  if ("bgen" in spec) return (await import("./streamed/bgen.ts")).openBgen(spec, table);
  if ("parquet" in spec) return (await import("./streamed/parquet.ts")).openParquet(spec, table);
  if ("matrix" in spec) return openMatrix(spec, table);
  throw new InputError(
    message`${argument("covariates")} must be a list of column names, { plink, id }, { bgen, id }, { parquet } or
      { matrix }, but got an object with the keys [${listed(Object.keys(spec))}].`,
  );
}

type Paths = PlinkCovariates["plink"];

/** The source with each of its paths replaced. The path and `ending` together name a file. */
function withPaths(spec: CovariateFile, change: (path: string, ending: string) => string): CovariateFile {
  const text = (path: string | URL) => path instanceof URL ? fileURLToPath(path) : path;
  if ("parquet" in spec) return { ...spec, parquet: change(text(spec.parquet), "") };
  if ("matrix" in spec) return spec;
  const each = (paths: Paths, changed: (path: string) => string) =>
    typeof paths === "string" || paths instanceof URL ? changed(text(paths)) : paths.map(text).map(changed);
  const whole = (path: string) => change(path, "");
  const list = spec.variants instanceof URL && { variants: text(spec.variants) };
  if ("bgen" in spec) {
    return { ...spec, ...list, bgen: each(spec.bgen, whole), ...spec.sample && { sample: each(spec.sample, whole) } };
  }
  return {
    ...spec,
    ...list,
    plink: each(spec.plink, (path) => change(path, plinkPrefix(path) === path ? ".bed" : "")),
  };
}

/** The source as a saved result holds it: paths as text, and no `cache`, which never changes a result. */
export function storedSource(spec: CovariateFile): CovariateFile {
  return Object.fromEntries(
    Object.entries(withPaths(spec, (path) => path)).filter(([key]) => key !== "cache"),
  ) as CovariateFile;
}

/**
 * Finds files that have moved with their folder. A path that leads nowhere is looked for from each of `folders`, and
 * then from the working folder, with ever fewer of its own leading folders: /old/study/genes/chr1 is found as genes/chr1.
 */
export function locatedSource(spec: CovariateFile, folders: readonly string[] = []): CovariateFile {
  return withPaths(spec, (path, ending) => {
    const parts = path.split(/[/\\]/), tails = parts.map((_, first) => parts.slice(first));
    const guesses = tails.flatMap((tail) => [...folders, "."].map((folder) => join(folder, ...tail)));
    return [path, ...guesses].find((guess) => existsSync(guess + ending)) ?? path;
  });
}

/** Opens the source of a saved result, wherever it has moved, and refuses it unless it has the saved `checksum`. */
export async function reopenSource(
  spec: CovariateFile,
  table: Table,
  checksum: string | undefined,
  folders: readonly string[] = [],
): Promise<CovariateSource> {
  const located = locatedSource(spec, folders), source = await openSource(located, table);
  if (checksum === undefined || checksum === await source.checksum?.()) return source;
  const paths: string[] = [];
  withPaths(located, (path) => {
    paths.push(path);
    return path;
  });
  throw new InputError(
    `The selection was made on other candidates than ${listed(paths, 3)} holds, or on other subjects' IDs. ` +
      "Use its own files, unchanged, or select again.",
  );
}
