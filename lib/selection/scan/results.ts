/** The results of a scan, as plain data, and as a frame with its summary. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import type { CopulaCode } from "../../copula/copulas.ts";
import { type Diagnostic, levelOfLoss, warning } from "../../diagnostics/diagnostic.ts";
import { byReader, labelled, labelledList, message, option } from "../../diagnostics/message.ts";
import { numberSeries } from "../../io/frame.ts";
import type { VariantDetails } from "../../io/streamed/bim.ts";
import type { LinkCode } from "../../likelihood/problem.ts";
import { normalCdf } from "../../numeric/distributions.ts";
import type { DraftSummary } from "../../view/draft_summary.ts";
import { counted, formatCount, formatFixed, formatNumber, formatPercent } from "../../view/format.ts";
import { type ResultFrame, withSummary } from "../../view/result.ts";
import { TopList } from "../ranking.ts";
import { FIELDS } from "./test_pass.ts";

/** What all parts of a scan share. */
export interface ScanHeader {
  labels: readonly string[];
  n: number;
  adjust: readonly string[];
  copula: CopulaCode;
  margins: LinkCode[];
  warnings: Diagnostic[];
}

/** The results of consecutive candidates. */
export interface ScanRecord {
  header: ScanHeader;
  names: string[];
  details?: VariantDetails;
  /** Each candidate's {@link FIELDS} in turn. */
  values: Float32Array;
}

/** The tests of a scan. It prints its smallest p-values and its warnings; a frame made from it is an ordinary one. */
export type Scan = ResultFrame & {
  /** The model that was used, and its number of rows. */
  readonly copula: CopulaCode;
  readonly margins: LinkCode[];
  readonly n: number;
};

type Fields = Record<typeof FIELDS[number], Float64Array>;

const SHOWN = 15;

export function scanOf(record: ScanRecord): Scan {
  const { header: { copula, margins, n }, names, values } = record;
  const fields = Object.fromEntries(
    FIELDS.map((name, k) => [name, new Float64Array(names.length).map((_, j) => values[j * FIELDS.length + k])]),
  ) as Fields;
  const frame = withSummary(frameOf(record, fields), summaryOf(record, fields));
  // Assigning to a member of a frame would add a column.
  for (const [key, value] of Object.entries({ copula, margins, n })) {
    Object.defineProperty(frame, key, { value, configurable: true });
  }
  return frame as Scan;
}

const pValueOf = (z: number): number => 2 * normalCdf(-Math.abs(z));

/** Single precision has about seven digits. More would only show its rounding. */
const rounded = (value: number, decimals: number): number => Math.round(value * 10 ** decimals) / 10 ** decimals;

function frameOf({ names, details }: ScanRecord, { z1, z2, logP, df, mean, missing }: Fields): DataFrame {
  const texts = (name: string, cells: string[]): Series => pl.Series(name, cells, pl.String);
  const signed = (z: Float64Array) => z.map((value, j) => df[j] === 1 ? rounded(value, 6) : NaN);
  const variants = !details ? [] : [
    texts("chromosome", details.chromosome),
    numberSeries("position", Float64Array.from(details.position)).cast(pl.Int64),
    texts("allele", details.allele),
    texts("otherAllele", details.otherAllele),
    numberSeries("frequency", mean.map((copies) => rounded(copies / 2, 7))),
  ];
  return pl.DataFrame([
    texts("covariate", names),
    ...variants,
    numberSeries("z1", signed(z1)),
    numberSeries("z2", signed(z2)),
    numberSeries("pValue1", z1.map(pValueOf)),
    numberSeries("pValue2", z2.map(pValueOf)),
    numberSeries("pValue", logP.map(Math.exp)),
    numberSeries("minusLog10P", logP.map((value) => rounded(-value / Math.LN10, 6))),
    pl.Series("df", Int32Array.from(df)),
    pl.Series("missing", Int32Array.from(missing)),
  ]);
}

function summaryOf({ header, names }: ScanRecord, fields: Fields): DraftSummary {
  const { labels, n, adjust, copula, margins } = header, { z1, z2, logP, df } = fields, top = new TopList(SHOWN, 0);
  logP.forEach((value, id) => -value > top.threshold && top.offer(id, -value));
  const p = (value: number) => value > 0 ? formatNumber(value, 2) : "<1e-300";
  const rows = top.entries.map(({ id }) => [
    names[id],
    ...[z1[id], z2[id]].flatMap((z) => [df[id] === 1 ? formatFixed(z, 2) : "", p(pValueOf(z))]),
    p(Math.exp(logP[id])),
  ]);
  const headings = [...labels.flatMap((label) => [`z ${label}`, `p ${label}`]), "p both"];
  return {
    title: `Score tests of ${counted(names.length, "candidate")} on ${counted(n, "row")}`,
    sections: [
      { lines: [`Copula ${copula}; links ${margins.join(", ")}; adjusted for ${adjust.join(", ") || "nothing"}.`] },
      {
        heading: "Smallest p-values",
        table: {
          columns: [
            { heading: "covariate", align: "left" },
            ...headings.map((heading) => ({ heading, align: "right" as const })),
          ],
          rows,
        },
      },
    ],
    warnings: [...header.warnings, ...candidateWarnings(names, fields, n)],
  };
}

function candidateWarnings(names: string[], { df, missing }: Fields, n: number): Diagnostic[] {
  const untested = names.filter((_, j) => df[j] === 0), warnings = [];
  if (untested.length > 0) {
    const kept = byReader({ script: message`in ${option("adjust")}`, report: "that are adjusted for" });
    warnings.push(
      warning(
        "untested-candidates",
        "note",
        { candidates: untested.length },
        message`${counted(untested.length, "candidate")} could not be tested, being constant or fixed by the terms
          ${kept}: ${labelledList(untested, 5)}.`,
      ),
    );
  }
  const worst = missing.reduce((best, count, j) => count > missing[best] ? j : best, 0);
  if (missing[worst] > 0) {
    warnings.push(
      warning(
        "mean-filled",
        levelOfLoss(missing[worst], n),
        { most: missing[worst] },
        message`The candidate's mean stood in for each missing value, so no row was lost. ${labelled(names[worst])}
          has the most: ${formatCount(missing[worst])} (${formatPercent(missing[worst] / n, 1)}).`,
      ),
    );
  }
  return warnings;
}
