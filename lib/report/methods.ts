/** The methods' account of the outcomes and of the model. Each other piece of a report brings its own sentences. */
import { copulaFor } from "../copula/copulas.ts";
import { type Design, idIn } from "../fit/build.ts";
import { hasDependence, outcomesOf } from "../likelihood/model.ts";
import { type CopulaChoice, DEPENDENCE, type LinkCode } from "../likelihood/problem.ts";
import { derivedTerms } from "../models/illness_death/event_time.ts";
import { clockOf, DEATH_AFTER } from "../models/illness_death/transitions.ts";
import { modelKindOf } from "../models/kinds.ts";
import { LINK_NAMES, linkName, rowsText } from "../models/summary.ts";
import { terminalOf } from "../outcome/outcomes.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { isSmooth } from "../terms/equation.ts";
import { counted, joined } from "../view/format.ts";
import { outcomeLabels, outcomesGiven } from "./analysis.ts";
import { asHeading, type Sentences } from "./blocks.ts";
import { type Labels, termWords } from "./labels.ts";
import type { Material } from "./material.ts";
import { cite } from "./references.ts";

export function outcomeSentences(material: Material): Sentences {
  const outcomes = outcomesGiven(material);
  const labels = outcomeLabels(material);
  const terminal = terminalOf(outcomes);
  const units = outcomes.map(unitOf);
  const isOneUnit = new Set(units).size === 1;
  const named = labels.map((label, i) => units[i] && !isOneUnit ? `${label} (in ${units[i]})` : label);
  const [{ origin }] = outcomes;
  const isOneOrigin = origin !== undefined && outcomes.every((other) => other.origin === origin);
  const clock = (isOneUnit && units[0] ? ` in ${units[0]}` : "") +
    (isOneOrigin ? ` from ${material.labelOf(origin)}` : "");
  return [
    `The ${outcomes.length > 1 ? "outcomes were" : "outcome was"} ${joined(named)}${clock && `, with time${clock}`}.`,
    terminal !== undefined &&
    `The follow-up for ${labels[1 - terminal]} ended at ${labels[terminal]}, so the two were treated as ` +
      `semi-competing risks ${cite("semiCompeting")}.`,
    material.fit?.fitted.design.subjects
      ? "Follow-up was divided into periods, between which the covariates could change."
      : outcomes.some(({ entry }) => entry) && "Subjects were at risk only from their entry (left truncation).",
  ];
}

