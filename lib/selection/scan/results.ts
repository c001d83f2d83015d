/** The results of a scan, as plain data, and as a frame with its summary. */
import pl, { type DataFrame, type Series } from "nodejs-polars";
import { rowsWhere } from "../../columns/factors.ts";
import type { CopulaCode } from "../../copula/copulas.ts";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { numberSeries } from "../../io/frame.ts";
import type { VariantDetails } from "../../io/streamed/bim.ts";
import type { VariantFilter } from "../../io/streamed/variants.ts";
import type { LinkCode } from "../../likelihood/problem.ts";
import { logNormalCdf, normalCdf } from "../../numeric/distributions.ts";
import { frameWithMembers } from "../../private_parts.ts";
import type { DraftSummary } from "../../view/draft_summary.ts";
import { counted, formatNumber } from "../../view/format.ts";
import { type ResultFrame, withSummary } from "../../view/result.ts";
import { TopList } from "../ranking.ts";
import { filterWarnings } from "../variant_choice.ts";
import { FIELD, type Fields, fieldsOf, firstFieldOf, LEFT_OUT } from "./fields.ts";
import { writeGwasSsf } from "./gwas_ssf.ts";
import { candidateWarnings, inflationWarnings } from "./warnings.ts";

export type ScanModelName = "copula" | "illnessDeath";

/** What all parts of a scan share. */
export interface ScanHeader {
  model: ScanModelName;
  /** Of the equations: the outcomes, or the transitions. */
  labels: readonly string[];
  n: number;
  adjust: readonly string[];
  copula: CopulaCode;
  margins: LinkCode[];
  filter?: VariantFilter;
  warnings: Diagnostic[];
}

/** The results of consecutive candidates. */
export interface ScanRecord {
  header: ScanHeader;
  names: string[];
  details?: VariantDetails;
  /** Each candidate's fields in turn. */
  values: Float32Array;
}

/** The tests of a scan. It prints its smallest p-values and its warnings; a frame made from it is an ordinary one. */
export type Scan = ResultFrame & {
  /** The model that was used, and its number of rows. Transitions have the independence copula and PH links. */
  readonly model: ScanModelName;
  readonly copula: CopulaCode;
  readonly margins: LinkCode[];
  readonly n: number;
  /**
   * Writes a scan of variants in GWAS-SSF, one file for each equation: scan.tsv.gz gives scan.1.tsv.gz and so on. The
   * path ends in .tsv or .tsv.gz. Returns the paths.
   */
  save(path: string | URL): Promise<string[]>;
};

/** The candidates that no filter has left out. */
export interface Tested extends Fields, Omit<ScanRecord, "values"> {}

const SHOWN = 15;

export function scanOf(record: ScanRecord): Scan {
  const { n, filter } = record.header;
  const tested = testedOf(record);
  const warnings = [
    ...inflationWarnings(tested),
    ...record.header.warnings,
    ...filter ? filterWarnings(filter, record.names.length, tested.names.length, n) : [],
    ...candidateWarnings(tested),
  ];
  const frame = withMembers(frameOf(tested), record.header);
  return withSummary(frame, { ...summaryOf(tested), warnings }) as Scan;
}

/** A frame's columns hide its members of the same name, but a scan's `n` is its number of rows. */
function withMembers(frame: DataFrame, header: ScanHeader): DataFrame {
  const { model, copula, margins, n } = header;
  const save: Scan["save"] = (path) => writeGwasSsf(frame, header, path);
  return frameWithMembers(frame, { model, copula, margins, n, save });
}

function testedOf({ header, names, details, values }: ScanRecord): Tested {
  const equations = header.labels.length;
  const width = firstFieldOf(equations);
  const kept = rowsWhere(names.length, (j) => values[j * width + FIELD.df] !== LEFT_OUT);
  const pick = <Cell>(cells: Cell[]): Cell[] => kept.length === cells.length ? cells : kept.map((j) => cells[j]);
  return {
    header,
    names: pick(names),
    details: details && {
      chromosome: pick(details.chromosome),
      position: pick(details.position),
      allele: pick(details.allele),
      otherAllele: pick(details.otherAllele),
    },
    ...fieldsOf(values, equations, kept),
  };
}

const pValueOf = (z: number): number => 2 * normalCdf(-Math.abs(z));

/** Working one out takes longer than the rest of a number's rounding. */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => 10 ** exponent);

/** Single precision has about seven digits. More would only show its rounding. */
function rounded(value: number, decimals: number): number {
  const unit = POWERS_OF_TEN[decimals] ?? 10 ** decimals;
  return Math.round(value * unit) / unit;
}

/** To the sixth digit of the standard error, whatever the candidate's units. */
function roundedLike(values: Float64Array, stdErrors: Float64Array): Float64Array {
  return values.map((value, j) => rounded(value, 5 - Math.floor(Math.log10(stdErrors[j]))));
}

const minusLog10 = (logP: number): number => rounded(-logP / Math.LN10, 6) + 0;

function frameOf({ header, names, details, equations, logP, df, mean, missing }: Tested): DataFrame {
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
    ...equations.map(({ z }, k) => numberSeries(`z${k + 1}`, signed(z))),
    ...equations.map(({ z }, k) => numberSeries(`pValue${k + 1}`, z.map(pValueOf))),
    numberSeries("pValue", logP.map(Math.exp)),
    numberSeries("minusLog10P", logP.map(minusLog10)),
    pl.Series("df", Int32Array.from(df)),
    pl.Series("missing", Int32Array.from(missing)),
    pl.Series("n", Int32Array.from(missing).map((count) => header.n - count)),
    ...equations.flatMap(({ z, estimate, stdError }, k) => [
      numberSeries(`estimate${k + 1}`, roundedLike(estimate, stdError)),
      numberSeries(`stdError${k + 1}`, roundedLike(stdError, stdError)),
      numberSeries(
        `minusLog10P${k + 1}`,
        z.map((own) => minusLog10(Math.min(0, Math.LN2 + logNormalCdf(-Math.abs(own))))),
      ),
    ]),
  ]);
}

function summaryOf({ header, names, equations, logP }: Tested): Omit<DraftSummary, "warnings"> {
  const { model, labels, n, adjust, copula, margins } = header;
  const top = new TopList(SHOWN, 0);
  logP.forEach((value, id) => -value > top.threshold && top.offer(id, -value));
  const p = (value: number) => Number.isNaN(value) ? "" : value > 0 ? formatNumber(value, 2) : "<1e-300";
  const effect = (value: number) => Number.isNaN(value) ? "" : formatNumber(value, 3);
  const rows = top.entries.map(({ id }) => [
    names[id],
    ...equations.flatMap(({ z, estimate }) => [effect(estimate[id]), p(pValueOf(z[id]))]),
    p(Math.exp(logP[id])),
  ]);
  const right = (heading: string) => ({ heading, align: "right" as const });
  const legend = labels.map((label, k) => `${k + 1}: ${label}`).join("; ");
  const kind = model === "copula" ? `Copula ${copula}; links ${margins.join(", ")}` : "Illness-death model";
  return {
    title: `Score tests of ${counted(names.length, "candidate")} on ${counted(n, "row")}`,
    sections: [
      { lines: [`${kind}; adjusted for ${adjust.join(", ") || "nothing"}.`, `${legend}.`] },
      {
        heading: "Smallest p-values",
        table: {
          columns: [
            { heading: "covariate", align: "left" },
            ...labels.flatMap((_, k) => [right(`estimate ${k + 1}`), right(`p ${k + 1}`)]),
            right(labels.length === 2 ? "p both" : "p any"),
          ],
          rows,
        },
      },
    ],
  };
}
