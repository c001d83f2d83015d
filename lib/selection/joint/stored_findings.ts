/** From the findings of a search to the terms and signals of its record. */
import type { Problem } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { MOST_NAMED } from "../candidates.ts";
import { addCauseSpecific } from "./cause_specific.ts";
import { Evidence } from "./evidence.ts";
import { dependenceOf, type JointRecord, searchedEquations, selectedSignals, type StoredTerm } from "./record.ts";
import type { Findings } from "./rounds.ts";
import { evidentZ, shownTerms } from "./summary.ts";
import { type CandidateTerm, sharedVariance } from "./terms.ts";

type Found = Pick<JointRecord, "terms" | "others" | "signals">;

const rounded = (value: number) => Number(value.toPrecision(6));

/**
 * The whole record, of which `heading` holds all that the search did not find. `searched` gives the record's equation for
 * each hazard of the search, and `base` is the model without candidates.
 */
export async function withFindings(
  heading: Omit<JointRecord, keyof Found>,
  findings: Findings,
  searched: readonly number[],
  base: Problem,
): Promise<JointRecord> {
  const dependence = dependenceOf(heading);
  const equationOf = [...searched, dependence];
  const byEquation = (z: number[]) =>
    range(0, dependence + 1).map((equation) => rounded(z[equationOf.indexOf(equation)] ?? NaN));
  const { model, pool: { columns } } = findings;
  const { candidates } = columns;
  const terms = await winningForms(findings);
  const places = new Map(terms.map(({ subject }, i) => [subject, i]));
  const evidence = new Evidence(model, heading.options.dependence);
  const alone = await evidence.alone(terms, evidentZ(candidates.count) - 1);

  const stored: StoredTerm[] = [];
  for (const term of terms) {
    const own = alone.get(term);
    const hazards = range(0, dependence).map((equation) => searched.indexOf(equation));
    stored.push({
      shape: term.shape === "evened" ? "linear" : term.shape,
      covariates: term.covariates.map((id) => columns.nameOf(id)),
      ...model.space.prior.isAdjusted(term.covariates[0]) && { isAdjusted: true },
      ...term.shape === "evened" && { form: columns.formOf(term.covariates[0]) },
      width: (await columns.of(term)).length,
      z: byEquation(await evidence.forecast(term)),
      zAlone: hazards.map((hazard) => rounded(own?.z[hazard] ?? NaN)),
      explainedBy: hazards.map((hazard) => places.get(own?.explainedBy[hazard]?.subject ?? "") ?? -1),
    });
  }
  const named = new Set(
    terms.flatMap(({ shape, covariates }) => shape === "linear" || shape === "evened" ? covariates : []),
  );
  const record: JointRecord = {
    ...heading,
    terms: stored,
    others: range(0, candidates.count <= MOST_NAMED ? candidates.count : 0)
      .filter((id) => !named.has(id))
      .map((id) => candidates.name(id)),
    signals: findings.signals.map((explanations) =>
      explanations.map(({ term, equations, probability }) => (
        {
          term: places.get(term.subject)!,
          equations: equations.map((own) => equationOf[own]),
          probability: rounded(probability),
        }
      ))
    ),
  };
  await confirmShownZ(record, async (place) => byEquation(await evidence.fitted(terms[place])));
  await addCorrelations(record, terms, findings);
  await addCauseSpecific(record, base, (term) => columns.of(terms[record.terms.indexOf(term)]));
  return record;
}

/** Each term that the search looked at closely. A covariate has the more probable of its forms, or else the raw one. */
async function winningForms({ model, pool, signals }: Findings): Promise<CandidateTerm[]> {
  const explanations = signals.flat();
  const probabilities = new Map<string, number>();
  for (const { term, probability } of explanations) {
    probabilities.set(term.key, (probabilities.get(term.key) ?? 0) + probability);
  }
  const probabilityOf = ({ key }: CandidateTerm) => probabilities.get(key) ?? 0;
  const all = [...await pool.termsFor(model), ...pool.columns.adjustedTerms(), ...explanations.map(({ term }) => term)];
  return [...Map.groupBy(all, ({ subject }) => subject).values()].map((forms) =>
    forms.reduce((best, form) => probabilityOf(form) > probabilityOf(best) ? form : best)
  );
}

/** Gives each term that the summary shows the z of a full fit. That can change which are shown. */
async function confirmShownZ(record: JointRecord, fittedZ: (term: number) => Promise<number[]>): Promise<void> {
  const confirmed = new Set<StoredTerm>();
  const unconfirmed = () =>
    new Set(searchedEquations(record).flatMap((equation) => shownTerms(record, equation)).map(({ term }) => term))
      .difference(confirmed);
  for (let left = unconfirmed(); left.size > 0; left = unconfirmed()) {
    for (const term of left) {
      term.z = await fittedZ(record.terms.indexOf(term));
      confirmed.add(term);
    }
  }
}

/** Notes how alike each explanation of a selected signal is to the signal's lead. */
async function addCorrelations(
  record: JointRecord,
  terms: readonly CandidateTerm[],
  { pool }: Findings,
): Promise<void> {
  for (const equation of searchedEquations(record)) {
    for (const { index, members } of selectedSignals(record, equation)) {
      const lead = await pool.columns.of(terms[record.terms.indexOf(members[0].term)]);
      for (const explanation of record.signals[index].filter(({ equations }) => equations.includes(equation))) {
        const shared = sharedVariance(await pool.columns.of(terms[explanation.term]), lead);
        explanation.correlations ??= explanation.equations.map(() => NaN);
        explanation.correlations[explanation.equations.indexOf(equation)] = rounded(Math.sqrt(shared));
      }
    }
  }
}
