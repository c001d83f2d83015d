import { checkColumn, checkKeys, listed, shown } from "../../options.ts";
import type { Table } from "../../columns/table.ts";
import { InputError } from "../../input_error.ts";
import type { CovariateSource } from "../../selection/source.ts";
import { aboutFile, checkPath, readBytes } from "../files.ts";
import { decodeText } from "../text_encoding.ts";
import { commonVariants, digestOf, openBed, readDosages } from "./bed.ts";
import { readVariantIds, renameRepeats } from "./bim.ts";
import { matchSubjects } from "./subjects.ts";

/** Candidates in PLINK 1's .bed, .bim and .fam files: for each variant, the number of copies of allele 1. */
export interface PlinkCovariates {
  /** The path of the .bed file, with or without that ending. */
  plink: string | URL;
  /** The column of the data that holds the individual IDs (IID) of the .fam file. */
  id: string;
  /** Variants whose minor allele is rarer than this among the matched subjects are left out. By default 0.01. */
  minMaf?: number;
}

export async function openPlink(spec: PlinkCovariates, table: Table): Promise<CovariateSource> {
  checkKeys(spec, ["plink", "id", "minMaf"], "covariates");
  const prefix = checkPath(spec.plink, "covariates.plink").replace(/\.(bed|bim|fam)$/, "");
  const id = checkColumn(table, spec.id, "covariates.id"), { minMaf = 0.01 } = spec;
  if (typeof minMaf !== "number" || !(minMaf >= 0 && minMaf <= 0.5)) {
    throw new InputError(`covariates.minMaf must be a number from 0 to 0.5, but got ${shown(minMaf)}.`);
  }
  const fam = `${prefix}.fam`, bim = `${prefix}.bim`;
  const subjects = await aboutFile(fam, async () => individualIds(await readBytes(fam)));
  const { places, absentRows, warnings } = matchSubjects(table, id, subjects, fam);
  const ids = await aboutFile(bim, () => readVariantIds(bim));
  const bed = await aboutFile(`${prefix}.bed`, () => openBed(`${prefix}.bed`, subjects.length, ids.length));

  const renamed = renameRepeats(ids);
  if (renamed.length > 0) {
    warnings.push(`Repeated variant IDs were told apart by their place in the .bim file: ${listed(renamed, 3)}.`);
  }
  const kept = commonVariants({ bed, places, variants: new Uint32Array(ids.length).map((_, i) => i) }, minMaf);
  const rule = `a minor allele frequency below ${minMaf} in the ${table.rows - absentRows.length} matched subjects`;
  if (kept.length === 0) throw new InputError(`Every variant has ${rule}. Lower covariates.minMaf.`);
  if (kept.length < ids.length) {
    warnings.push(`${ids.length - kept.length} of ${ids.length} variants were left out for ${rule}.`);
  }
  return {
    names: kept.length === ids.length ? ids : Array.from(kept, (variant) => ids[variant]),
    absentRows,
    warnings,
    read: (indices, out) => readDosages(bed, indices.map((index) => kept[index]), places, out),
    digest: () => Promise.resolve(digestOf({ bed, variants: kept, places })),
    packed: [{ bed, places, variants: kept }],
  };
}

/** The second field of each line of a .fam file. */
function individualIds(fam: Uint8Array): string[] {
  const lines = decodeText(fam).split("\n").map((line) => line.trim()).filter((line) => line !== "");
  const refusal = (problem: string): InputError => new InputError(`${problem} Write it again with plink --make-bed.`);
  if (lines.length === 0) throw refusal("It lists no subjects.");
  // Padding hides a line too many from the check on the size of the .bed, and every subject would be one place off.
  if (/^#?FID\s/i.test(lines[0])) throw refusal("It has a header, which a .fam file must not have.");
  return lines.map((line) => {
    const fields = line.split(/\s+/);
    if (fields.length >= 6 && /^(-9|[012]|NA|[MFU])$/i.test(fields[4])) return fields[1];
    throw refusal(`The line ${shown(line)} is not family, individual, father, mother, sex and phenotype.`);
  });
}
