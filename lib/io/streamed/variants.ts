/** What genotypes in PLINK and BGEN files have in common: their options, their filters, and the reading of dosages. */
import { resolve } from "node:path";
import { checkColumn } from "../../columns/column_options.ts";
import type { Table } from "../../columns/table.ts";
import { argument, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { type Check, type Checked, checkedLater, checkText, integer, listOf, optional, shown } from "../../options.ts";
import { aboutFile, checkPath } from "../files.ts";
import { type PackedVariants, readDosages } from "./bed.ts";
import { bgenReader, type BgenVariants, readBgenDetails } from "./bgen_file.ts";
import { joinDetails, readVariantDetails, type VariantDetails } from "./bim.ts";

/** Variants of one file. */
export type VariantSet = PackedVariants | BgenVariants;

/** The options that PLINK and BGEN files share. */
export interface VariantOptions {
  /** The column of the data with the subjects' individual IDs (IID); or two columns, with their FID and IID. */
  id: string | readonly string[];
  /** Variants whose minor allele is rarer than this are left out. Default: 0.01, or 0 with `minMac` or `variants`. */
  minMaf?: number;
  /** Variants with fewer copies of their minor allele in the rows that are used are left out. */
  minMac?: number;
  /** Variants that are missing in more than this share of the rows that are used are left out. */
  maxMissing?: number;
  /** Only these variants: their IDs, or the path of a text file with one ID on each line. */
  variants?: readonly string[] | string | URL;
  /** A folder that keeps each file's filters and checksum, so that later runs open it without reading it all. */
  cache?: string | URL;
}

function shareUpTo(most: number): Check<number> {
  return (share, what) => {
    if (typeof share === "number" && share >= 0 && share <= most) return share;
    throw new InputError(message`${argument(what)} must be a number from 0 to ${most}, but got ${shown(share)}.`);
  };
}

function inCovariates<Value>(key: string, check: Check<Value>): Check<Value | undefined> {
  return optional((value) => check(value, `covariates.${key}`));
}

export const VARIANT_OPTIONS = {
  id: checkedLater<unknown>(),
  minMaf: inCovariates("minMaf", shareUpTo(0.5)),
  minMac: inCovariates("minMac", integer(0)),
  maxMissing: inCovariates("maxMissing", shareUpTo(1)),
  variants: inCovariates(
    "variants",
    (given, what) => Array.isArray(given) ? listOf(checkText)(given, what) : checkPath(given, what),
  ),
  cache: inCovariates("cache", checkPath),
};

/** One path or several, none twice. `what` names the option. */
export function checkPaths(given: unknown, what: string, check: (path: unknown) => string): string[] {
  const paths = Array.from(Array.isArray(given) ? given : [given], check);
  if (paths.length === 0) throw new InputError(message`${argument(what)} is an empty list. Give at least one path.`);
  const whole = paths.map((path) => resolve(path));
  const again = whole.findIndex((path, i) => whole.indexOf(path) < i);
  if (again < 0) return paths;
  throw new InputError(message`${argument(what)} has ${shown(paths[again])} twice. Give each set once.`);
}

export function checkIdColumns(table: Table, given: unknown): string[] {
  const names = Array.isArray(given) ? given : [given];
  if (names.length === 1 || names.length === 2) {
    return Array.from(names, (name) => checkColumn(table, name, "covariates.id"));
  }
  throw new InputError(
    message`${argument("covariates.id")} must be one column, or two for FID and IID, but got ${shown(given)}.`,
  );
}

/** What a variant must have in the rows that are used. */
export interface VariantFilter {
  minMaf: number;
  minMac: number;
  maxMissing: number;
}

export function filterOf({ minMaf, minMac, maxMissing, variants }: Checked<typeof VARIANT_OPTIONS>): VariantFilter {
  const usual = minMac === undefined && variants === undefined ? 0.01 : 0;
  return { minMaf: minMaf ?? usual, minMac: minMac ?? 0, maxMissing: maxMissing ?? 1 };
}

export function isFiltering({ minMaf, minMac, maxMissing }: VariantFilter): boolean {
  return minMaf > 0 || minMac > 0 || maxMissing < 1;
}

/** A count that is worked out from a mean may fall short of the true one by rounding. */
const ROUNDING = 1e-6;

/** `mean` is that of the copies of either allele, where they are not missing. */
export function passes(
  filter: VariantFilter,
  { mean, missing }: { mean: number; missing: number },
  rows: number,
): boolean {
  const minor = (Math.min(mean, 2 - mean) || 0) * (1 + ROUNDING);
  return minor / 2 >= filter.minMaf && minor * (rows - missing) >= filter.minMac && missing / rows <= filter.maxMissing;
}

/** The dosages of the candidates at `indices`, which ascend and count through all the sets. */
export function readVariants(sets: readonly VariantSet[], indices: readonly number[], out: Float64Array): void {
  let first = 0;
  let done = 0;
  for (const set of sets) {
    const { places, variants } = set;
    const into = out.subarray(done * places.length);
    const own = [];
    for (; done < indices.length && indices[done] < first + variants.length; done++) {
      own.push(variants[indices[done] - first]);
    }
    first += variants.length;
    if (own.length === 0) continue;
    if ("bed" in set) readDosages(set.bed, own, places, into);
    else bgenReader(set.bgen, places)(own, into);
  }
}

/** Where the variants lie and what their alleles are, in their order. */
export async function detailsOf(sets: readonly VariantSet[]): Promise<VariantDetails> {
  const details: VariantDetails[] = [];
  for (const set of sets) {
    const path = "bed" in set ? set.bed.path.replace(/\.bed$/, ".bim") : set.bgen.path;
    const read = () => "bed" in set ? readVariantDetails(path, set.variants) : readBgenDetails(set);
    details.push(await aboutFile(path, read));
  }
  return joinDetails(details);
}
