/** Beside a terminal event: what the standard, cause-specific analysis says of the other event's covariates. */
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { labelled, labelledList, message } from "../../diagnostics/message.ts";
import { fitProblem } from "../../fit/estimation.ts";
import { criticalValue } from "../../inference/delta.ts";
import { problemSpans } from "../../likelihood/parts.ts";
import { marginAlone, type Problem, withColumns, withLinks } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { quadraticTest } from "../../numeric/quadratic_form.ts";
import { terminalOf } from "../../outcome/outcomes.ts";
import { TRANSITION_ADVICE } from "../core/latent.ts";
import { zOfChiSquare } from "./evidence.ts";
import { type JointRecord, modelNameOf, selectedTerms, type StoredTerm, termName } from "./record.ts";
import { evidentZ, shownTerms } from "./summary.ts";
import { WIDE } from "./terms.ts";

/** Wald's z of the `tested` columns beside the `others`, under proportional hazards. */
function waldZ(problem: Problem, others: readonly Float64Array[], tested: readonly Float64Array[]): number {
  const wider = withColumns(
    withLinks(problem, ["PH"]),
    [...others, ...tested].map((values) => ({ equation: 0, values })),
  );
  const { coefficients, covariance, converged } = fitProblem(wider);
  if (!converged || tested.length === 0) return NaN;
  const [{ baseline: end }] = problemSpans(wider);
  const places = range(end - tested.length, end);
  const estimates = places.map((i) => coefficients[i]);
  const { statistic, df } = quadraticTest(estimates, places.map((i) => places.map((j) => covariance[i][j])));
  return zOfChiSquare(statistic, df, Math.sign(estimates[0]));
}

/**
 * Gives a `causeSpecificZ` to each term that the summary shows for that event, beside the terms selected for either time,
 * and warns where it contradicts the selection. Factors of very many levels are passed over. `base` has no candidates.
 */
export async function addCauseSpecific(
  record: JointRecord,
  base: Problem,
  columnsOf: (term: StoredTerm) => Promise<readonly Float64Array[]>,
): Promise<void> {
  const terminal = terminalOf(record.options.outcomes);
  if (terminal === undefined || modelNameOf(record.options) !== "copula") return;
  const event = 1 - terminal;
  const problem = marginAlone(base, event);
  const isNarrow = ({ width }: StoredTerm) => width! <= WIDE;
  const selected = [...new Set([0, 1].flatMap((margin) => selectedTerms(record, margin)))].filter(isNarrow);
  const shown = shownTerms(record, event).map(({ term }) => term).filter(isNarrow);
  for (const term of shown) {
    const others = await Promise.all(selected.filter((other) => other !== term).map(columnsOf));
    term.causeSpecificZ = Number(waldZ(problem, others.flat(), await columnsOf(term)).toPrecision(6));
  }
  record.warnings.push(...disagreementWarnings(record, event, shown));
}

function disagreementWarnings(record: JointRecord, event: number, shown: readonly StoredTerm[]): Diagnostic[] {
  const selected = selectedTerms(record, event);
  const significant = criticalValue(0.95);
  const evident = evidentZ(record.candidates);
  const disagrees = (term: StoredTerm) => {
    const { z, causeSpecificZ } = term;
    if (!selected.includes(term)) return Math.abs(causeSpecificZ!) > evident && Math.abs(z[event]) < evident;
    return Math.sign(z[event]) * causeSpecificZ! < significant;
  };
  const terms = shown.filter(disagrees).map(termName);
  if (terms.length === 0) return [];
  const outcome = record.labels[event];
  return [
    warning(
      "cause-specific-selection-differs",
      "serious",
      { outcome, terms },
      message`For ${labelled(outcome)}, the cause-specific analysis that a Cox model makes does not bear out the
        copula's verdict on ${labelledList(terms)}. The illness-death model selects by that analysis.`,
      TRANSITION_ADVICE,
    ),
  ];
}
