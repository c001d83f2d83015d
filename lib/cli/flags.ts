/** Every flag, in the groups in which commands share them and the help shows them. */
import type { DateOrder } from "../columns/dates.ts";
import type { CopulaName } from "../copula/copulas.ts";
import type { Link } from "../fit/model_options.ts";
import type { PredictOptions } from "../prediction/predict_options.ts";
import type { MetricName } from "../selection/brbvs/screen/metrics.ts";
import type { FitTerms } from "../selection/methods.ts";
import {
  byColumn,
  columnPair,
  list,
  number,
  numbers,
  pair,
  repeated,
  shardNumber,
  terms,
  text,
  timesOrPairs,
  toggle,
} from "./flag.ts";

export const OUTCOMES = {
  time: columnPair("A,B", "columns of event or censoring times, or of lower bounds"),
  status: columnPair("A,B", "columns coded 1/0, true/false or U/R/L/I"),
  upper: columnPair("A,B", "columns of upper bounds, for interval censoring"),
  event: pair("A[,B]", "for any other coding, the status that means an event"),
  terminal: text(
    "WHICH",
    "the outcome that ends the other's follow-up, as death does: 1, 2, its time column or its label",
  ),
  lastSeen: columnPair("A[,B]", "columns of last follow-up, at which a row with an empty time is censored"),
  entry: columnPair("A[,B]", "columns of entry times, for delayed entry"),
  origin: columnPair("A[,B]", "if the times are dates, the date column to count from"),
  unit: pair("A[,B]", "the unit of the times; for dates hours, days (default), weeks, months or years"),
  dateOrder: pair<DateOrder>("A[,B]", "dmy, mdy or ymd, where the dates do not tell"),
  label: pair("A,B", "names for the outcomes in the output"),
};

export const MODEL = {
  copula: text<CopulaName>(
    "NAME",
    "a name such as clayton; or N, T, F, PL, AMH, FGM, HO, I (independence); or C, G, J or GAL followed by 0, 90, 180 " +
      "or 270 (default: N, but chosen by AIC in --method joint and scan)",
  ),
  margins: pair<Link>("A[,B]", "PH, PO or probit (default: PH, but chosen by AIC in select --method joint and scan)"),
  dof: number("N", "degrees of freedom of the T copula (default 3)"),
  factors: list("LIST", "numeric columns to treat as factors"),
};

export const SHARING = {
  shared: toggle("for paired organs: one baseline and one set of coefficients for both"),
  sharedCoefficients: toggle("one set of coefficients, but a baseline each"),
};

export const CANDIDATES = {
  covariates: list("LIST", "the candidate columns (default: all but the outcomes)"),
  exclude: list("LIST", "candidates to leave out"),
  adjust: terms(
    "LIST",
    "columns or variants to keep in every fit; in --method joint and scan also terms, as in 's(age),strata(site, sex)'",
  ),
  plink: repeated(
    "PREFIX",
    "take the variants of PREFIX.bed, .bim and .fam as candidates; may be repeated, as in --plink=chr{1..22}",
  ),
  bgen: repeated("FILE", "take the dosages of a BGEN file as candidates; may be repeated"),
  sample: repeated("FILE", "the .sample file of --bgen, or one for each (default: the one beside it)"),
  parquet: text("FILE", "take the numeric columns of a Parquet file as candidates"),
  id: text("COLUMN", "the column of subject IDs, for --plink, --bgen or --parquet"),
  fid: text("COLUMN", "the column of family IDs, where --id is unique only within a family"),
  minMaf: number("X", "least minor allele frequency of a variant (default 0.01, or 0 with --min-mac or --variants)"),
  minMac: number("N", "least count of a variant's minor allele in the rows that are used"),
  maxMissing: number("X", "greatest share of those rows in which a variant may be missing"),
  variants: text("FILE", "only the variants whose IDs this file lists, one on each line"),
  cache: text("FOLDER", "keep the filters and checksums of PLINK and BGEN files here, for later runs"),
};

export const SELECTION = {
  method: text<"joint" | "marginal" | "conditional">(
    "NAME",
    "joint (recommended): a search on the joint likelihood; marginal (default): BRBVS as published; conditional: " +
      "BRBVS in rounds",
  ),
  dependence: toggle("also select covariates for the dependence"),
  holdout: number("X", "share of the rows to keep for fit --selection alone"),
  seed: number("N", "seed of the subsamples, decoys, held-out rows, folds and imputations (default 1)"),
};

