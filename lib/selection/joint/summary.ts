/** What a joint selection says of itself: the model, and why each leading candidate is in or out. */
import { copulaFor } from "../../copula/copulas.ts";
import { advice, callable, message, option, sentences, type Text } from "../../diagnostics/message.ts";
import { criticalValue } from "../../inference/delta.ts";
import { eventsToEstimate } from "../../models/illness_death/transition_terms.ts";
import { terminalOf } from "../../outcome/outcomes.ts";
import type { DraftSummary } from "../../view/draft_summary.ts";
import { counted, formatCount, formatFixed, formatPercent, joined } from "../../view/format.ts";
import type { Section } from "../../view/summary.ts";
import { latentLines } from "../core/latent.ts";
import {
  credibleSet,
  dependenceOf,
  type EquationSignal,
  hazardLabels,
  type JointRecord,
  modelNameOf,
  searchedEquations,
  selectedCovariates,
  selectedSignals,
  selectedTerms,
  type StoredTerm,
  termName,
  termsByProbability,
} from "./record.ts";

/** So many candidates that were not selected are shown: at least, and at most. */
const RUNNERS_UP = [2, 6];
/** Above this, a probability counts as clear; below 1 minus this, as negligible. */
const CLEAR = 0.95;
/** From this probability on, an effect is not put down to chance. */
const POSSIBLE = 0.2;

/** Neither 100% nor 0% is ever certain. */
export function formatProbability(probability: number): string {
  return probability > 0.995 ? ">99%" : probability < 0.005 ? "<1%" : formatPercent(probability);
}

const byAic = (isChosen: boolean) => isChosen ? ", chosen by AIC" : "";

function copulaLines(record: JointRecord): Text[] {
  const { options: { copula, dof, margins, dependence }, chosen, kendallTau } = record;
  const varying = dependence ? [] : selectedTerms(record, dependenceOf(record)).map(termName);
  return [
    `Copula: ${copulaFor({ code: copula!, dof: dof! }).name} (${copula})${byAic(chosen.copula)}; ` +
    `Kendall's tau ${formatFixed(kendallTau!, 2)}`,
    `Margins: ${margins!.join(" and ")}${byAic(chosen.margins)}`,
    ...varying.length > 0
      ? [message`The dependence varies with ${varying.join(", ")}${advice`; ${callable("fit()")} allows for that`}`]
      : [],
    ...latentLines(record),
  ];
}

function transitionLines(record: JointRecord): Text[] {
  const [event, , deathAfter] = hazardLabels(record);
  const origin = record.options.clock === "reset" ? event : "the start of follow-up";
  return [`Illness-death model; the time of ${deathAfter} counts from ${origin}`];
}

const MODEL_LINES = {
  copula: copulaLines,
  illnessDeath: transitionLines,
  margin: ({ options, chosen }: JointRecord) => [`Link: ${options.margins![0]}${byAic(chosen.margins)}`],
};

export function jointSummary(record: JointRecord): DraftSummary {
  const { options, n, heldOut, candidates } = record;
  const lines = [
    `${counted(n, "row")}${heldOut.length > 0 ? ` (${formatCount(heldOut.length)} more held out for the fit)` : ""}; ` +
    `${counted(candidates, "candidate")}${options.nonlinear ? ", with their curves and interactions" : ""}; ` +
    `selected at a probability of ${formatPercent(options.threshold)} or more`,
    ...MODEL_LINES[modelNameOf(options)](record),
    ...options.adjust.length > 0 ? [`Kept in every model: ${options.adjust.join(", ")}`] : [],
    ...options.shared ? ["Each covariate has one effect on both times"] : [],
    sentences(
      "A low probability does not show that an effect is zero.",
      advice`To keep a treatment in the model, name it in ${option("adjust")}.`,
    ),
  ];
  const sections = searchedEquations(record).map((equation) => equationSection(record, equation));
  return { title: "Joint selection", sections: [{ lines }, ...sections], warnings: record.warnings };
}

