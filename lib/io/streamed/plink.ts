/** One or more sets of PLINK files as one source of candidates. */
import { Buffer } from "node:buffer";
import { resolve } from "node:path";
import { rowsWhere } from "../../columns/factors.ts";
import type { Table } from "../../columns/table.ts";
import { warning } from "../../diagnostics/diagnostic.ts";
import { argument, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { checkColumn } from "../../columns/column_options.ts";
import { checkedLater, listed, optional, readOptions, shown } from "../../options.ts";
import type { CovariateSource } from "./source.ts";
import { aboutFile, checkLimit, checkPath, readBytes } from "../files.ts";
import { type Bed, digestOf, openBed, type PackedVariants, readDosages, type Survey, surveyBed } from "./bed.ts";
import { joinDetails, readVariantDetails, readVariantIds, renameRepeats, type VariantDetails } from "./bim.ts";
import { cached, checksumOfNames, checksumOfParts } from "./checksums.ts";
import { matchFam, readFamIds } from "./fam.ts";
import { absenceWarnings, type Match } from "./subjects.ts";

/** Candidates in PLINK 1's .bed, .bim and .fam files: for each variant, the number of copies of allele 1. */
export interface PlinkCovariates {
  /** The path of the .bed file, with or without that ending; or a list of them, such as one per chromosome. */
  plink: string | URL | readonly (string | URL)[];
  /** The column of the data with the .fam file's individual IDs (IID); or two columns, with its FID and IID. */
  id: string | readonly string[];
  /** Variants whose minor allele is rarer than this among the matched subjects are left out. By default 0.01. */
  minMaf?: number;
  /** A folder that keeps each set's frequency filter and checksum, so that later runs open it without reading it all. */
  cache?: string | URL;
}

const PLINK_OPTIONS = {
  plink: checkPrefixes,
  id: checkedLater<unknown>(),
  minMaf: optional((minMaf) => {
    if (typeof minMaf === "number" && minMaf >= 0 && minMaf <= 0.5) return minMaf;
    throw new InputError(
      message`${argument("covariates.minMaf")} must be a number from 0 to 0.5, but got ${shown(minMaf)}.`,
    );
  }, 0.01),
  cache: optional((folder) => checkPath(folder, "covariates.cache")),
};

export function plinkPrefix(path: unknown): string {
  return checkPath(path, "covariates.plink").replace(/\.(bed|bim|fam)$/, "");
}

function checkPrefixes(given: unknown): string[] {
  const prefixes = Array.from(Array.isArray(given) ? given : [given], plinkPrefix);
  if (prefixes.length === 0) {
    throw new InputError(message`${argument("covariates.plink")} is an empty list. Give at least one path.`);
  }
  const whole = prefixes.map((prefix) => resolve(prefix)),
    again = whole.findIndex((path, i) => whole.indexOf(path) < i);
  if (again >= 0) {
    throw new InputError(
      message`${argument("covariates.plink")} has ${shown(prefixes[again])} twice. Give each set once.`,
    );
  }
  return prefixes;
}

function checkIdColumns(table: Table, given: unknown): string[] {
  const names = Array.isArray(given) ? given : [given];
  if (names.length === 1 || names.length === 2) {
    return Array.from(names, (name) => checkColumn(table, name, "covariates.id"));
  }
  throw new InputError(
    message`${argument("covariates.id")} must be one column, or two for FID and IID, but got ${shown(given)}.`,
  );
}

interface PlinkSet {
  fam: string;
  bed: Bed;
  match: Match;
  /** The place of its first variant among those of all sets. */
  first: number;
}

export async function openPlink(spec: PlinkCovariates, table: Table): Promise<CovariateSource> {
  const { plink: prefixes, minMaf, cache, ...rest } = readOptions(spec, PLINK_OPTIONS, "covariates");
  const id = checkIdColumns(table, rest.id), { sets, ids, skipped } = await openSets(prefixes, table, id);
  const { absentRows, warnings } = subjectsOf(sets, table, id), renamed = renameRepeats(ids, skipped);
  if (renamed.length > 0) {
    const files = sets.length === 1 ? "file" : "files";
    const fact = `Repeated variant IDs were told apart by their place in the .bim ${files}: ${listed(renamed, 3)}.`;
    warnings.push(warning("repeated-variant-ids", "note", { variants: renamed.length }, fact));
  }
  const garbled = ids.filter((name) => name.includes("\ufffd"));
  if (garbled.length > 0) {
    warnings.push(
      warning(
        "garbled-variant-ids",
        "note",
        { variants: garbled.length },
        `Some variant IDs are not UTF-8 and have lost letters: ${listed(garbled, 3)}. Save the .bim as UTF-8.`,
      ),
    );
  }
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
    read: (indices, out) => readPacked(packed, indices, out),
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
  let last: { bytes: Uint8Array; subjects: number; match: Match } | undefined;
  for (const prefix of prefixes) {
    const fam = `${prefix}.fam`, bytes = await aboutFile(fam, () => readBytes(fam));
    // The sets of one study usually share their .fam file.
    if (!last || Buffer.compare(last.bytes, bytes) !== 0) {
      const subjects = await aboutFile(fam, () => readFamIds(bytes));
      last = { bytes, subjects: subjects[0].length, match: matchFam(table, id, subjects, fam) };
    }
    const { subjects, match } = last, first = ids.length;
    const bim = await aboutFile(`${prefix}.bim`, () => readVariantIds(`${prefix}.bim`));
    const bed = await aboutFile(`${prefix}.bed`, () => openBed(`${prefix}.bed`, subjects, bim.ids.length));
    checkLimit("variants", first + bim.ids.length);
    for (const name of bim.ids) ids.push(name);
    for (const variant of bim.skipped) skipped.add(first + variant);
    sets.push({ fam, bed, match, first });
  }
  return { sets, ids, skipped };
}

/** A subject whom only some sets lack, as that of chromosome Y lacks women, has missing genotypes in those. */
function subjectsOf(sets: readonly PlinkSet[], table: Table, id: readonly string[]): Omit<Match, "places"> {
  const [{ match }] = sets;
  if (sets.every((set) => set.match === match)) return match;
  const absentRows = match.absentRows.filter((row) => sets.every(({ match }) => match.places[row] < 0));
  const warnings = absenceWarnings(table, id, absentRows, "every .fam file lacks them");
  for (const { fam, match } of sets) {
    const lacking = match.absentRows.length - absentRows.length;
    if (lacking === 0) continue;
    warnings.push(
      warning(
        "subjects-absent-from-set",
        "note",
        { file: fam, subjects: lacking },
        `${shown(fam)} lacks ${lacking} of the subjects in other sets. Their genotypes count as missing there.`,
      ),
    );
  }
  return { absentRows, warnings };
}

function survey({ bed, match: { places } }: PlinkSet, minMaf: number, cache: string | undefined): Survey {
  const { isCommon, checksum } = cached(cache, bed.path, ["survey", places, `${minMaf}`], () => {
    const found = surveyBed(bed, places, minMaf);
    return { ...found, isCommon: found.isCommon.toBase64() };
  });
  return { isCommon: Uint8Array.fromBase64(isCommon), checksum };
}

/** The dosages of the candidates at `indices`, which ascend and count through all the sets. */
function readPacked(packed: readonly PackedVariants[], indices: readonly number[], out: Float64Array): void {
  let first = 0, done = 0;
  for (const { bed, places, variants } of packed) {
    const own = [], from = done;
    for (; done < indices.length && indices[done] < first + variants.length; done++) {
      own.push(variants[indices[done] - first]);
    }
    if (own.length > 0) readDosages(bed, own, places, out.subarray(from * places.length));
    first += variants.length;
  }
}

/** What the .bim files say of the variants, in their order. */
export async function detailsOf(packed: readonly PackedVariants[]): Promise<VariantDetails> {
  const sets: VariantDetails[] = [];
  for (const { bed, variants } of packed) {
    const bim = `${plinkPrefix(bed.path)}.bim`;
    sets.push(await aboutFile(bim, () => readVariantDetails(bim, variants)));
  }
  return joinDetails(sets);
}
