/** Sets a copula fit with a terminal event beside the standard analysis, and warns where the two disagree. */
import { canBeJudged, defaultTimes } from "../../checks/forecasts.ts";
import { type Diagnostic, warning } from "../../diagnostics/diagnostic.ts";
import { advice, callable, labelled, labelledList, message } from "../../diagnostics/message.ts";
import type { Observed } from "../../fit/build.ts";
import { parametricCoefficients } from "../../fit/coefficients.ts";
import { fitProblem } from "../../fit/estimation.ts";
import { wideRidgeOf } from "../../fit/shrunk.ts";
import type { FitState, Fitted } from "../../fit/fitted.ts";
import { criticalValue } from "../../inference/delta.ts";
import { meanVector } from "../../inference/rubin.ts";
import { hasDependence } from "../../likelihood/model.ts";
import { marginAlone, type Problem } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { ascendingOrder } from "../../numeric/order.ts";
import { estimateIncidence } from "../../outcome/nonparametric.ts";
import { entrantAt, observedAt } from "../../prediction/courses.ts";
import { incidence } from "../../prediction/integrals.ts";
import { MarginRows } from "../../prediction/margin_rows.ts";
import { Predictor } from "../../prediction/predictor.ts";
import { formatNumber, formatPercent } from "../../view/format.ts";
import { causeSpecificFit } from "../ratios.ts";
import { hasDelayedEntry } from "../../outcome/times.ts";

const REMEDY = advice`Fit that with ${callable("fitIllnessDeath")}.`;

/** Adds the cause-specific coefficients of the event that the terminal one can prevent. */
export function withCauseSpecific(fitted: Fitted, { problem, imputed }: Observed): Fitted {
  const { design } = fitted;
  if (design.terminal === undefined || !hasDependence(design) || wideRidgeOf(design)) return fitted;
  const problems = imputed ? range(0, imputed.count).map((k) => imputed.completed(k).problem) : [problem];
  const estimates = problems.map((own) => fitProblem(marginAlone(own, 1 - design.terminal!)));
  if (!estimates.every(({ converged }) => converged)) return fitted;
  const compared = { ...fitted, causeSpecific: meanVector(estimates.map(({ coefficients }) => coefficients)) };
  return { ...compared, warnings: [...fitted.warnings, ...disagreementWarnings(compared)] };
}

function disagreementWarnings(fitted: Fitted): Diagnostic[] {
  const { margins, terminal } = fitted.design;
  const [latent, causeSpecific] = [fitted, causeSpecificFit(fitted)!].map(({ design, estimate }) =>
    parametricCoefficients(design, estimate, 0.95).filter(({ equation }) => equation === 2 - terminal!).slice(1)
  );
  const differs = (j: number) => Math.abs(latent[j].estimate - causeSpecific[j].estimate) > latent[j].stdError;
  const terms = latent.filter((_, j) => differs(j)).map(({ term }) => term);
  if (terms.length === 0) return [];
  const outcome = margins[1 - terminal!].label;
  return [
    warning(
      "cause-specific-differs",
      "serious",
      { outcome, terms },
      message`For ${labelled(outcome)}, the copula's ${terms.length === 1 ? "effect" : "effects"} of
        ${labelledList(terms)} ${terms.length === 1 ? "is" : "are"} more than a standard error from the cause-specific
        value, which a Cox model would give. The copula's holds only if ${labelled(margins[terminal!].label)} could not
        occur, and the data cannot check it. The illness-death model needs no such assumption.`,
      REMEDY,
    ),
  ];
}

/** The average incidence is taken over at most this many rows, evenly spread from the lowest risk to the highest. */
const MOST_ROWS = 200;
/** A smaller miss changes no conclusion, however many rows there are. */
const NEGLIGIBLE = 0.015;

function averageIncidence(predictor: Predictor, problem: Problem, event: number, times: number[]): number[] {
  const { covariates, times: { status } } = problem.margins[event];
  const order = ascendingOrder(new MarginRows(predictor, event, covariates, status.length).etasAt(times.at(-1)!));
  const count = Math.min(order.length, MOST_ROWS);
  const sums = times.map(() => 0);
  let total = 0;
  for (const i of range(0, count)) {
    const row = order[Math.floor((i + 0.5) * order.length / count)];
    const weight = problem.weights?.[row] ?? 1;
    incidence(predictor, entrantAt(problem, row).subject, times).forEach(({ value }, k) => sums[k] += weight * value);
    total += weight;
  }
  return sums.map((sum) => sum / total);
}

/**
 * Whether the fit's average incidence leaves the 95% interval of Aalen and Johansen's at a quartile of the event times.
 * That estimate needs exact times. Under delayed entry it is of another population than the rows are.
 */
function incidenceMisses({ design, estimate }: Fitted, problem: Problem): Diagnostic[] {
  const event = 1 - design.terminal!;
  const hasEntry = problem.margins.some(({ times }) => hasDelayedEntry(times));
  if (hasEntry || !estimate.converged || !canBeJudged(design, problem, event)) return [];
  const times = defaultTimes(design, problem, event);
  if (times.length === 0) return [];
  const { drops } = estimateIncidence(range(0, design.rows).map((row) => observedAt(design, problem, event, row)));
  const averages = averageIncidence(new Predictor(design, estimate), problem, event, times);
  const [worst] = times.map((time, k) => {
    const { survival = 1, variance = 0 } = drops.findLast(({ upper }) => upper <= time) ?? {};
    const allowed = Math.max(NEGLIGIBLE, criticalValue(0.95) * Math.sqrt(variance));
    return { time, model: averages[k], data: 1 - survival, excess: Math.abs(averages[k] - 1 + survival) / allowed };
  }).sort((a, b) => b.excess - a.excess);
  if (!(worst.excess > 1)) return [];
  const { time, model, data } = worst;
  const outcome = design.margins[event].label;
  return [
    warning(
      "incidence-misses",
      "serious",
      { outcome, time, model, data },
      message`By time ${formatNumber(time, 3)}, the copula gives ${labelled(outcome)} an average incidence of
        ${formatPercent(model, 1)}, but the data show ${formatPercent(data, 1)} (Aalen–Johansen). Do not quote the
        copula's incidence. The illness-death model follows the data more closely.`,
      REMEDY,
    ),
  ];
}

/** They cost more than the fit, so they are worked out when first wanted, and then kept with it. */
export function incidenceWarnings({ fitted, observed }: FitState): Diagnostic[] {
  if (fitted.design.terminal === undefined) return [];
  if (observed) fitted.incidenceWarnings ??= incidenceMisses(fitted, observed.problem);
  return fitted.incidenceWarnings ?? [];
}