/** The rows of an equation's table: the selected terms, and then the most notable of the others. */
export function shownTerms(record: JointRecord, equation: number): { term: StoredTerm; probability: number }[] {
  const selected = selectedTerms(record, equation);
  const all = termsByProbability(record, equation);
  const notable = all.filter(({ term }) => !selected.includes(term)).filter(({ term, probability }, place) =>
    place < RUNNERS_UP[0] || probability > 1 - CLEAR || isEvident(record, term.zAlone[equation]) ||
    isEvident(record, term.z[equation])
  );
  return [...selected.map((lead) => all.find(({ term }) => term === lead)!), ...notable.slice(0, RUNNERS_UP[1])];
}

function headingOf(record: JointRecord, equation: number): string {
  const label = hazardLabels(record).at(equation);
  if (label === undefined) return "Dependence";
  const kind = { copula: `Margin ${equation + 1}`, illnessDeath: `Transition ${equation + 1}`, margin: "Outcome" };
  return `${kind[modelNameOf(record.options)]}: ${label}`;
}

function equationSection(record: JointRecord, equation: number): Section {
  const selected = selectedTerms(record, equation);
  const isCompared = equation + terminalOf(record.options.outcomes)! === 1 &&
    record.terms.some(({ causeSpecificZ }) => causeSpecificZ !== undefined);
  const figures = ["probability", "z", ...isCompared ? ["cause-specific z"] : []];
  const headings = ["covariate", ...figures, "selected", "why"];
  const heading = headingOf(record, equation);
  if (!isSearched(record, equation)) {
    return { heading, lines: [`Not searched: it has ${counted(record.hazards![equation].events, "event")}`] };
  }
  return {
    heading,
    lines: [`Selected: ${selectedCovariates(record, equation).join(", ") || "nothing"}`],
    table: {
      columns: headings.map((heading) => ({ heading, align: figures.includes(heading) ? "right" : "left" })),
      rows: shownTerms(record, equation).map(({ term, probability }) => [
        termName(term),
        formatBeside(record.options.threshold, probability),
        formatFixed(term.z[equation], 1),
        ...isCompared ? [formatFixed(term.causeSpecificZ ?? NaN, 1)] : [],
        ...selected.includes(term)
          ? ["yes", whyIn(record, term, probability, equation)]
          : verdictOut(record, term, probability, equation),
      ]),
    },
  };
}

/** False for a transition with too few events for any covariate. */
export function isSearched({ options, hazards }: JointRecord, equation: number): boolean {
  return options.model !== "illnessDeath" || hazards![equation].events >= eventsToEstimate(1);
}

/** The labels of the other hazards for which a term is selected. */
function selectedElsewhere(record: JointRecord, term: StoredTerm, equation: number): string[] {
  if (equation === dependenceOf(record)) return [];
  return hazardLabels(record).filter((_, other) => other !== equation && selectedTerms(record, other).includes(term));
}

/** A probability below the threshold is never rounded up to it. */
export function formatBeside(threshold: number, probability: number): string {
  const text = formatProbability(probability);
  return probability < threshold && text === formatPercent(threshold) ? `<${text}` : text;
}

/** The z that is significant at 5%, after Bonferroni's correction. */
export function evidentZ(candidates: number): number {
  return criticalValue(1 - (1 - CLEAR) / candidates);
}

function isEvident({ candidates }: JointRecord, z: number): boolean {
  return Math.abs(z) > evidentZ(candidates);
}

/** The words for a probability, as it is printed, by the least that each takes. */
const WORDS: readonly [number, string][] = [
  [CLEAR, "a clear effect"],
  [0.8, "a likely effect"],
  [0.5, "an effect is more likely than not"],
  [POSSIBLE, "a possible effect"],
  [0, "an unlikely effect"],
];

function inWords(probability: number): string {
  return WORDS.find(([least]) => Math.round(100 * probability) / 100 >= least)![1];
}

