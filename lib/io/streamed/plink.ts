/** One or more sets of PLINK files as one source of candidates. */
import { Buffer } from "node:buffer";
import { rowsWhere } from "../../columns/factors.ts";
import type { Table } from "../../columns/table.ts";
import { warning } from "../../diagnostics/diagnostic.ts";
import { argument, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { readOptions } from "../../options.ts";
import type { CovariateSource } from "./source.ts";
import { aboutFile, checkLimit, checkPath, readBytes } from "../files.ts";
import { type Bed, digestOf, openBed, type PackedVariants, type Survey, surveyBed } from "./bed.ts";
import { checkVariantIds, readVariantIds } from "./bim.ts";
import { cached, checksumOfNames, checksumOfParts } from "./checksums.ts";
import { matchFam, type Pedigree, pedigreeOf, readFam } from "./fam.ts";
import { checkNotOtherFormat } from "./other_formats.ts";
import { type Match, subjectsOfSets } from "./subjects.ts";
import {
  checkIdColumns,
  checkPaths,
  filterOf,
  readVariants,
  VARIANT_OPTIONS,
  type VariantOptions,
} from "./variants.ts";

/** Candidates in PLINK 1's .bed, .bim and .fam files: for each variant, the number of copies of allele 1. */
export interface PlinkCovariates extends VariantOptions {
  /** The path of the .bed file, with or without that ending; or a list of them, such as one per chromosome. */
  plink: string | URL | readonly (string | URL)[];
}

const PLINK_OPTIONS = {
  plink: (given: unknown) => checkPaths(given, "covariates.plink", plinkPrefix),
  ...VARIANT_OPTIONS,
};

export function plinkPrefix(path: unknown): string {
  return checkPath(path, "covariates.plink").replace(/\.(bed|bim|fam)$/, "");
}

interface PlinkSet {
  /** The path of its .fam file. */
  list: string;
  bed: Bed;
  match: Match;
  pedigree?: Pedigree;
  /** The place of its first variant among those of all sets. */
  first: number;
}

export async function openPlink(spec: PlinkCovariates, table: Table): Promise<CovariateSource> {
  const options = readOptions(spec, PLINK_OPTIONS, "covariates");
  const { plink: prefixes, cache } = options;
  // Stored results rest on the variants that `minMaf` keeps among all matched subjects, so it is applied here.
  const { minMaf, ...filter } = filterOf(options);
  const id = checkIdColumns(table, options.id);
  const { sets, ids, skipped } = await openSets(prefixes, table, id);
  const { absentRows, warnings } = subjectsOfSets(sets, table, id, ".fam");
  warnings.push(...checkVariantIds(ids, skipped, ".bim", sets.length));
  if (skipped.size === ids.length) {
    throw new InputError("Every variant has a negative position, so PLINK skips them all.");
  }
  if (skipped.size > 0) {
    const fact = `${skipped.size} of ${ids.length} variants were left out for a negative position, as PLINK does.`;
    warnings.push(warning("negative-positions", "note", { variants: skipped.size }, fact));
  }

  const surveys: Survey[] = [], surveyOf = (set: number) => surveys[set] ??= survey(sets[set], minMaf, cache);
  const names: string[] = [];
  const packed = sets.map(({ bed, match: { places }, first }, set): PackedVariants => {
    const isCommon = minMaf > 0 ? surveyOf(set).isCommon : undefined;
    const kept = rowsWhere(bed.variants, (variant) => isCommon?.[variant] !== 0 && !skipped.has(first + variant));
    for (const variant of kept) names.push(ids[first + variant]);
    return { bed, places, variants: Uint32Array.from(kept) };
  });
  const rule = `a minor allele frequency below ${minMaf} in the ${table.rows - absentRows.length} matched subjects`;
  if (names.length === 0) {
    throw new InputError(message`Every variant has ${rule}. Lower ${argument("covariates.minMaf")}.`);
  }
  const rare = ids.length - skipped.size - names.length;
  if (rare > 0) {
    const fact = `${rare} of ${ids.length} variants were left out for ${rule}.`;
    warnings.push(warning("rare-variants", "note", { variants: rare, minMaf }, fact));
  }

  const digest = (set: PackedVariants) =>
    cached(cache, set.bed.path, ["digest", set.places, set.variants], () => [digestOf(set)])[0];
  const partsOf = (
    { places, variants }: PackedVariants,
    set: number,
  ) => [places, variants, `${surveyOf(set).checksum}`];
  return {
    names,
    absentRows,
    warnings,
    packed,
    choice: { filter: { ...filter, minMaf: 0 }, listed: options.variants, cache, pedigree: sets[0].pedigree },
    read: (indices, out) => readVariants(packed, indices, out),
    digest: () => Promise.resolve(packed.map(digest).join()),
    checksum: () => Promise.resolve(checksumOfParts([checksumOfNames(names), ...packed.flatMap(partsOf)])),
  };
}

/** Reads the text files of each set, and checks its .bed file against them. */
async function openSets(
  prefixes: readonly string[],
  table: Table,
  id: readonly string[],
): Promise<{ sets: PlinkSet[]; ids: string[]; skipped: Set<number> }> {
  const sets: PlinkSet[] = [], ids: string[] = [], skipped = new Set<number>();
  let last: { bytes: Uint8Array; subjects: number; match: Match; pedigree?: Pedigree } | undefined;
  for (const prefix of prefixes) {
    checkNotOtherFormat(prefix);
    const fam = `${prefix}.fam`, bytes = await aboutFile(fam, () => readBytes(fam));
    // The sets of one study usually share their .fam file.
    if (!last || Buffer.compare(last.bytes, bytes) !== 0) {
      const read = await aboutFile(fam, () => readFam(bytes));
      const match = matchFam(table, id, read.ids, fam);
      last = { bytes, subjects: read.ids[0].length, match, pedigree: pedigreeOf(read, match.places) };
    }
    const { subjects, match, pedigree } = last;
    const first = ids.length;
    const bim = await aboutFile(`${prefix}.bim`, () => readVariantIds(`${prefix}.bim`));
    const bed = await aboutFile(`${prefix}.bed`, () => openBed(`${prefix}.bed`, subjects, bim.ids.length));
    checkLimit("variants", first + bim.ids.length);
    for (const name of bim.ids) ids.push(name);
    for (const variant of bim.skipped) skipped.add(first + variant);
    sets.push({ list: fam, bed, match, pedigree, first });
  }
  return { sets, ids, skipped };
}

function survey({ bed, match: { places } }: PlinkSet, minMaf: number, cache: string | undefined): Survey {
  const { isCommon, checksum } = cached(cache, bed.path, ["survey", places, `${minMaf}`], () => {
    const found = surveyBed(bed, places, minMaf);
    return { ...found, isCommon: found.isCommon.toBase64() };
  });
  return { isCommon: Uint8Array.fromBase64(isCommon), checksum };
}
