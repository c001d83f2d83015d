/** One or more BGEN files as one source of candidates. */
import { existsSync } from "node:fs";
import { rowsWhere } from "../../columns/factors.ts";
import type { Table } from "../../columns/table.ts";
import { warning } from "../../diagnostics/diagnostic.ts";
import { advice, argument, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { listed, optional, readOptions, shown } from "../../options.ts";
import { aboutFile, checkLimit, checkPath, readBytes } from "../files.ts";
import { decodeText } from "../text_encoding.ts";
import { type BgenIndex, type BgenVariants, readBgenIndex } from "./bgen_file.ts";
import { checkVariantIds } from "./bim.ts";
import { cached, checksumOfFile, checksumOfNames, checksumOfParts } from "./checksums.ts";
import { type FamIds, matchFam } from "./fam.ts";
import type { CovariateSource } from "./source.ts";
import { type Match, matchSubjects, subjectsOfSets } from "./subjects.ts";
import {
  checkIdColumns,
  checkPaths,
  filterOf,
  readVariants,
  VARIANT_OPTIONS,
  type VariantOptions,
} from "./variants.ts";

/** Candidates in BGEN 1.2 or 1.3 files: for each variant, the expected number of copies of its first allele. */
export interface BgenCovariates extends VariantOptions {
  /** The path of the file, or a list of them, such as one per chromosome. */
  bgen: string | URL | readonly (string | URL)[];
  /** The .sample file with the subjects' IDs, or one for each BGEN file. Default: the one beside it, or its own IDs. */
  sample?: string | URL | readonly (string | URL)[];
}

const BGEN_OPTIONS = {
  bgen: (given: unknown) => checkPaths(given, "covariates.bgen", (path) => checkPath(path, "covariates.bgen")),
  sample: optional((given) => [given].flat().map((path) => checkPath(path, "covariates.sample"))),
  ...VARIANT_OPTIONS,
};

export async function openBgen(spec: BgenCovariates, table: Table): Promise<CovariateSource> {
  const options = readOptions(spec, BGEN_OPTIONS, "covariates");
  const { bgen: paths, sample, cache } = options;
  const id = checkIdColumns(table, options.id);
  if (sample && sample.length !== 1 && sample.length !== paths.length) {
    throw new InputError(
      message`${argument("covariates.sample")} names ${sample.length} files. Give one, or one for each of the
        ${paths.length} BGEN files.`,
    );
  }
  const ids: string[] = [];
  const skipped = new Set<number>();
  const sets: (BgenVariants & { list: string; match: Match })[] = [];
  for (const [k, path] of paths.entries()) {
    const index = await aboutFile(path, () => readBgenIndex(path));
    const first = ids.length;
    checkLimit("variants", first + index.ids.length);
    for (const name of index.ids) ids.push(name);
    for (const variant of index.multiallelic) skipped.add(first + variant);
    const variants = Uint32Array.from(rowsWhere(index.ids.length, (variant) => !skipped.has(first + variant)));
    const { list, match } = await subjectsIn(index, sample?.[k] ?? sample?.[0], table, id);
    sets.push({ bgen: index.bgen, places: match.places, variants, list, match });
  }
  const { absentRows, warnings } = subjectsOfSets(sets, table, id, "BGEN");
  warnings.push(...checkVariantIds(ids, skipped, "BGEN", paths.length));
  const split = "Split them into variants with two, as bcftools norm -m - does.";
  if (skipped.size === ids.length) throw new InputError(`No variant has exactly two alleles. ${split}`);
  if (skipped.size > 0) {
    warnings.push(warning(
      "multiallelic-variants",
      "note",
      { variants: skipped.size },
      `${skipped.size.toLocaleString("en-US")} of ${
        ids.length.toLocaleString("en-US")
      } variants were left out for not having two alleles.`,
      advice`${split}`,
    ));
  }
  const names = ids.filter((_, variant) => !skipped.has(variant));
  const packed = sets.map(({ bgen, places, variants }) => ({ bgen, places, variants }));
  let sum: string | undefined;
  const partsOf = (
    { bgen: { path }, places }: BgenVariants,
  ) => [places, ...cached(cache, path, ["checksum"], () => [`${checksumOfFile(path)}`])];
  const checksum = () => Promise.resolve(sum ??= checksumOfParts([checksumOfNames(names), ...packed.flatMap(partsOf)]));
  return {
    names,
    absentRows,
    warnings,
    packed,
    choice: { filter: filterOf(options), listed: options.variants, cache },
    read: (indices, out) => readVariants(packed, indices, out),
    digest: checksum,
    checksum,
  };
}

/** Matches a file's subjects to the rows of the data. `list` is the file that names them. */
async function subjectsIn(
  { bgen: { path, subjects }, subjectIds }: BgenIndex,
  given: string | undefined,
  table: Table,
  id: readonly string[],
): Promise<{ list: string; match: Match }> {
  const beside = `${path.replace(/\.bgen$/i, "")}.sample`;
  const list = given ?? (existsSync(beside) ? beside : undefined);
  if (list === undefined) {
    if (subjectIds && id.length === 1) return { list: path, match: matchSubjects(table, id, [subjectIds], path) };
    throw new InputError(
      message`${shown(path)} holds no ${subjectIds ? "family IDs" : "IDs of its subjects"}. Name its .sample file in
        ${argument("covariates.sample")}.`,
    );
  }
  const ids = await aboutFile(list, async () => readSampleIds(await readBytes(list)));
  if (ids[0].length !== subjects) {
    throw new InputError(
      `${shown(list)} lists ${ids[0].length} subjects, but ${shown(path)} has ${subjects}. Use the .sample file that ` +
        "was written with it.",
    );
  }
  if (subjectIds && isReordered(ids, subjectIds)) {
    throw new InputError(
      `${shown(list)} has the subjects of ${shown(path)} in another order, which would give them each other's ` +
        `genotypes: the BGEN file begins with ${listed(subjectIds, 3)}. Use the .sample file that was written with it.`,
    );
  }
  return { list, match: matchFam(table, id, ids, list) };
}

/** After a line of names and one of types, a line for each subject. The first two columns are IDs, or only the first. */
function readSampleIds(bytes: Uint8Array): FamIds {
  const lines = decodeText(bytes).split(/[\r\n]+/).map((line) => line.trim()).filter((line) => line !== "");
  const [names, types, ...subjects] = lines.map((line) => line.split(/\s+/));
  if (types?.[0] !== "0") {
    throw new InputError(
      'It is not a .sample file, whose second line gives the types of its columns, as "0 0 0" does.',
    );
  }
  const short = subjects.findIndex((fields) => fields.length !== names.length);
  if (short >= 0) {
    throw new InputError(
      `Subject ${short + 1} has ${subjects[short].length} fields, but the first line names ${names.length}. ` +
        "Write the file again.",
    );
  }
  const individual = types[1] === "0" && !/^missing$/i.test(names[1]) ? 1 : 0;
  return [subjects.map((fields) => fields[0]), subjects.map((fields) => fields[individual])];
}

/** A .sample file may rename the subjects, as biobanks do for each study. The same names in another order are a mistake. */
function isReordered([families, individuals]: FamIds, own: readonly string[]): boolean {
  const known = new Set(own);
  const spellings = [individuals, individuals.map((iid, i) => `${families[i]}_${iid}`)];
  return spellings.some((ids) => ids.every((id) => known.has(id)) && ids.some((id, i) => id !== own[i]));
}