function whyIn(record: JointRecord, term: StoredTerm, probability: number, equation: number): string {
  const signal = selectedSignals(record, equation).find(({ members }) => members[0].term === term)!;
  const [, ...rivals] = credibleSet(signal, CLEAR);
  const parts = [inWords(rivals.length > 0 ? signal.probability : probability)];
  if (rivals.length > 0) {
    const named = rivals.slice(0, 3).map((member) => termName(member.term)).join(", ") +
      (rivals.length > 3 ? ` or ${rivals.length - 3} more` : "");
    const least = Math.min(...rivals.map(({ correlation }) => correlation));
    const alike = Number.isNaN(least)
      ? ""
      : ` (correlation ${formatFixed(least, 2)}${rivals.length > 1 ? " or more" : ""})`;
    parts[0] += ` (${formatProbability(signal.probability)})`;
    parts.push(`${named} could be behind it instead${alike}`);
  }
  return [...parts, ...remarksOn(record, signal, equation)].join("; ");
}

function remarksOn(
  record: JointRecord,
  { probability, anywhere, members }: EquationSignal,
  equation: number,
): string[] {
  const [{ term }] = members;
  const elsewhere = selectedElsewhere(record, term, equation);
  const isWeak = equation !== dependenceOf(record) && Math.abs(term.z[equation]) < criticalValue(CLEAR);
  const isCopula = modelNameOf(record.options) === "copula";
  // Under strong dependence, the difference of two effects is far better known than either.
  if (isWeak && isCopula) {
    return elsewhere.length > 0
      ? ["weak here alone, but it seems to act on both times"]
      : ["weak here alone, but it acts differently on the two times"];
  }
  if (isWeak && elsewhere.length > 0) return [`weak here alone, but it acts on ${joined(elsewhere)}`];
  const isClearSomewhere = inWords(probability) !== inWords(CLEAR) && anywhere >= CLEAR;
  return isClearSomewhere ? [`it clearly acts on one of the ${isCopula ? "times" : "transitions"}`] : [];
}

/** The columns "selected" and "why" of a term that leads no selected signal. */
function verdictOut(record: JointRecord, term: StoredTerm, probability: number, equation: number): [string, string] {
  const reaches = probability >= record.options.threshold;
  const signal = selectedSignals(record, equation)
    .find((signal) => credibleSet(signal, CLEAR).some((member) => member.term === term));
  if (signal) {
    const lead = termName(signal.members[0].term);
    return [reaches ? `as ${lead}` : "no", `could stand in for ${lead}, which fits at least as well`];
  }
  if (reaches) return ["split", "could be behind several effects, and is not the most likely covariate for any"];
  if (probability >= POSSIBLE) {
    return ["no", `${inWords(Math.min(probability, record.options.threshold - 0.01))}, but below the threshold`];
  }
  return ["no", whyUnlikely(record, term, equation)];
}

function whyUnlikely(record: JointRecord, term: StoredTerm, equation: number): string {
  if (isEvident(record, term.zAlone[equation]) && Math.abs(term.z[equation]) < Math.abs(term.zAlone[equation]) - 1) {
    const explaining = record.terms[term.explainedBy[equation]];
    return `associated alone (z ${formatFixed(term.zAlone[equation], 1)}), but less so beside ` +
      (explaining ? termName(explaining) : "the selected covariates");
  }
  if (Number.isNaN(term.z[equation])) return "it does not vary, or the data say nothing of it";
  const elsewhere = selectedElsewhere(record, term, equation);
  if (elsewhere.length > 0) return `acts on ${joined(elsewhere)}; too little sign of an effect here`;
  if (isEvident(record, term.z[equation])) return "some sign of an effect, but too little to select it";
  return `too weak to tell from chance${
    record.candidates > 1 ? ` among ${counted(record.candidates, "candidate")}` : ""
  }`;
}