export const JOINT = {
  threshold: number("X", "least inclusion probability of a selected signal (default 0.5)"),
  nonlinear: toggle("also search for curved effects and pairwise interactions"),
};

export const BRBVS = {
  decoys: number("N", "noise covariates to add; use 100 among few candidates"),
  metric: text<MetricName>("NAME", "FIM (default), Abs, CE or LR (the likelihood ratio)"),
  kmax: number("N", "largest top set considered (default 10)"),
  tau: number("X", "exponent of the selection rule (default 0.5)"),
  replicates: number("N", "random splits into subsamples (default 50)"),
  subsampleSize: number("N", "rows in a subsample (default: half)"),
  exhaustive: toggle("fit every covariate in full, with no shortlist"),
  logTime: toggle("put the baselines in log time, for skewed times"),
  noStandardize: toggle("rank the covariates in their own units"),
};

export const WORKERS = { workers: number("N", "threads; they never change the result (default: all cores)") };

export const RUNNING = {
  ...WORKERS,
  checkpoint: text("FILE", "record progress here; the same command resumes from it"),
};

export const SHARDING = { shard: shardNumber("do only part I of N, and write it as JSON for merge") };

export const FITTING = {
  formula: repeated(
    "TEXT",
    "as typed in R. Give it once for both margins, twice for one each, and a third time for the dependence. " +
      "With --model illnessDeath: once, or once for each of the three transitions",
  ),
  weights: text("COLUMN", "the column of row weights"),
  robust: toggle("sandwich standard errors; the weights are then sampling weights"),
  noRobust: toggle("say that the weights count rows"),
  cluster: text("COLUMN", "sandwich standard errors that allow for these clusters"),
  impute: number("N", "keep the rows that miss a covariate, by this many imputations"),
};

export const IMPUTATION_SEED = { seed: number("N", "seed of the imputations (default 1)") };

export const TRANSITIONS = {
  model: text<"copula" | "illnessDeath">(
    "NAME",
    "copula (default), or illnessDeath for an event such as relapse, and death",
  ),
  clock: text<"reset" | "forward">(
    "NAME",
    "reset (default) counts death after the event from the event; forward counts it from time 0",
  ),
  eventTime: toggle("make the log of the event's time a covariate of death after it (default with --clock reset)"),
  noEventTime: toggle("leave that covariate out"),
  gaps: text<"censor" | "follow">(
    "NAME",
    "censor or follow those whose follow-up for the event ends before that for death (default: by their death rate)",
  ),
};

/** What one time may have beyond its outcome's flags. */
export const ONE_TIME = {
  competing: list("TIME,STATUS", "the columns of an event that prevents the outcome; a fit is then Fine and Gray's"),
  competingEvent: text("VALUE", "the status that means that event; without --competing, in the outcome's own --status"),
  competingLabel: text("TEXT", "its name in the output"),
  id: text("COLUMN", "the column of subject IDs, if the rows are periods from --entry to --time"),
};

export const LINK = { link: text<Link>("NAME", "PH (default), PO or probit") };

export const FROM_SELECTION = {
  selection: text("FILE", "take the outcomes, model and covariates from a saved selection"),
  terms: text<FitTerms>(
    "NAME",
    "union: every selected covariate in both margins (default after --method joint); selected: each margin's own; " +
      "shrunk: every candidate under a ridge penalty, for prediction",
  ),
};

export const SAVED_FIT = { fit: text("FILE", "a fit saved with --out NAME.json") };

export const SAVED = {
  ...SAVED_FIT,
  selection: text("FILE", "a saved selection; without --fit, it is fitted to DATA"),
};

export const LEVEL = { level: number("X", "the level of intervals (default 0.95)") };

export const GROUPS = {
  by: text("COLUMN", "the column whose values are the groups"),
  breaks: numbers("for a numeric --by, the values at which to cut it"),
};

export const RATIOS = {
  per: byColumn("'age=10 years'", "the step of a covariate's ratio"),
  reference: byColumn("rx=Obs", "the reference level of a factor's ratios"),
  labels: byColumn("rx=Treatment", "what to call a covariate"),
};

export const DESCRIBING = { describe: list("LIST", "the columns of Table 1") };