/** As in "a Clayton copula". */
export function copulaText(copula: CopulaChoice): string {
  if (copula.code === "I") return "the independence copula";
  const [, family, rest] = copulaFor(copula).name.match(/^([^,(]*?)( ?[,(].*)?$/)!;
  const detail = rest ? ` (${rest.replace(/^[, (]+|\)$/g, "")})` : "";
  return `${/^[AEIOU]/.test(family) ? "an" : "a"} ${family} copula${detail}`;
}

/** As in "proportional hazards margins". */
export function linkText(links: readonly LinkCode[]): string {
  return `${joined([...new Set(links.map((link) => LINK_NAMES[link]))])} margins`;
}

/** Without the terms that the model adds by itself. */
function termsText(design: Design, equation: number, labels: Labels): string {
  const own = design.equations[equation];
  const derived = derivedTerms(design, equation);
  const given = own.terms.filter((term) => !derived.includes(term));
  return joined(given.map((term) => termWords(own, term, labels))) || "no covariates";
}

/** For each kind of term that needs explaining. */
const KINDS: Record<string, string> = {
  smooth: `Smooth curves were thin plate regression splines ${cite("thinPlate")}.`,
  surface: `Smooth surfaces were thin plate regression splines of two covariates ${cite("thinPlate")}.`,
  tensor: "Smooth surfaces were tensor product splines.",
  random: "Random effects were normal.",
  varying: "A product with a function of time is an effect that changes over time.",
  varyingSmooth: "A product with a function of time is an effect that changes over time.",
};

function fittedTo(design: Design): string {
  return `to ${rowsText(design)}, by penalised maximum likelihood.`;
}

/** `each` is what an equation with a baseline is called, as in "outcome". */
function equationSentences(design: Design, labels: Labels, each: string): Sentences {
  const { margins, equations, shared } = design;
  const models = margins.map((margin, i) => `a ${linkName(margin)} model with ${termsText(design, i, labels)}`);
  const kinds = new Set(equations.flatMap(({ terms }) => terms.map(({ kind }) => kind)));
  const scale = margins.every(({ baseline }) => baseline.logTime) ? "log time" : "time";
  const areAlike = margins.length > 1 && new Set(models).size === 1;
  return [
    ...areAlike
      ? [`Each ${each} followed ${models[0]}.`]
      : models.map((model, i) => `${asHeading(margins[i].label)} followed ${model}.`),
    shared && `The outcomes shared their coefficients${shared.baseline ? " and their baseline" : ""}.`,
    `${margins.length > 1 ? "Each" : "The"} baseline was a monotone spline of ${scale} ${cite("monotoneSpline")}.`,
    ...[...kinds].map((kind) => KINDS[kind]),
    equations.some(({ terms }) => terms.some(isSmooth)) && `Smooth terms were tested as a whole ${cite("smoothTest")}.`,
  ];
}

function samplingSentences({ options, subjects, clusters = subjects }: Design, labels: Labels): Sentences {
  const { weights, robust } = options;
  const cluster = options.cluster ?? (robust ? idIn(options) : undefined);
  const isRobust = robust || cluster !== undefined;
  const clustered = cluster ? `, for ${counted(clusters!, "cluster")} by ${labels.get(cluster) ?? cluster}` : "";
  return [
    weights && `Rows had ${isRobust ? "sampling" : "frequency"} weights.`,
    isRobust && `Standard errors were robust (sandwich) estimates${clustered}.`,
    "Censoring was assumed to be independent of the event times, given the covariates.",
  ];
}

export function marginSentences(design: Design, labels: Labels): Sentences {
  const [{ label, competing, baseline }] = design.margins;
  return [
    competing
      ? `We modelled the cumulative incidence of ${label}, with ${competing.label} competing ${cite("fineGray")}, in ` +
        `${rowsText(design)}, by a penalised weighted likelihood. Subjects stayed at risk after ${competing.label}, ` +
        "weighted by the Kaplan–Meier estimate of their chance of being still uncensored, which was taken not to " +
        `depend on the covariates${baseline.strata ? " within a stratum" : ""}.`
      : `We fitted a link-based survival model ${cite("copulaModel")} ${fittedTo(design)}`,
    ...equationSentences(design, labels, "outcome"),
    ...samplingSentences(design, labels),
  ];
}

export function copulaSentences(design: Design, labels: Labels): Sentences {
  const dependence = design.equations[DEPENDENCE];
  const varying = dependence.terms.length > 0
    ? `, whose parameter depended on ${termsText(design, DEPENDENCE, labels)}`
    : "";
  const hasIntervals = design.margins.some(({ counts }) => counts.left + counts.interval > 0);
  return [
    `We fitted a copula link-based survival model ${cite("copulaModel")} ${fittedTo(design)}`,
    design.terminal !== undefined && hasIntervals &&
    "It stood in for an illness-death model, which needs the exact time of each event.",
    ...equationSentences(design, labels, "outcome"),
    hasDependence(design)
      ? `The two survival functions were joined by ${copulaText(design.copula!)}${varying}, and their dependence is ` +
        "reported as Kendall's tau."
      : "The two times were taken to be independent given the covariates.",
    ...design.equations.some(({ terms }) => terms.length > 0) ? modelKindOf(design).ratioNotes(design) : [],
    ...samplingSentences(design, labels),
  ];
}

export function illnessDeathSentences(design: Design, labels: Labels): Sentences {
  const event = outcomesOf(design)[1 - design.terminal!].label;
  const isForward = clockOf(design) === "forward";
  const ofTime = derivedTerms(design, DEATH_AFTER).map((term) =>
    termWords(design.equations[DEATH_AFTER], term, labels)
  );
  return [
    `We fitted an illness-death model ${cite("illnessDeath")} ${fittedTo(design)}`,
    `It had one hazard for each of three transitions: ${joined(design.margins.map(({ label }) => label))}.`,
    `Time in the last was counted from ${isForward ? "the start (a Markov model)" : `${event} (the clock was reset)`}.`,
    ...equationSentences(design, labels, "transition"),
    ofTime.length > 0 && `${asHeading(design.margins[DEATH_AFTER].label)} also depended on ${joined(ofTime)}.`,
    ...samplingSentences(design, labels),
  ];
}
