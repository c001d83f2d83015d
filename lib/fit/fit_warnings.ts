import { copulaFor } from "../copula/copulas.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, labelledList, message } from "../diagnostics/message.ts";
import { shown } from "../options.ts";
import { isEvent } from "../outcome/times.ts";
import { columnsIn, isShrunk } from "../terms/equation.ts";
import type { Design } from "./build.ts";
import { coefficientTerms, hasDependence, namedEquations } from "../likelihood/model.ts";
import type { MeanDependence } from "./dependence.ts";
import { LARGEST_TAU } from "./dependence_bound.ts";
import { negativeHazardWarnings } from "./negative_hazard.ts";
import type { CopulaChoice, Estimate, Margin, Problem } from "../likelihood/problem.ts";

/**
 * With fewer events than the first, a margin's curve is unreliable. With fewer than the second plus the third per degree
 * of freedom of its covariates, Wald tests at the 5% level reject over about 7% of true nulls (bench/coverage.ts).
 */
const FEW_EVENTS = 10, EVENTS_FOR_TESTS = 30, EVENTS_PER_DF = 3;
/** Kendall's τ this near the end of a family's range is at that end, to the two decimals that are usually reported. */
const AT_BOUNDARY = 0.002;
/** Beyond this Kendall's τ, fewer than one pair of subjects in 40 is discordant. */
const NEARLY_PERFECT = 0.95;

/** What the estimate itself gives cause to warn of. */
export function fitWarnings(design: Design, problem: Problem, estimate: Estimate, tau?: MeanDependence): Diagnostic[] {
  return [
    ...convergenceWarning(estimate),
    ...boundWarning(estimate),
    ...fewEventsWarnings(design, problem, estimate),
    ...divergenceWarnings(design, estimate),
    ...negativeHazardWarnings(design, problem, estimate),
    ...besideRidgeWarning(design),
    ...hasDependence(design) && tau ? dependenceWarning(design.copula!, tau) : [],
  ];
}

function besideRidgeWarning({ equations, derived = {} }: Design): Diagnostic[] {
  const hasBoth = equations.some(({ terms, variables }) => {
    const isGiven = (variable: number) => !columnsIn(variables[variable]).some((name) => Object.hasOwn(derived, name));
    return terms.some(isShrunk) &&
      terms.some((term) => !isShrunk(term) && term.names.length > 0 && term.variables.every(isGiven));
  });
  if (!hasBoth) return [];
  return [
    warning(
      "beside-ridge",
      "note",
      {},
      "Shrunk covariates are adjusted for only in part, so the other terms' estimates and p-values may still be " +
        "confounded by them.",
    ),
  ];
}

function convergenceWarning({ converged, convergence }: Estimate): Diagnostic[] {
  if (converged) return [];
  return [
    warning(
      "not-converged",
      "serious",
      { gradient: convergence.maxGradient },
      message`The fit did not converge (largest gradient ${convergence.maxGradient.toPrecision(2)}), so its
        estimates and standard errors are not to be trusted. Try fewer terms or another copula.`,
    ),
  ];
}

function boundWarning({ bounded }: Estimate): Diagnostic[] {
  if (!bounded) return [];
  return [
    warning(
      "dependence-bounded",
      "serious",
      { tau: LARGEST_TAU },
      message`The likelihood kept rising as the dependence became perfect in some or all rows, so the size of
        Kendall's tau was held to about ${LARGEST_TAU} there. The dependence equation's estimates are set by that
        bound, and standard errors are unreliable. Try fewer terms in that equation, or another copula.`,
    ),
  ];
}

/** The weighted number of events behind an equation: its margin's, both margins' if shared, or the rows with both. */
export function eventsFor({ margins, weights, shared }: Problem, equation: number): number {
  const rowsWith = (needed: Margin[]) =>
    margins[0].times.status.reduce(
      (sum, _, row) => needed.every(({ times }) => isEvent(times.status[row])) ? sum + (weights?.[row] ?? 1) : sum,
      0,
    );
  if (!margins[equation]) return rowsWith(margins);
  return shared ? rowsWith([margins[0]]) + rowsWith([margins[1]]) : rowsWith([margins[equation]]);
}

