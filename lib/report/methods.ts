/** A paper's methods section, written from the options that were used and from what the report could do. */
import { copulaFor } from "../copula/copulas.ts";
import type { KaplanMeier } from "../describe/kaplan_meier.ts";
import type { Design } from "../fit/build.ts";
import { latentNotes, RATIO_NAMES } from "../models/ratios.ts";
import { LINK_NAMES } from "../models/summary.ts";
import type { CopulaChoice, LinkCode } from "../likelihood/problem.ts";
import { terminalOf } from "../outcome/outcomes.ts";
import { unitOf } from "../outcome/time_columns.ts";
import type { SelectionRecord } from "../selection/brbvs/record.ts";
import { type AnyRecord, isJoint } from "../selection/final_fit.ts";
import type { JointRecord } from "../selection/joint/record.ts";
import { type Equation, isSmooth } from "../terms/equation.ts";
import { VERSION } from "../version.ts";
import { capitalised, counted, formatCount, formatLevel, joined } from "../view/format.ts";
import { type Analysis, labelsOf, outcomesOf } from "./analysis.ts";
import { cite } from "./references.ts";

/** What a report holds besides the selection and the fit. */
export interface Contents {
  hasCohort: boolean;
  curves: KaplanMeier[];
  checks: { proportional?: boolean; copula?: boolean; residuals?: boolean };
  /** Of the cross-validation, if there is one. */
  folds?: number;
  /** The rows on which the accuracy of predictions was measured. */
  assessed?: keyof typeof ASSESSED_ROWS;
  level: number;
}

type Sentences = (string | false | undefined)[];

/** One paragraph each for the outcomes, the selection, the model, and its checks. */
export function methodsOf(analysis: Analysis, contents: Contents): string[] {
  const { selection, fit } = analysis;
  const paragraphs = [
    [...outcomeSentences(analysis), ...descriptionSentences(contents)],
    selection ? selectionSentences(selection) : [],
    fit ? modelSentences(fit.fitted.design, contents.level) : [],
    [...checkSentences(contents), `The analysis used bisurv ${VERSION}.`],
  ];
  return paragraphs.map((sentences) => sentences.filter(Boolean).join(" ")).filter(Boolean);
}

function outcomeSentences(analysis: Analysis): Sentences {
  const outcomes = outcomesOf(analysis), labels = labelsOf(analysis), terminal = terminalOf(outcomes);
  const units = outcomes.map(unitOf), isOneUnit = new Set(units).size === 1;
  const named = labels.map((label, i) => units[i] && !isOneUnit ? `${label} (in ${units[i]})` : label);
  const counts = analysis.fit?.fitted.design.margins.map(({ counts }) => counts) ?? [];
  return [
    `The ${outcomes.length > 1 ? "outcomes were" : "outcome was"} ${joined(named)}` +
    `${isOneUnit && units[0] ? `, with time in ${units[0]}` : ""}.`,
    counts.some(({ left, interval }) => left + interval > 0) &&
    "Events that were known only to lie within an interval were treated as interval-censored.",
    terminal !== undefined &&
    `The follow-up for ${labels[1 - terminal]} ended at ${labels[terminal]}, so the two were treated as ` +
      `semi-competing risks ${cite("semiCompeting")}.`,
    outcomes.some(({ entry }) => entry) && "Subjects were at risk only from their entry (left truncation).",
  ];
}

const ESTIMATORS: Record<KaplanMeier["method"], string> = {
  "Kaplan–Meier": `survival by the Kaplan–Meier method ${cite("kaplanMeier")}`,
  "Turnbull": `survival from censored intervals by Turnbull's method ${cite("turnbull")}`,
  "Aalen–Johansen": `cumulative incidence by the Aalen–Johansen method ${cite("aalenJohansen")}`,
};

function descriptionSentences({ hasCohort, curves }: Contents): Sentences {
  const compared = curves.filter(({ logRank }) => logRank);
  return [
    curves.length > 0 && `We estimated ${joined([...new Set(curves.map(({ method }) => ESTIMATORS[method]))])}.`,
    compared.length > 0 && "Groups were compared by the log-rank test" +
      `${compared.some(({ method }) => method === "Aalen–Johansen") ? " of the cause-specific hazard" : ""}.`,
    curves.some(({ gray }) => gray) && `Their cumulative incidences were compared by Gray's test ${cite("gray")}.`,
    hasCohort && `Median follow-up was estimated by the reverse Kaplan–Meier method ${cite("followUp")}.`,
  ];
}

