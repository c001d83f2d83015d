/** Every flag, in the groups in which commands share them and the help shows them. */
import type { CopulaCode } from "../copula/copulas.ts";
import type { Link } from "../fit/model_options.ts";
import type { MetricName } from "../selection/brbvs/screen/metrics.ts";
import { list, number, pair, repeated, shardNumber, text, toggle } from "./flag.ts";

export const OUTCOMES = {
  time: pair("A,B", "columns of event or censoring times, or of lower bounds"),
  status: pair("A,B", "columns coded 1/0, true/false or U/R/L/I"),
  upper: pair("A,B", "columns of upper bounds, for interval censoring"),
  event: pair("A[,B]", "for any other coding, the status that means an event"),
  label: pair("A,B", "names for the outcomes in the output"),
};

export const MODEL = {
  copula: text<CopulaCode>(
    "CODE",
    "N (default), T, F, PL, AMH, FGM, HO; or C, G, J or GAL followed by 0, 90, 180 or 270",
  ),
  margins: pair<Link>("A[,B]", "PH (default), PO or probit"),
  dof: number("N", "degrees of freedom of the T copula (default 3)"),
  factors: list("LIST", "numeric columns to treat as factors"),
};

export const CANDIDATES = {
  covariates: list("LIST", "columns to rank (default: all but the outcomes)"),
  exclude: list("LIST", "candidates to leave out"),
  adjust: list("LIST", "columns to keep in every fit"),
  decoys: number("N", "noise covariates to add; use 100 among few candidates"),
  plink: text("PREFIX", "rank the variants of PREFIX.bed, .bim and .fam instead"),
  parquet: text("FILE", "rank the numeric columns of a Parquet file instead"),
  id: text("COLUMN", "the column of subject IDs, for --plink or --parquet"),
  minMaf: number("X", "least minor allele frequency, for --plink (default 0.01)"),
};

export const SELECTION = {
  method: text<"marginal" | "conditional">("NAME", "marginal (default; as published) or conditional"),
  dependence: toggle("also select covariates for the dependence"),
  metric: text<MetricName>("NAME", "FIM (default), Abs or CE"),
  kmax: number("N", "largest top set considered (default 10)"),
  tau: number("X", "exponent of the selection rule (default 0.5)"),
  replicates: number("N", "random splits into subsamples (default 50)"),
  subsampleSize: number("N", "rows in a subsample (default: half)"),
  holdout: number("X", "share of the rows to keep for fit --selection alone"),
  exhaustive: toggle("fit every covariate in full, with no shortlist"),
  logTime: toggle("put the baselines in log time, for skewed times"),
  noStandardize: toggle("rank the covariates in their own units"),
  seed: number("N", "seed of the subsamples and decoys (default 1)"),
};

export const RUNNING = {
  workers: number("N", "threads; they never change the result (default: all cores)"),
  checkpoint: text("FILE", "record progress here; the same command resumes from it"),
};

export const SHARDING = { shard: shardNumber("do only part I of N, and write it as JSON for merge") };

export const FITTING = {
  formula: repeated(
    "TEXT",
    "as typed in R. Give it once for both margins, twice for one each, and a third time for the dependence",
  ),
  weights: text("COLUMN", "the column of row weights"),
  selection: text("FILE", "take the outcomes, model and covariates from a saved selection"),
};

export const REPORTING = {
  selection: text("FILE", "a saved selection, in place of the flags that make one"),
  fit: text("FILE", "a saved fit (default: fit the selection)"),
  title: text("TEXT", "the heading of the page"),
};

export const DESIGN = {
  n: number("N", "rows"),
  p: number("N", "covariates, at least 3"),
  scenario: text<"A" | "B">("NAME", "A (default), with constant dependence, or B"),
  covariates: text<"uniform" | "gaussian">("NAME", "how x1 to x3 are distributed: uniform (default) or gaussian"),
  seed: number("N", "seed (default 1)"),
};

export const CLUSTER = {
  shards: number("N", "tasks in the job array"),
  folder: text("PATH", "a folder for this run's shards, checkpoints, logs and result"),
  sbatch: repeated("OPTION", "a long option of sbatch, as in --sbatch mem=4G; may be repeated"),
};

export const READING = {
  separator: text("CHAR", 'the character between cells, or "tab"'),
  decimal: text<"." | ",">("CHAR", 'the decimal mark, "." or ","'),
  encoding: text("NAME", "the encoding of a text file, such as windows-1251"),
  headerRow: number("N", "the row of column names, counting from 1"),
  missing: list("LIST", "further marks of a missing value, such as -999"),
  text: list("LIST", "columns to keep as text"),
  sheet: text("NAME", "the sheet of a workbook"),
  object: text("NAME", "the data frame of an R file"),
};

export const FILE_OUTPUT = { out: text("FILE", "write to a file, whole or not at all") };

export const OUTPUT = {
  json: toggle("write JSON"),
  out: text("FILE", "write to a file, whole or not at all; the ending .json or .csv chooses that format"),
};
