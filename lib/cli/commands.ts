/** What each command takes and says of itself. Its work is imported only when it runs, which keeps the help instant. */
import type { Flags, Values } from "./flag.ts";
import * as flags from "./flags.ts";
import { COMPARISONS, type Kind, PLOTS, TABLES } from "./kinds.ts";

/** A command line, read. */
export interface Invocation<Own extends Flags = Flags> {
  /** For a command that has kinds, the word after its name. */
  kind?: string;
  files: string[];
  values: Values<Own>;
  /** The texts given for each flag, by its key. */
  typed: Map<string, string[]>;
}

export interface Command {
  about: string;
  /** What stands beside the flags: one table, perhaps one, one or more files, or nothing. */
  takes: "DATA" | "[DATA]" | "SHARD..." | "";
  /** What it can make, by the word that follows its name. */
  kinds?: Record<string, Kind>;
  /** By the headings of the help. */
  groups: Record<string, Flags>;
  examples: string[];
  load(): Promise<{ run(invocation: Invocation): void | Promise<void> }>;
}

const SELECTING = {
  Outcomes: flags.OUTCOMES,
  Model: flags.MODEL,
  Candidates: flags.CANDIDATES,
  Selection: flags.SELECTION,
  "With --method joint": { ...flags.JOINT, ...flags.SHARING },
  "Relapse and death (a selection needs --method joint)": flags.TRANSITIONS,
  "With BRBVS (--method marginal or conditional)": flags.BRBVS,
};
const READING = {
  "Two rows per subject": flags.LONG_FORMAT,
  "Reading (needed only when a message asks)": flags.FILE_FORMAT,
};

const MODEL = { ...flags.FITTING, ...flags.MODEL, ...flags.SHARING };
const OWN_OUTCOMES = { "Outcomes (in place of saved results)": flags.OUTCOMES, "One time": flags.ONE_TIME };