export const VALIDATING = {
  times: numbers("the times at which to give curves and judge predictions"),
  folds: number("N", "judge predictions by repeating the analysis in N folds"),
};

export const REPORTING = {
  title: text("TEXT", "the report's heading"),
  ...GROUPS,
  ...DESCRIBING,
  ...RATIOS,
  ...VALIDATING,
  ...LEVEL,
};

/** The flags of `analyze`, whose defaults differ from those of the single steps. */
export const ANALYSIS_MODEL = {
  model: text<"copula" | "illnessDeath">("NAME", "copula or illnessDeath (default: illnessDeath with --terminal)"),
  formula: repeated("TEXT", "as typed in R, once for all equations or once for each (default: select the covariates)"),
  factors: MODEL.factors,
  copula: text<CopulaName>("NAME", "a name such as clayton, or a code such as C0 (default: chosen by AIC)"),
  ...SHARING,
  clock: TRANSITIONS.clock,
  eventTime: TRANSITIONS.eventTime,
  noEventTime: TRANSITIONS.noEventTime,
  gaps: TRANSITIONS.gaps,
  impute: number("N", "imputations of missing covariates"),
  noImpute: toggle("drop the rows that miss a covariate"),
  weights: FITTING.weights,
  robust: FITTING.robust,
  noRobust: FITTING.noRobust,
  cluster: FITTING.cluster,
};

export const ANALYSIS_CANDIDATES = {
  covariates: CANDIDATES.covariates,
  exclude: list("LIST", "candidates to leave out, such as all that were recorded after time 0"),
  adjust: terms("LIST", "columns or terms to keep in the model, as in 'arm,strata(site)'"),
  ...JOINT,
  holdout: number("X", "share of the rows to keep for the fit alone, for honest p-values"),
};

export const ANALYSIS_REPORT = {
  out: repeated("FILE", "a .docx, .html or .ipynb file; may be repeated (default: DATA's name with .docx)"),
  title: REPORTING.title,
  ...GROUPS,
  ...RATIOS,
  times: VALIDATING.times,
  ...LEVEL,
  folds: number("N", "folds of the cross-validation, or 0 for none (default 5)"),
  seed: number("N", "seed of the folds and the imputations (default 1)"),
  ...WORKERS,
};

export const GIVEN = {
  failedAt: number("TIME", "given that the other event came at this time"),
  failedBy: number("TIME", "given that it had come by this time"),
  survivedTo: number("TIME", "given that it had not come by this time"),
  aliveAt: number("TIME", "with a terminal outcome, also given that the subject was alive at this later time"),
};

export const PREDICTING = {
  ...SAVED_FIT,
  type: text<NonNullable<PredictOptions["type"]>>(
    "NAME",
    "survival (default; with a competing event, incidence), hazard, cumulativeHazard, quantile, restrictedMean, joint, conditional, incidence, states, " +
      "terms, theta or tau",
  ),
  margin: text("WHICH", "the outcome to predict: 1, 2, or for restrictedMean both"),
  equation: number("N", "for the hazards of an illness-death fit, the transition: 1, 2, or with --failed-at 3"),
  times: timesOrPairs("the times (default: 50 over the fitted range); for joint also pairs, as in 12:24"),
  probabilities: numbers("for quantile, the shares that have had the event (default 0.5)"),
  id: text("COLUMN", "for a fit with --id, the column that joins rows into paths of changing covariates"),
  copy: list("LIST", "columns of DATA to copy beside the predictions, such as an ID"),
  ...LEVEL,
};

export const AVERAGING = {
  average: toggle("average the predictions over the rows of DATA"),
  treatment: text("COLUMN", "average them with everyone given each value of this column in turn"),
  values: list("LIST", "the values to compare; the first is the reference"),
};

export const COMPARING = {
  fit: repeated("FILE", "a saved fit, in place of the outcome and model flags; for compare fits, give it twice"),
  criterion: text<"AIC" | "BIC">("NAME", "AIC (default) or BIC"),
  copulas: list("LIST", "the copulas to compare (default: all)"),
  direction: text<"forward" | "backward" | "both">("NAME", "forward (default), backward or both"),
  keep: repeated("TEXT", "the terms that are never dropped, given as --formula is"),
  test: text<"lr" | "vuong">("NAME", "lr or vuong (default: lr if one fit is a special case of the other)"),
  correction: text<"AIC" | "BIC" | "none">("NAME", "the penalty in the Vuong test: AIC (default), BIC or none"),
};