function fewEventsWarnings(design: Design, problem: Problem, { edf }: Estimate): Diagnostic[] {
  const labels = design.margins.map(({ label }) => shown(label));
  return namedEquations(design).flatMap(({ span, margin, label, terms }, i) => {
    const tested = terms.filter((term) => !isShrunk(term));
    const df = tested.flatMap(({ start, end }) => edf.slice(span.covariates + start, span.covariates + end))
      .reduce((sum, one) => sum + one, 0);
    const events = eventsFor(problem, i);
    const needed = df > 0 ? EVENTS_FOR_TESTS + EVENTS_PER_DF * Math.round(df) : margin ? FEW_EVENTS : 0;
    if (!(events < needed) || (design.shared && i === 1)) return [];
    const number = Number(events.toPrecision(3)), count = `${number} ${events === 1 ? "event" : "events"}`;
    const owner = design.shared ? `The outcomes ${labels.join(" and ")} have` : `The outcome ${labels[i]} has`;
    const fact = !margin
      ? `Only ${number} ${events === 1 ? "row has" : "rows have"} both events`
      : `${owner} only ${count}`;
    const scale = problem.weights && !design.options.robust
      ? " Each row counts as many times as its weight: check the weights' scale."
      : "";
    return warning(
      "few-events",
      "serious",
      { equation: label, events, needed },
      message`${fact}, too few for the standard errors and p-values of ${margin ? "its effects" : "the dependence"}
        to be reliable: they tend to be too small. As a rule of thumb, this model needs ${needed}.${scale}`,
    );
  });
}

function divergenceWarnings(design: Design, { diverging }: Estimate): Diagnostic[] {
  const terms = coefficientTerms(design);
  return design.equations.flatMap((_, i) => {
    const names = diverging.filter((j) => terms[j].equation === i + 1).map((j) => terms[j].term);
    if (names.length === 0) return [];
    const [place, cause] = design.margins[i]
      ? [shown(design.margins[i].label), "a group has no events"]
      : ["the dependence", "a group's dependence lies at the limit of the copula"];
    return warning(
      "diverging",
      "serious",
      { equation: namedEquations(design)[i].label, terms: names },
      message`In the equation for ${place}, ${labelledList(names)}
        ${names.length === 1 ? "diverges" : "diverge"}, as when ${cause}: the data give no finite estimate,
        standard error or p-value. Merge levels or remove the term.`,
    );
  });
}

function dependenceWarning(choice: CopulaChoice, { eta }: MeanDependence): Diagnostic[] {
  const copula = copulaFor(choice), tau = copula.kendallTau(eta);
  if (Math.abs(tau) > NEARLY_PERFECT) {
    return [
      warning(
        "nearly-perfect-dependence",
        "serious",
        { tau },
        message`Kendall's tau is ${tau.toFixed(3)}: one time all but fixes the other, and standard errors may be
          unreliable. Check that the two outcomes are different events.`,
      ),
    ];
  }
  const limit = copula.tauRange.find((end) => Math.abs(tau - end) < AT_BOUNDARY);
  if (limit === undefined) return [];
  const noInterval = "Intervals for theta and tau do not hold at this boundary.";
  if (limit !== 0) {
    return [
      warning(
        "copula-at-limit",
        "serious",
        { copula: choice.code, tau: limit },
        message`The dependence is at the limit of the ${choice.code} copula, Kendall's tau ${limit.toFixed(3)}, and
          is probably stronger. ${noInterval}`,
        advice`Try "N" or "F", which reach any strength.`,
      ),
    ];
  }
  const positive = copula.tauRange[1] > 0;
  // Hougaard's copula is Gumbel's under another parameter.
  const family = choice.code === "HO" ? "G" : choice.code.replace(/\d+$/, "");
  const rotations = (positive ? [90, 270] : [0, 180]).map((angle) => `"${family}${angle}"`).join(" or ");
  const [allowed, other] = positive ? ["positive", "negative"] : ["negative", "positive"];
  return [
    warning(
      "copula-at-independence",
      "serious",
      { copula: choice.code },
      message`The fit ended at independence: the ${choice.code} copula allows only ${allowed} dependence, and the
        data show none or ${other}. ${noInterval}`,
      advice`Try the rotation ${rotations}, or "N" or "F", which allow either sign.`,
    ),
  ];
}