export const COMMANDS: Record<string, Command> = {
  analyze: {
    about: "Go from a table to a Word report. Without --time, it asks a few questions",
    takes: "DATA",
    groups: {
      "Outcomes (one or two)": flags.OUTCOMES,
      Model: flags.ANALYSIS_MODEL,
      "Candidates (without --formula)": flags.ANALYSIS_CANDIDATES,
      Report: flags.ANALYSIS_REPORT,
      ...READING,
    },
    examples: [
      "analyze patients.xlsx",
      "analyze dataset:colon --time t1,t2 --status d1,d2 --terminal 2 --label recurrence,death --unit days --by rx",
      "analyze dataset:retinopathy --time t1,t2 --status d1,d2 --formula '~ age + risk' --out eyes.docx --out eyes.ipynb",
    ],
    load: () => import("./commands/analyze.ts"),
  },
  select: {
    about: "Select the covariates that matter for each of two event times",
    takes: "DATA",
    groups: { ...SELECTING, Running: { ...flags.RUNNING, ...flags.SHARDING }, ...READING, Output: flags.OUTPUT },
    examples: [
      "select dataset:colon --time t1,t2 --status d1,d2 --terminal 2 --method joint --model illnessDeath --out selection.json",
      "select trial.csv --time t1,t2 --status d1,d2 --method joint --nonlinear --adjust 'arm,strata(site, sex)'",
      "select dataset:colon --time t1,t2 --status d1,d2 --copula G0 --decoys 100 --out selection.json",
      "select eyes.xlsx --time from1,from2 --upper to1,to2 --label 'right eye,left eye' --method conditional",
      "select patients.csv --time t1,t2 --status d1,d2 --plink genotypes --id id --checkpoint run.checkpoint",
    ],
    load: () => import("./commands/select.ts"),
  },
  scan: {
    about: "Test each candidate once and estimate its effects, as a table or GWAS-SSF",
    takes: "DATA",
    groups: {
      Outcomes: flags.OUTCOMES,
      Model: { ...flags.MODEL, ...flags.TRANSITIONS },
      Candidates: flags.CANDIDATES,
      Running: { ...flags.RUNNING, ...flags.SHARDING },
      ...READING,
      Output: flags.OUTPUT,
    },
    examples: [
      "scan patients.csv --time t1,t2 --status d1,d2 --plink genotypes --id id --adjust age,sex --out scan.csv",
      "scan patients.csv --time t1,t2 --status d1,d2 --bgen imputed.bgen --id id --model illnessDeath --out scan.tsv.gz",
    ],
    load: () => import("./commands/scan.ts"),
  },
  fit: {
    about: "Fit a model of one event time or two, from formulas or a saved selection",
    takes: "DATA",
    groups: {
      Outcomes: flags.OUTCOMES,
      Model: { ...MODEL, ...flags.IMPUTATION_SEED },
      "Relapse and death": flags.TRANSITIONS,
      "One time": { ...flags.LINK, ...flags.ONE_TIME },
      "From a selection": flags.FROM_SELECTION,
      ...READING,
      Output: flags.OUTPUT,
    },
    examples: [
      "fit dataset:retinopathy --time t1,t2 --status d1,d2 --formula '~ s(age) + risk' --copula C0",
      "fit eyes.csv --time t1,t2 --status d1,d2 --event dead --formula '~ age' --formula '~ age + sex'",
      "fit dataset:colon --time t1,t2 --status d1,d2 --terminal 2 --model illnessDeath --formula '~ rx + age'",
      "fit dataset:colon --time t1 --status d1 --competing t2,d2 --formula '~ rx + age'",
      "fit visits.csv --entry start --time stop --status died --id patient --formula '~ age + albumin'",
      "fit dataset:colon --selection selection.json --out fit.json",
    ],
    load: () => import("./commands/fit.ts"),
  },
  predict: {
    about: "Predict from a saved fit, for each row of a table or averaged over them",
    takes: "DATA",
    groups: {
      Prediction: flags.PREDICTING,
      "With --type conditional": flags.GIVEN,
      "Averages (survival, restrictedMean, incidence or states)": flags.AVERAGING,
      ...READING,
      Output: flags.OUTPUT,
    },
    examples: [
      "predict patients.csv --fit fit.json --margin 2 --times 365,1825 --copy id --out survival.csv",
      "predict patients.csv --fit fit.json --type conditional --failed-at 365 --times 730",
      "predict dataset:colon --fit fit.json --type restrictedMean --margin 2 --treatment rx --times 1825",
    ],
    load: () => import("./commands/predict.ts"),
  },
  compare: {
    about: "Compare copulas, links, terms or two saved fits",
    takes: "[DATA]",
    kinds: COMPARISONS,
    groups: {
      Comparison: { ...flags.COMPARING, ...flags.WORKERS },
      Outcomes: flags.OUTCOMES,
      Model: MODEL,
      ...READING,
      Output: flags.OUTPUT,
    },
    examples: [
      "compare copulas dataset:retinopathy --time t1,t2 --status d1,d2 --formula '~ age' --out copulas.csv",
      "compare links dataset:colon --fit fit.json",
      "compare fits dataset:colon --fit clayton.json --fit gumbel.json",
    ],
    load: () => import("./commands/compare.ts"),
  },
  table: {
    about: "Write one table, check or validation, for the terminal, Word or LaTeX",
    takes: "[DATA]",
    kinds: TABLES,
    groups: {
      "Saved results": flags.SAVED,
      Table: flags.TABULATING,
      ...OWN_OUTCOMES,
      ...READING,
      Output: flags.OUTPUT,
    },
    examples: [
      "table cohort dataset:colon --time t1,t2 --status d1,d2 --by rx --out table1.docx",
      "table ratios --fit fit.json --per 'age=10 years' --labels rx=Treatment --out ratios.tex",
      "table validation dataset:colon --selection selection.json --folds 5 --times 365,1825",
    ],
    load: () => import("./commands/table.ts"),
  },
  plot: {
    about: "Draw one chart, as SVG, PDF or PNG",
    takes: "[DATA]",
    kinds: PLOTS,
    groups: { "Saved results": flags.SAVED, Chart: flags.PLOTTING, ...OWN_OUTCOMES, ...READING, Figure: flags.FIGURE },
    examples: [
      "plot km dataset:colon --time t1,t2 --status d1,d2 --margin 2 --by rx --out curves.pdf",
      "plot ratios --fit fit.json --out forest.png --dpi 600",
      "plot survival dataset:colon --fit fit.json --by rx --out survival.svg",
    ],
    load: () => import("./commands/plot.ts"),
  },
  report: {
    about: "Write a whole analysis as a report, for Word or as one HTML page",
    takes: "DATA",
    groups: {
      Report: flags.REPORTING,
      ...SELECTING,
      "Fit (with --formula, nothing is selected)": flags.FITTING,
      "One time, with --formula": {
        ...flags.LINK,
        ...flags.ONE_TIME,
        id: { ...flags.ONE_TIME.id, about: `${flags.ONE_TIME.id.about}; in a selection, as under Candidates` },
      },
      "Saved results": { ...flags.FROM_SELECTION, ...flags.SAVED_FIT },
      Running: flags.RUNNING,
      ...READING,
      Output: flags.REPORT_OUTPUT,
    },
    examples: [
      "report dataset:colon --time t1,t2 --status d1,d2 --label recurrence,death --terminal 2 --unit days " +
      "--method joint --by rx --folds 5 --out report.docx",
      "report dataset:retinopathy --time t1,t2 --status d1,d2 --formula '~ age + risk' --per 'age=10 years' " +
      "--out report.html",
      "report dataset:colon --selection selection.json --fit fit.json --title 'Colon trial' --out report.html",
    ],
    load: () => import("./commands/report.ts"),
  },
  simulate: {
    about: "Write a data set of the paper's simulation, as CSV",
    takes: "",
    groups: { Design: flags.DESIGN, Output: flags.OUTPUT },
    examples: ["simulate --n 800 --p 100 --scenario B --seed 7 --out simulated.csv"],
    load: () => import("./commands/simulate.ts"),
  },
  merge: {
    about: "Join the parts made by --shard into one selection or scan",
    takes: "SHARD...",
    groups: { Output: flags.OUTPUT },
    examples: ["merge shard-*.json --out selection.json"],
    load: () => import("./commands/merge.ts"),
  },
  slurm: {
    about: "Write a script that submits a selection or scan as Slurm job arrays",
    takes: "DATA",
    groups: {
      Cluster: flags.CLUSTER,
      ...SELECTING,
      ...READING,
      Output: flags.FILE_OUTPUT,
    },
    examples: [
      "slurm patients.csv --time t1,t2 --status d1,d2 --plink genotypes --id id --shards 20 --folder run " +
      "--sbatch cpus-per-task=8 --sbatch time=2:00:00 --out submit.sh",
    ],
    load: () => import("./commands/slurm.ts"),
  },
};

export function flagsOf({ groups }: Command): Flags {
  return Object.assign({}, ...Object.values(groups));
}
