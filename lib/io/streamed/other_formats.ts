/** Genotype files that may be given in place of a PLINK 1 set, and how to convert each. */
import { existsSync } from "node:fs";
import { InputError } from "../../input_error.ts";

/** `read` gives plink2's flags for the file, from its path and that path without the ending. */
const FORMATS = [
  { name: "a PLINK 2 set", endings: [".pgen", ".pvar", ".psam"], read: (_: string, stem: string) => `--pfile ${stem}` },
  { name: "a VCF file", endings: [".vcf", ".vcf.gz", ".vcf.bgz"], read: (path: string) => `--vcf ${path}` },
  { name: "a BCF file", endings: [".bcf"], read: (path: string) => `--bcf ${path}` },
  { name: "a PLINK text set", endings: [".ped", ".map"], read: (_: string, stem: string) => `--pedmap ${stem}` },
];

function inShell(word: string): string {
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Refuses a path that has no .fam file, and names a file of another format, with its ending or without. */
export function checkNotOtherFormat(given: string): void {
  if (existsSync(`${given}.fam`)) return;
  for (const { name, endings, read } of FORMATS) {
    const typed = endings.find((ending) => given.endsWith(ending));
    const ending = typed ?? endings.find((ending) => existsSync(given + ending));
    if (ending === undefined) continue;
    const stem = typed ? given.slice(0, -ending.length) : given;
    throw new InputError(
      `${JSON.stringify(stem + ending)} is ${name}, not a set of .bed, .bim and .fam files. Convert it with: plink2 ` +
        `${read(inShell(stem + ending), inShell(stem))} --max-alleles 2 --make-bed --out ${inShell(stem)}`,
    );
  }
}
