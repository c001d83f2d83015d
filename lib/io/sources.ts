import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { listed } from "../options.ts";
import type { Table } from "../columns/table.ts";
import { InputError } from "../input_error.ts";
import type { CovariateSource } from "./streamed/source.ts";
import { type MatrixCovariates, openMatrix } from "./streamed/matrix.ts";
import type { ParquetCovariates } from "./streamed/parquet.ts";
import { openPlink, type PlinkCovariates, plinkPrefix } from "./streamed/plink.ts";

/** Numeric candidates that are kept apart from the data and read in blocks: PLINK files, Parquet or a typed array. */
export type CovariateFile = PlinkCovariates | ParquetCovariates | MatrixCovariates;

/** Checks the source against the data, whose rows it then follows. It keeps no file open between reads. */
export async function openSource(spec: CovariateFile, table: Table): Promise<CovariateSource> {
  if ("plink" in spec) return openPlink(spec, table);
  if ("parquet" in spec) return (await import("./streamed/parquet.ts")).openParquet(spec, table);
  if ("matrix" in spec) return openMatrix(spec, table);
  throw new InputError(
    "covariates must be a list of column names, { plink, id }, { parquet } or { matrix }, " +
      `but got an object with the keys [${listed(Object.keys(spec))}].`,
  );
}

/** The source with each of its paths replaced. The path and `ending` together name a file. */
function withPaths(spec: CovariateFile, change: (path: string, ending: string) => string): CovariateFile {
  const text = (path: string | URL) => path instanceof URL ? fileURLToPath(path) : path;
  if ("parquet" in spec) return { ...spec, parquet: change(text(spec.parquet), "") };
  if (!("plink" in spec)) return spec;
  const { plink } = spec,
    changed = (path: string | URL) => change(text(path), plinkPrefix(path) === text(path) ? ".bed" : "");
  return { ...spec, plink: typeof plink === "string" || plink instanceof URL ? changed(plink) : plink.map(changed) };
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
  const paths = "plink" in located ? [located.plink].flat() : "parquet" in located ? [located.parquet] : [];
  throw new InputError(
    `The selection was made on other candidates than ${listed(paths, 3)} holds, or on other subjects' IDs. ` +
      "Use its own files, unchanged, or select again.",
  );
}
