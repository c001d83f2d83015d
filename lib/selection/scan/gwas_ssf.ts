/** A scan in GWAS-SSF, the format in which the GWAS Catalog takes summary statistics (Hayhurst et al., 2022). */
import { buffer } from "node:stream/consumers";
import { Readable } from "node:stream";
import { createGzip } from "node:zlib";
import type { DataFrame } from "nodejs-polars";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, setting } from "../../diagnostics/message.ts";
import { printWarnings } from "../../diagnostics/print.ts";
import { InputError } from "../../input_error.ts";
import { writeAtomically } from "../../io/atomic_write.ts";
import { checkPath } from "../../io/files.ts";
import type { LinkCode } from "../../likelihood/problem.ts";
import { listed, shown } from "../../options.ts";
import { counted } from "../../view/format.ts";

export const GWAS_SSF_ENDING = /\.tsv(\.gz)?$/i;

/** The first eight are required, in this order. The last is not the format's own: it keeps an ID that is no rsID. */
const HEADINGS = [
  ...["chromosome", "base_pair_location", "effect_allele", "other_allele", "beta", "standard_error"],
  ...["effect_allele_frequency", "neg_log_10_p_value", "rsid", "n", "marker"],
];
const ABSENT = "#NA";
/** The rows of a genome do not fit in one text, so they are written this many at a time. */
const ROWS_PER_TEXT = 2 ** 14;
/** PLINK numbers the pseudo-autosomal part of X as 25, and the mitochondria as 26. */
const CHROMOSOMES: Record<string, number> = { X: 23, XY: 23, PAR1: 23, PAR2: 23, 25: 23, Y: 24, M: 25, MT: 25, 26: 25 };
const SCALES = { PO: "a log odds ratio", probit: "on the probit scale" };

/** One for each equation, numbered before the ending. */
export function gwasSsfPaths(path: string, equations: number): string[] {
  return Array.from({ length: equations }, (_, k) => path.replace(GWAS_SSF_ENDING, `.${k + 1}$&`));
}

export async function writeGwasSsf(
  scan: DataFrame,
  { labels, margins }: { labels: readonly string[]; margins: readonly LinkCode[] },
  given: unknown,
): Promise<string[]> {
  const path = checkPath(given, "path");
  if (!GWAS_SSF_ENDING.test(path)) {
    throw new InputError(`A scan is saved as GWAS-SSF, in a .tsv or .tsv.gz file, but the path is ${shown(path)}.`);
  }
  if (!scan.columns.includes("chromosome")) {
    throw new InputError(
      "GWAS-SSF needs the positions and alleles of variants from PLINK or BGEN files. Save a CSV file.",
    );
  }
  const paths = gwasSsfPaths(path, labels.length);
  for (const [k, own] of paths.entries()) {
    const omitted: string[] = [];
    const texts = Readable.from(textsOf(scan, k + 1, omitted));
    writeAtomically(own, await buffer(/\.gz$/i.test(own) ? texts.pipe(createGzip()) : texts));
    printWarnings([...scaleWarnings(labels[k], margins[k]), ...omissionWarnings(own, omitted)]);
  }
  return paths;
}

/** Adds to `omitted` the variants that lack something that the format requires. */
function* textsOf(scan: DataFrame, equation: number, omitted: string[]): Generator<string> {
  const numbers = [`estimate${equation}`, `stdError${equation}`, "frequency", `minusLog10P${equation}`];
  const chosen = scan.select("covariate", "chromosome", "position", "allele", "otherAllele", "n", ...numbers);
  yield `${HEADINGS.join("\t")}\n`;
  for (let first = 0; first < chosen.height; first += ROWS_PER_TEXT) {
    let text = "";
    for (
      const [name, chromosome, position, allele, otherAllele, n, ...results] of chosen.slice(first, ROWS_PER_TEXT)
        .rows()
    ) {
      const code = chromosomeCode(chromosome);
      const alleles = `${allele}\t${otherAllele}`.toUpperCase();
      if (code === undefined || !(position > 0) || !/^[ACGT]+\t[ACGT]+$/.test(alleles) || results.includes(null)) {
        omitted.push(name);
        continue;
      }
      const rsid = /^(rs\d+)(#\d+)?$/.exec(name)?.[1] ?? ABSENT;
      // A # begins a comment for some readers, and a spreadsheet would run text that begins like a formula.
      const marker = name.replace(/[\s"#]|^[=+@-]/g, "_");
      text += `${[code, position, alleles, ...results, rsid, n, marker].join("\t")}\n`;
    }
    yield text;
  }
}

function chromosomeCode(name: string): number | undefined {
  const bare = name.toUpperCase().replace(/^(CHR)?0*/, "");
  if (Object.hasOwn(CHROMOSOMES, bare)) return CHROMOSOMES[bare];
  return /^\d+$/.test(bare) && Number(bare) <= 24 ? Number(bare) : undefined;
}

function scaleWarnings(outcome: string, link: LinkCode): Diagnostic[] {
  if (link === "PH") return [];
  return [warning(
    "not-a-hazard-ratio",
    "serious",
    { outcome, link },
    `The beta of ${shown(outcome)} is ${SCALES[link]}, and cannot be pooled with log hazard ratios.`,
    advice`For those, scan with ${setting("margins", ["PH", "PH"])}.`,
  )];
}

function omissionWarnings(file: string, omitted: string[]): Diagnostic[] {
  if (omitted.length === 0) return [];
  return [warning(
    "variants-not-written",
    "note",
    { file, variants: omitted.length },
    `${shown(file)} lacks ${counted(omitted.length, "variant")}: ${listed(omitted, 3)}. GWAS-SSF requires an effect ` +
      "size, a human chromosome, a position, and alleles spelt in A, C, G and T.",
  )];
}
