/** PLINK's list of subjects, matched to the rows of the data. */
import type { Table } from "../../columns/table.ts";
import { byReader, message } from "../../diagnostics/message.ts";
import { InputError } from "../../input_error.ts";
import { shown } from "../../options.ts";
import { decodeText } from "../text_encoding.ts";
import { type Match, matchSubjects, RepeatedSubject } from "./subjects.ts";

/** The family IDs (FID) and the individual IDs (IID). Only the two together need be unique. */
export type FamIds = [families: string[], individuals: string[]];

/** For each subject, the father's and then the mother's IID, which hold within the family. */
export interface Fam {
  ids: FamIds;
  parents: [fathers: string[], mothers: string[]];
}

export function readFam(fam: Uint8Array): Fam {
  const lines = decodeText(fam).split("\n").map((line) => line.trim()).filter((line) => line !== "");
  const refusal = (problem: string): InputError => new InputError(`${problem} Write it again with plink --make-bed.`);
  if (lines.length === 0) throw refusal("It lists no subjects.");
  // Padding hides a line too many from the check on the size of the .bed, and every subject would be one place off.
  if (/^#?FID\s/i.test(lines[0])) throw refusal("It has a header, which a .fam file must not have.");
  const ids: FamIds = [[], []];
  const parents: Fam["parents"] = [[], []];
  for (const line of lines) {
    const fields = /^(\S+)\s+(\S+)\s+(\S+)\s+(\S+)\s+(?:-9|[012]|NA|[MFU])\s+\S/i.exec(line);
    if (!fields) throw refusal(`The line ${shown(line)} is not family, individual, father, mother, sex and phenotype.`);
    ids[0].push(fields[1]);
    ids[1].push(fields[2]);
    parents[0].push(fields[3]);
    parents[1].push(fields[4]);
  }
  return { ids, parents };
}

const UNKNOWN_PARENT = new Set(["0", "-9", "NA", "."]);

/** For each row of the data whose subject the file has: that subject and the known parents, as "FID IID". */
export type Pedigree = (row: number) => string[];

/** Undefined if the file names no parent. A shared FID alone says nothing: many files have a site or 0 there. */
export function pedigreeOf({ ids: [families, individuals], parents }: Fam, places: Int32Array): Pedigree | undefined {
  if (parents.every((own) => own.every((parent) => UNKNOWN_PARENT.has(parent)))) return;
  return (row) => {
    const place = places[row];
    if (place < 0) return [];
    const known = parents.map((own) => own[place]).filter((parent) => !UNKNOWN_PARENT.has(parent));
    return [...new Set([individuals[place], ...known])].map((person) => `${families[place]} ${person}`);
  };
}

/** Those of the rows that have a parent, child or sibling among them. */
export function relatedRows(pedigree: Pedigree, rows: readonly number[]): number[] {
  const mentions = new Map<string, number>();
  for (const person of rows.flatMap((row) => pedigree(row))) mentions.set(person, (mentions.get(person) ?? 0) + 1);
  return rows.filter((row) => pedigree(row).some((person) => mentions.get(person)! > 1));
}

/** `id` is the data's column of IIDs, or those of FIDs and IIDs. Where IIDs are not enough, a column "FID" helps. */
export function matchFam(table: Table, id: readonly string[], ids: FamIds, path: string): Match {
  if (id.length === 2) return matchSubjects(table, id, ids, path);
  const [families, individuals] = ids;
  try {
    return matchSubjects(table, id, [individuals], path);
  } catch (error) {
    const needsFamily = error instanceof RepeatedSubject &&
      new Set(individuals.map((iid, i) => `${families[i]} ${iid}`)).size > new Set(individuals).size;
    if (!needsFamily) throw error;
    const family = table.names.find((name) => /^#?FID$/i.test(name) && name !== id[0]);
    if (family !== undefined) return matchSubjects(table, [family, id[0]], ids, path);
    const remedy = byReader({
      script: "Set covariates.id to two columns, with",
      command: "Give --fid and --id, the columns with",
    });
    throw new InputError(
      message`${error.fact} In the .fam file, individual IDs recur in different families. ${remedy} the family ID (FID)
        and the individual ID (IID).`,
    );
  }
}
