/** A joint selection as plain data, as it is saved, and the tables that are read from it. */
import type { CopulaCode } from "../../copula/copulas.ts";
import { type Diagnostic, withSavedWarnings } from "../../diagnostics/diagnostic.ts";
import type { FitOptions } from "../../fit/specification.ts";
import type { LinkCode } from "../../likelihood/problem.ts";
import { type Clock, transitionLabels } from "../../models/illness_death/transitions.ts";
import { range } from "../../numeric/dense.ts";
import { terminalOf } from "../../outcome/outcomes.ts";
import type { CandidateOptions } from "../candidate_source.ts";
import type { DataIdentity } from "../own_data.ts";
import type { Open } from "../core/copula_choice.ts";
import type { KindOptions } from "../core/setup.ts";
import { type Form, formText } from "../core/forms.ts";

export const JOINT_FORMAT = ["bisurv joint selection", 2, { 1: withSavedWarnings }] as const;

/** The options with their defaults filled in, whatever the model. */
interface SearchOptions extends Pick<CandidateOptions, "covariates">, Required<Omit<CandidateOptions, "covariates">> {
  method: "joint";
  dependence: boolean;
  nonlinear: boolean;
  threshold: number;
  holdout: number;
  seed: number;
}

/** The options with their defaults filled in, and with the copula and links that were chosen. */
export interface JointOptions extends SearchOptions {
  copula: CopulaCode;
  margins: LinkCode[];
  dof: number;
  shared?: FitOptions["shared"];
}

/** The same of a selection for an illness-death model. */
export interface TransitionSearchOptions extends SearchOptions, KindOptions {
  model: "illnessDeath";
  clock: Clock;
}

/** The same of a selection for one time. */
export interface MarginSearchOptions extends SearchOptions {
  margins: LinkCode[];
}

export type AnyJointOptions = SearchOptions & Partial<JointOptions> & KindOptions;

export type ModelName = "copula" | "illnessDeath" | "margin";

export function modelNameOf({ model, outcomes }: Pick<AnyJointOptions, "model" | "outcomes">): ModelName {
  if (model === "illnessDeath") return model;
  return Array.isArray(outcomes) && outcomes.length === 1 ? "margin" : "copula";
}

export interface StoredTerm {
  shape: "linear" | "curve" | "interaction";
  covariates: string[];
  /** The evened-out form, if that was more probable than the raw one. */
  form?: Form;
  /** It is in every hazard by `adjust`, and competed for the dependence alone. */
  isAdjusted?: boolean;
  /** The number of its coefficients in one equation. Not in version 1. */
  width?: number;
  /**
   * By equation, as in `Evidence`. The z is that of a full fit if the summary shows it, and otherwise only a forecast.
   * `explainedBy` holds indices of terms, or −1.
   */
  z: number[];
  zAlone: number[];
  /** Beside a terminal event, the z for the other event fitted alone, if the summary shows the term there. */
  causeSpecificZ?: number;
  explainedBy: number[];
}

/** One way in which a signal could come about. */
export interface StoredExplanation {
  /** An index into the record's `terms`. */
  term: number;
  equations: readonly number[];
  probability: number;
  /** For each of `equations` in which the signal is selected, the absolute correlation with its lead. Not in version 1. */
  correlations?: number[];
}

export interface JointRecord extends DataIdentity {
  options: AnyJointOptions;
  /** Which of the copula and links were chosen by AIC. */
  chosen: Open;
  /** Under a copula. */
  kendallTau?: number;
  /** Of the outcomes. */
  labels: string[];
  /** Each hazard's events, and its coefficients without any candidate. Not in version 1. */
  hazards?: { events: number; coefficients: number }[];
  /** The rows that the selection used, and the indices of those set aside for the fit. */
  n: number;
  heldOut: number[];
  /** Whether the candidates were a matrix, which is not stored. */
  fromMatrix: boolean;
  candidates: number;
  /** Under `shared`, the columns of each covariate that the two times have for themselves. */
  pairs?: [string, string][];
  /** The terms that the search looked at closely, and the names of the other candidates unless they are very many. */
  terms: StoredTerm[];
  others: string[];
  signals: StoredExplanation[][];
  warnings: Diagnostic[];
}

/** As a formula spells it, but without backticks. */
export function termName({ shape, covariates, form }: Pick<StoredTerm, "shape" | "covariates" | "form">): string {
  if (form) return formText(covariates[0], form, (name) => name);
  return shape === "curve" ? `s(${covariates[0]})` : covariates.join(":");
}

/** What the hazards are called: the outcomes, or the transitions. They are the first equations. */
export function hazardLabels({ options, labels }: Pick<JointRecord, "options" | "labels">): string[] {
  return options.model === "illnessDeath" ? transitionLabels(labels, terminalOf(options.outcomes)!) : labels;
}

/** The equation after the hazards'. It is empty in a model without a copula. */
export function dependenceOf(record: Pick<JointRecord, "options" | "labels">): number {
  return hazardLabels(record).length;
}

/** The equations that were searched: the hazards, and the dependence if asked for. */
export function searchedEquations(record: JointRecord): number[] {
  return range(0, dependenceOf(record) + (record.options.dependence ? 1 : 0));
}

/** A signal, seen from one equation. */
export interface EquationSignal {
  /** Among the record's `signals`. */
  index: number;
  /** That it acts in this equation. */
  probability: number;
  /** That it acts in any equation. */
  anywhere: number;
  /** Most probable first, each with the probability that it is the one behind the signal. */
  members: { term: StoredTerm; probability: number; correlation: number }[];
}

const total = (parts: readonly { probability: number }[]) =>
  Math.min(parts.reduce((sum, one) => sum + one.probability, 0), 1);