/** What `plot` and `table` both take. */
const SHOWING = {
  margin: number("N", "1 or 2, to show one outcome alone"),
  ...GROUPS,
  ...RATIOS,
  ...VALIDATING,
  ...LEVEL,
  seed: number("N", "seed of the folds (default 1)"),
  ...WORKERS,
  from: number("TIME", "start Kaplan-Meier curves at this time"),
  weights: FITTING.weights,
  round: number("N", "the round of a BRBVS selection"),
};

export const PLOTTING = {
  ...SHOWING,
  profiles: text("FILE", "a table with a row of covariate values for each curve"),
  profileLabels: list("LIST", "a name for each profile"),
  facet: list("LIST", "profiles that agree in these columns share a panel"),
  contours: numbers("the probabilities at which to draw contours"),
  groups: number("N", "groups of predicted risk"),
  top: number("N", "how many candidates or peaks to name"),
  threshold: number("X", "the p-value at which to draw a line"),
  hide: list("LIST", "parts to leave out: nonparametric; in km atRisk, bands, censoring, medians or test"),
  ...GIVEN,
};

export const FIGURE = {
  title: text("TEXT", "the heading"),
  subtitle: text("TEXT", "a line under the heading"),
  caption: text("TEXT", "the note under the chart"),
  noCaption: toggle("leave that note out"),
  xLabel: text("TEXT", "the name of the horizontal axis"),
  yLabel: text("TEXT", "the name of the vertical axis"),
  width: number("N", "of the chart, in pixels; 100 make an inch (default 720)"),
  height: number("N", "of each panel, in pixels"),
  dpi: number("N", "dots per inch of a PNG (default 300)"),
  out: text("FILE", "write a .svg, .pdf or .png file (default: SVG on standard output)"),
};

export const TABULATING = {
  ...SHOWING,
  ...DESCRIBING,
  factors: MODEL.factors,
  statistic: text<"median" | "mean">("NAME", "how Table 1 summarises numbers: median (default) or mean"),
  contrast: repeated("TEXT", "coefficients with their multiples, as in 1:age=1,2:age=-1; may be repeated"),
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
  throttle: number("N", "the most tasks that run at once (default: no limit)"),
  scan: toggle("run a scan, not a selection"),
  job: text("STEP", "for the script's own use"),
};

export const LONG_FORMAT = {
  longId: text(
    "COLUMN",
    "the column that names the subject. The outcome flags then take one column, as in --time months",
  ),
  longBy: text("COLUMN", "the column that tells a subject's two rows apart, such as the eye"),
  longOrder: pair("A,B", "its values for the first and second outcome (default: ascending)"),
  longSplit: list("LIST", "columns to split into NAME_1 and NAME_2 even where the two rows agree"),
};

export const FILE_FORMAT = {
  separator: text("CHAR", 'the character between cells, or "tab"'),
  decimal: text<"." | ",">("CHAR", 'the decimal mark, "." or ","'),
  encoding: text("NAME", "the encoding of a text file, such as windows-1251"),
  headerRow: number("N", "the row of column names, counting from 1"),
  missing: list("LIST", "further marks of a missing value, such as -999"),
  text: list("LIST", "columns to keep as text"),
  sheet: text("NAME", "the sheet of a workbook"),
  object: text("NAME", "the data frame of an R file"),
  transpose: toggle("the file has a row per variable and a column per subject"),
  factorOrder: text<"sorted" | "file">(
    "NAME",
    "sorted (default), or file to keep the level order of R, SPSS and Stata factors",
  ),
  valueLabels: toggle("read labelled codes as their labels (default for SPSS and Stata)"),
  noValueLabels: toggle("read labelled codes as numbers"),
};

export const READING = { ...LONG_FORMAT, ...FILE_FORMAT };

export const FILE_OUTPUT = { out: text("FILE", "write to a file, whole or not at all") };

export const OUTPUT = {
  json: toggle("write JSON"),
  csv: toggle("write CSV"),
  out: text("FILE", "write to a file, whole or not at all; an ending such as .json, .csv or .docx chooses the format"),
};

export const REPORT_OUTPUT = { out: text("FILE", "write a .docx or .html file (default: HTML on standard output)") };