/** As in "a Clayton copula". */
function copulaText(copula: CopulaChoice): string {
  if (copula.code === "I") return "the independence copula";
  const [, family, rest] = copulaFor(copula).name.match(/^([^,(]*?)( ?[,(].*)?$/)!;
  return `${/^[AEIOU]/.test(family) ? "an" : "a"} ${family} copula${
    rest ? ` (${rest.replace(/^[, (]+|\)$/g, "")})` : ""
  }`;
}

/** As in "proportional hazards margins". */
function linkText(links: readonly LinkCode[]): string {
  return `${joined([...new Set(links.map((link) => LINK_NAMES[link]))])} margins`;
}

function selectionSentences(record: AnyRecord): Sentences {
  const { options, n, heldOut } = record;
  return [
    ...isJoint(record) ? jointSentences(record) : brbvsSentences(record),
    options.adjust.length > 0 && `Every model was adjusted for ${joined(options.adjust)}.`,
    options.dependence && "Covariates were also selected for the dependence.",
    record.warnings.some(({ code }) => code === "mean-filled") &&
    "During the selection, any missing value of a candidate was replaced by its mean.",
    heldOut.length > 0
      ? `The selection used a random ${counted(n, "row")}, and ${formatCount(heldOut.length)} were held out from it.`
      : "No rows were held out from the selection, so intervals and p-values for the selected covariates are too " +
        "optimistic.",
  ];
}

function jointSentences({ options, chosen, candidates }: JointRecord): Sentences {
  const byAic = [chosen.copula && "the copula", chosen.margins && "the margins' links"].filter((one) => one !== false);
  return [
    `Covariates were selected from ${counted(candidates, "candidate")} by Bayesian variable selection on the joint ` +
    `likelihood of both outcomes, with ${copulaText({ code: options.copula, dof: options.dof })} and ` +
    `${linkText(options.margins)}.`,
    byAic.length > 0 && `Akaike's information criterion chose ${joined(byAic)}.`,
    options.nonlinear && "The search included smooth effects and pairwise interactions.",
    `Effects had a moment prior ${cite("momentPrior")}, the number of covariates had a beta-binomial prior ` +
    `${cite("sparsityPrior")}, and models were weighed by Laplace's approximation.`,
    `Correlated candidates that could stand behind one signal were grouped in a credible set ${cite("credibleSets")}.`,
    `The most probable candidate of each signal with a posterior probability of at least ${options.threshold} was ` +
    "selected.",
  ];
}

const METRICS: Record<SelectionRecord["options"]["metric"], string> = {
  FIM: "their squared coefficient times its Fisher information",
  Abs: "the absolute value of their coefficient",
  CE: "their copula entropy with the predictor",
  LR: "their likelihood ratio",
  custom: "a measure of our own",
};

function brbvsSentences({ options, candidates, rounds }: SelectionRecord): Sentences {
  const { decoys, subsampleSize, metric, kmax, tau, method, copula: code, dof, margins } = options;
  return [
    `Covariates were selected from ${counted(candidates - decoys, "candidate")}` +
    `${decoys > 0 ? ` and ${counted(decoys, "added noise variable")}` : ""} by bivariate ranking-based variable ` +
    `selection ${cite("brbvs")}, with ${copulaText({ code, dof })} and ${linkText(margins as LinkCode[])}.`,
    `In each of ${counted(rounds[0].rankings[0].length, "subsample")} of ${counted(subsampleSize, "row")}, the ` +
    `candidates were ranked by ${METRICS[metric]}.`,
    `The most stable set among the top ${kmax} was selected (threshold exponent ${tau}).`,
    method === "conditional" &&
    "The ranking was repeated with the selected covariates in the model until none was added, followed by backward " +
      `elimination on an extended Bayesian information criterion ${cite("extendedBic")}.`,
  ];
}

/** A term as a reader would say it. */
function termsText({ terms }: Equation): string {
  const labels = terms.filter(({ kind }) => kind !== "strata").map(({ label }) => label.replaceAll("`", ""));
  const strata = terms.find(({ kind }) => kind === "strata")?.label.slice("strata(".length, -1);
  return (joined(labels) || "no covariates") + (strata ? `, with a baseline for each level of ${strata}` : "");
}

/** For each kind of term that needs explaining. */
const KINDS: Record<string, string> = {
  smooth: `s(x) is a thin plate regression spline ${cite("thinPlate")}`,
  surface: `s(x, z) is a thin plate regression spline of two covariates ${cite("thinPlate")}`,
  tensor: "te() and ti() are tensor product splines",
  random: "a smooth term of a grouping factor is a normal random effect",
  varying: "a product with a function of time is an effect that changes over time",
  varyingSmooth: "a smooth of time by a covariate is an effect that changes over time",
};

function modelSentences(design: Design, level: number): Sentences {
  const { margins, copula, equations, options, shared, rows, clusters } = design;
  const models = margins.map(({ link }, i) => `a ${LINK_NAMES[link]} model with ${termsText(equations[i])}`);
  const kinds = new Set(equations.flatMap(({ terms }) => terms.map(({ kind }) => kind)));
  const explained = Object.keys(KINDS).filter((kind) => kinds.has(kind)).map((kind) => KINDS[kind]);
  const ratios = [...new Set(margins.flatMap(({ link }) => RATIO_NAMES[link] ?? []))].map((name) => `${name}s`);
  const isRobust = options.robust || options.cluster !== undefined;
  const scale = margins.every(({ baseline }) => baseline.logTime) ? "log time" : "time";
  return [
    `We fitted a ${copula ? "copula " : ""}link-based survival model ${cite("copulaModel")} to ` +
    `${counted(rows, "row")} with complete data, by penalised maximum likelihood.`,
    models[0] === models[1]
      ? `Each outcome followed ${models[0]}.`
      : `${capitalised(models.map((model, i) => `the outcome ${margins[i].label} followed ${model}`).join("; "))}.`,
    `${margins.length > 1 ? "Each" : "The"} baseline was a monotone spline of ${scale} ${cite("monotoneSpline")}.`,
    explained.length > 0 && `Here ${joined(explained)}.`,
    equations.some(({ terms }) => terms.some(isSmooth)) && `Smooth terms were tested as a whole ${cite("smoothTest")}.`,
    shared && `The outcomes shared their coefficients${shared.baseline ? " and their baseline" : ""}.`,
    copula && (copula.code === "I" ? "The two times were taken to be independent given the covariates." : [
      `The two survival functions were joined by ${copulaText(copula)}`,
      equations[2].terms.length > 0 ? `, whose parameter depended on ${termsText(equations[2])}` : "",
      ", and their dependence is reported as Kendall's tau.",
    ].join("")),
    options.weights && `Rows had ${isRobust ? "sampling" : "frequency"} weights.`,
    isRobust && "Standard errors were robust (sandwich) estimates" +
      `${options.cluster ? `, for ${counted(clusters!, "cluster")} by ${options.cluster}` : ""}.`,
    ratios.length > 0 && kinds.has("product") &&
    `Effects are given as ${joined(ratios)} with ${formatLevel(level)} Wald confidence intervals.`,
    ...kinds.has("product") ? latentNotes(design) : [],
    "Censoring was assumed to be independent of the event times, given the covariates.",
  ];
}

const ASSESSED_ROWS = {
  "fitted": "on the fitted rows, without correction for optimism",
  "held out": "on the held-out rows of each fold",
  "other": "on other rows than the fitted ones",
};

function checkSentences({ checks, folds, assessed }: Contents): Sentences {
  return [
    checks.proportional && `Score tests checked whether each effect was constant over time ${cite("proportional")}.`,
    checks.copula && "A score test checked whether one value of the copula's parameter held throughout follow-up.",
    checks.residuals && "The fit to each outcome was shown by its Cox–Snell residuals.",
    folds !== undefined && `The analysis was validated by ${folds}-fold cross-validation.`,
    assessed &&
    `Predictions were judged by concordance ${cite("concordance")}, the Brier score ${cite("brier")} and ` +
      `calibration, ${ASSESSED_ROWS[assessed]}.`,
  ];
}