/** Strong signals all have a probability of about 1, so the larger z comes first among those. */
function strongerFirst<One extends { probability: number }>(z: (one: One) => number): (a: One, b: One) => number {
  const rounded = ({ probability }: One) => probability > 0.995 ? 1 : probability;
  return (a, b) => rounded(b) - rounded(a) || (Math.abs(z(b)) || 0) - (Math.abs(z(a)) || 0);
}

function signalsIn({ signals, terms }: JointRecord, equation: number): EquationSignal[] {
  return signals.flatMap((explanations, index) => {
    const own = explanations.filter(({ equations }) => equations.includes(equation));
    const probability = total(own);
    if (!(probability > 0)) return [];
    const members = [...Map.groupBy(own, ({ term }) => term)].map(([term, parts]) => ({
      term: terms[term],
      probability: total(parts) / probability,
      correlation: parts[0].correlations?.[parts[0].equations.indexOf(equation)] ?? NaN,
    }));
    members.sort((a, b) => b.probability - a.probability);
    return [{ index, probability, anywhere: total(explanations), members }];
  });
}

/** The signals that reach the threshold in an equation, best first. */
export function selectedSignals(record: JointRecord, equation: number): EquationSignal[] {
  return signalsIn(record, equation).filter(({ probability }) => probability >= record.options.threshold)
    .sort(strongerFirst(({ members }) => members[0].term.z[equation]));
}

/**
 * The lead term of each selected signal. Even if the dependence was not searched, it has those of the margins'
 * covariates with which it varies: holding it constant would bias their effects.
 */
export function selectedTerms(record: JointRecord, equation: number): StoredTerm[] {
  const leads = [...new Set(selectedSignals(record, equation).map(({ members }) => members[0].term))];
  if (searchedEquations(record).includes(equation)) return leads;
  const acting = range(0, dependenceOf(record)).flatMap((hazard) => selectedCovariates(record, hazard));
  return leads.filter(({ covariates }) => acting.includes(covariates[0]));
}

export function selectedCovariates(record: JointRecord, equation: number): string[] {
  if (!searchedEquations(record).includes(equation)) return [];
  return [...new Set(selectedTerms(record, equation).flatMap(({ covariates }) => covariates))];
}

/** For each key, the probability that any signal has it in this equation. The signals count as independent. */
function probabilitiesBy<Key>(
  record: JointRecord,
  equation: number,
  keysOf: (term: StoredTerm) => Key[],
): Map<Key, number> {
  const found = new Map<Key, number>();
  for (const { probability, members } of signalsIn(record, equation)) {
    const shares = members.flatMap((member) => keysOf(member.term).map((key) => ({ key, ...member })));
    for (const [key, parts] of Map.groupBy(shares, ({ key }) => key)) {
      const before = found.get(key) ?? 0;
      found.set(key, before + (1 - before) * probability * total(parts));
    }
  }
  return found;
}

function competingIn(record: JointRecord, equation: number): StoredTerm[] {
  return equation === dependenceOf(record) ? record.terms : record.terms.filter(({ isAdjusted }) => !isAdjusted);
}

/** Every term with its inclusion probability in an equation, most probable first. */
export function termsByProbability(record: JointRecord, equation: number): { term: StoredTerm; probability: number }[] {
  const probabilities = probabilitiesBy(record, equation, (term) => [term]);
  return competingIn(record, equation).map((term) => ({ term, probability: probabilities.get(term) ?? 0 }))
    .sort(strongerFirst(({ term }) => term.z[equation]));
}

export interface InclusionRow {
  margin: number;
  covariate: string;
  probability: number;
  selected: boolean;
  /** The covariate as a formula takes it: its name, or its evened-out form if that won. */
  form: string;
}

export function inclusionRows(record: JointRecord): InclusionRow[] {
  const forms = new Map(record.terms.filter(({ form }) => form).map((term) => [term.covariates[0], termName(term)]));
  return searchedEquations(record).flatMap((equation) => {
    const probabilities = probabilitiesBy(record, equation, ({ covariates }) => covariates);
    const selected = selectedCovariates(record, equation);
    const place = (name: string) => selected.indexOf(name) >>> 0;
    return [...new Set([...competingIn(record, equation).flatMap(({ covariates }) => covariates), ...record.others])]
      .map((covariate) => ({
        margin: equation + 1,
        covariate,
        probability: probabilities.get(covariate) ?? 0,
        selected: selected.includes(covariate),
        form: forms.get(covariate) ?? covariate,
      }))
      .sort((a, b) => b.probability - a.probability || place(a.covariate) - place(b.covariate));
  });
}

/** The fewest members that hold `level` of a signal's probability, and any that tie with the last of them. */
export function credibleSet({ members }: EquationSignal, level: number): EquationSignal["members"] {
  const size = range(1, members.length).find((count) =>
    total(members.slice(0, count)) >= level && members[count].probability < 0.99 * members[count - 1].probability
  );
  return members.slice(0, size);
}

export interface CredibleSetRow {
  margin: number;
  set: number;
  covariate: string;
  probability: number;
  /** With the set's lead, without its sign. Null in a selection of version 1. */
  correlation: number | null;
}

export function credibleSetRows(record: JointRecord, level: number): CredibleSetRow[] {
  return searchedEquations(record).flatMap((equation) =>
    selectedSignals(record, equation).flatMap((signal, i) =>
      credibleSet(signal, level).map(({ term, probability, correlation }) => ({
        margin: equation + 1,
        set: i + 1,
        covariate: termName({ ...term, form: undefined }),
        probability,
        correlation: Number.isNaN(correlation) ? null : correlation,
      }))
    )
  );
}
