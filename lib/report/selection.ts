/** What a report says of a selection: its result, its evidence, and its method. */
import { pathFigure, selectionFigure } from "../charts/selection.ts";
import type { LinkCode } from "../likelihood/problem.ts";
import { LINK_NAMES } from "../models/summary.ts";
import type { SelectionRecord } from "../selection/brbvs/record.ts";
import { type JointRecord, modelNameOf } from "../selection/joint/record.ts";
import { type AnyRecord, byMethod, methodOf } from "../selection/methods.ts";
import { wordedSummary } from "../view/draft_summary.ts";
import { counted, formatCount, joined } from "../view/format.ts";
import { figureBlock, type Piece, type Sentences, stated } from "./blocks.ts";
import { clippedWords, withCommonLabels } from "./labels.ts";
import type { Material } from "./material.ts";
import { copulaText, linkText } from "./methods.ts";
import { cite } from "./references.ts";
import { withCapitals } from "./validation.ts";

/** The record with labels in place of names, so that its own tables and charts show them. */
function relabelled(record: AnyRecord, labelOf: Material["labelOf"]): AnyRecord {
  return byMethod<AnyRecord>(record, {
    brbvs: (own) => ({ ...own, names: own.names.map(labelOf) }),
    joint: (own) => ({
      ...own,
      terms: own.terms.map((term) => {
        const names = term.covariates.map(labelOf);
        const { form } = term;
        if (form?.kind === "clipped") {
          return { ...term, form: undefined, covariates: [clippedWords(names[0], form.lower, form.upper)] };
        }
        if (term.shape === "curve") return { ...term, shape: "linear", covariates: [`a curve of ${names[0]}`] };
        return term.shape === "interaction"
          ? { ...term, shape: "linear", covariates: [names.join(" × ")] }
          : { ...term, covariates: names };
      }),
    }),
  });
}

/** A longer list of names is given by its count. */
const MOST_NAMED = 8;

export function selectionPiece({ labels, cautions, fit }: Material, record: AnyRecord): Piece {
  const pairs = byMethod(record, { joint: (own) => own.pairs, brbvs: () => undefined }) ?? [];
  const common = withCommonLabels(labels, pairs);
  const labelOf = (name: string) => common.get(name) ?? name;
  const shown = relabelled(record, labelOf);
  const { summary, hazards, covariatesIn } = methodOf(shown);
  const equations = [...hazards, ...shown.options.dependence ? ["the dependence"] : []];
  // The summary's first section tells of the options, as the methods do. One for each equation follows.
  const tables = wordedSummary(summary(), cautions.reader).sections.slice(1).map((
    { heading, lines = [], ...rest },
    i,
  ) => ({
    ...withCapitals(rest),
    caption: i < equations.length ? `The leading candidates for ${equations[i]}` : heading,
    notes: [...lines.map((line) => line.endsWith(".") ? line : `${line}.`), ...rest.notes ?? []],
  }));
  // A joint selection's chart would only repeat its tables.
  const figures = byMethod(shown, { joint: () => [], brbvs: (own) => [selectionFigure(own), pathFigure(own)] });
  const listed = (names: string[]) =>
    names.length > MOST_NAMED ? counted(names.length, "covariate") : joined(names) || "none";
  const sets = equations.map((label, i) => `${listed(covariatesIn(i))} for ${label}`);
  const union = listed(stated(equations.flatMap((_, i) => covariatesIn(i))));
  const kept = record.options.adjust.filter((name) => !pairs.some(([, second]) => second === name)).map(labelOf);
  const candidates = record.candidates - byMethod(record, { joint: () => 0, brbvs: ({ options }) => options.decoys });
  return {
    blocks: [...tables, ...figures.map((figure) => figureBlock(figure))],
    findings: [
      `Of ${counted(candidates, "candidate covariate")}, the selection chose ${fit ? union : sets.join("; ")}` +
      `${kept.length > 0 ? `, with ${listed(kept)} kept in every model` : ""}.`,
    ],
    methods: selectionSentences(record, kept),
  };
}

function selectionSentences(record: AnyRecord, kept: string[]): Sentences {
  const { options, n, heldOut } = record;
  return [
    ...byMethod(record, { joint: jointSentences, brbvs: brbvsSentences }),
    kept.length > 0 && `Every model was adjusted for ${joined(kept)}.`,
    options.dependence && "Covariates were also selected for the dependence.",
    record.warnings.some(({ code }) => code === "mean-filled") &&
    "During the selection, any missing value of a candidate was replaced by its mean.",
    record.warnings.some(({ code }) => code === "gaps-estimated") &&
    "During the selection, any missing value of a candidate was estimated by regression on other covariates.",
    heldOut.length > 0
      ? `The selection used a random ${counted(n, "row")}, and ${formatCount(heldOut.length)} were held out from it.`
      : "No rows were held out from the selection.",
  ];
}

/** The likelihood that a joint selection searched. */
function likelihoodText(record: JointRecord): string {
  const { copula, dof, margins } = record.options;
  switch (modelNameOf(record.options)) {
    case "copula":
      return `the joint likelihood of both outcomes, with ${copulaText({ code: copula!, dof: dof! })} and ` +
        linkText(margins!);
    case "illnessDeath":
      return "the likelihood of the illness-death model, in which a covariate could act on any of the three transitions";
    case "margin":
      return `the likelihood of a ${LINK_NAMES[margins![0]]} model`;
  }
}

function jointSentences(record: JointRecord): Sentences {
  const { options, chosen, candidates, terms, labels } = record;
  const links = labels.length > 1 ? "the margins' links" : "the link";
  const byAic = [chosen.copula && "the copula", chosen.margins && links].filter((one) => one !== false);
  return [
    `Covariates were selected from ${counted(candidates, "candidate")} by Bayesian variable selection on ` +
    `${likelihoodText(record)}.`,
    byAic.length > 0 && `Akaike's information criterion chose ${joined(byAic)}.`,
    options.nonlinear && "The search included smooth effects and pairwise interactions.",
    terms.some(({ form }) => form) &&
    "A skewed or heavy-tailed candidate also competed as its logarithm, or with its extreme values held at a limit.",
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
