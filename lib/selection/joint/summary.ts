/** What a joint selection says of itself: the model, and why each leading candidate is in or out. */
import { copulaFor } from "../../copula/copulas.ts";
import { advice, callable, message, option, sentences } from "../../diagnostics/message.ts";
import { criticalValue } from "../../inference/delta.ts";
import type { DraftSummary } from "../../view/draft_summary.ts";
import { counted, formatCount, formatFixed, formatPercent } from "../../view/format.ts";
import type { Section } from "../../view/summary.ts";
import {
  credibleSet,
  type EquationSignal,
  type JointRecord,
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

/** Neither 100% nor 0% is ever certain. */
export function formatProbability(probability: number): string {
  return probability > 0.995 ? ">99%" : probability < 0.005 ? "<1%" : formatPercent(probability);
}

export function jointSummary(record: JointRecord): DraftSummary {
  const { options, chosen, n, heldOut, candidates } = record, byAic = (open: boolean) => open ? ", chosen by AIC" : "";
  const varying = options.dependence ? [] : selectedTerms(record, 2).map(termName);
  const lines = [
    `${counted(n, "row")}${heldOut.length > 0 ? ` (${formatCount(heldOut.length)} more held out for the fit)` : ""}; ` +
    `${counted(candidates, "candidate")}${options.nonlinear ? ", with their curves and interactions" : ""}; ` +
    `selected at a probability of ${formatPercent(options.threshold)} or more`,
    `Copula: ${copulaFor({ code: options.copula, dof: options.dof }).name} (${options.copula})${
      byAic(chosen.copula)
    }; ` +
    `Kendall's tau ${formatFixed(record.kendallTau, 2)}`,

    `Margins: ${options.margins.join(" and ")}${byAic(chosen.margins)}`,
    ...varying.length > 0
      ? [message`The dependence varies with ${varying.join(", ")}${advice`; ${callable("fit()")} allows for that`}`]
      : [],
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

function equationSection(record: JointRecord, equation: number): Section {
  const selected = selectedTerms(record, equation), all = termsByProbability(record, equation);
  const out = all.filter(({ term }) => !selected.includes(term));
  const notable = out.filter(({ term, probability }, place) =>
    place < RUNNERS_UP[0] || probability > 1 - CLEAR || isEvident(record, term.zAlone[equation]) ||
    isEvident(record, term.z[equation])
  );
  const shown = [...selected.map((lead) => all.find(({ term }) => term === lead)!), ...notable.slice(0, RUNNERS_UP[1])];
  const headings = ["covariate", "probability", "z", "selected", "why"];
  return {
    heading: equation < 2 ? `Margin ${equation + 1}: ${record.labels[equation]}` : "Dependence",
    lines: [`Selected: ${selectedCovariates(record, equation).join(", ") || "nothing"}`],
    table: {
      columns: headings.map((heading, j) => ({ heading, align: j === 1 || j === 2 ? "right" : "left" })),
      rows: shown.map(({ term, probability }) => [
        termName(term),
        formatProbability(probability),
        formatFixed(term.z[equation], 1),
        ...selected.includes(term) ? ["yes", whyIn(record, term, equation)] : ["no", whyOut(record, term, equation)],
      ]),
    },
  };
}

/** Significant at 5%, after Bonferroni's correction. */
function isEvident({ candidates }: JointRecord, z: number): boolean {
  return Math.abs(z) > criticalValue(1 - (1 - CLEAR) / candidates);
}

function whyIn(record: JointRecord, term: StoredTerm, equation: number): string {
  const signal = selectedSignals(record, equation).find(({ members }) => members[0].term === term)!;
  const effect = strengthOf(record, signal, equation);
  const rivals = credibleSet(signal, CLEAR).slice(1).map((member) => termName(member.term));
  if (rivals.length === 0) return effect;
  const named = rivals.slice(0, 3).join(", ") + (rivals.length > 3 ? ` or ${rivals.length - 3} more` : "");
  return `${effect}; ${named} could be behind it instead`;
}

function strengthOf(record: JointRecord, { probability, anywhere, members }: EquationSignal, equation: number): string {
  const [{ term }] = members;
  // Under strong dependence, the difference of two effects is far better known than either.
  if (equation < 2 && Math.abs(term.z[equation]) < criticalValue(CLEAR)) {
    return selectedTerms(record, 1 - equation).includes(term)
      ? "weak here alone, but it seems to act on both times"
      : "weak here alone, but it acts differently on the two times";
  }
  if (probability > CLEAR) return "a clear effect";
  return anywhere > CLEAR
    ? "a clear effect on one of the times, and perhaps on this one"
    : "some sign of an effect, but it could be chance";
}

function whyOut(record: JointRecord, term: StoredTerm, equation: number): string {
  const signal = selectedSignals(record, equation)
    .find((signal) => credibleSet(signal, CLEAR).some((member) => member.term === term));
  if (signal) return `could stand in for ${termName(signal.members[0].term)}, which fits at least as well`;
  if (isEvident(record, term.zAlone[equation]) && Math.abs(term.z[equation]) < Math.abs(term.zAlone[equation]) - 1) {
    const explaining = record.terms[term.explainedBy[equation]];
    return `associated alone (z ${formatFixed(term.zAlone[equation], 1)}), but less so beside ` +
      (explaining ? termName(explaining) : "the selected covariates");
  }
  if (Number.isNaN(term.z[equation])) return "it does not vary, or the data say nothing of it";
  if (equation < 2 && selectedTerms(record, 1 - equation).includes(term)) {
    return `acts on ${record.labels[1 - equation]}; too little sign of an effect here`;
  }
  if (isEvident(record, term.z[equation])) return "some sign of an effect, but too little to select it";
  return `too weak to tell from chance${
    record.candidates > 1 ? ` among ${counted(record.candidates, "candidate")}` : ""
  }`;
}
