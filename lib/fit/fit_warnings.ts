import { copulaFor } from "../copula/copulas.ts";
import { listed, shown } from "../options.ts";
import { isEvent } from "../outcome/times.ts";
import type { Design } from "./build.ts";
import { coefficientTerms } from "../likelihood/model.ts";
import { parametricColumns } from "../terms/equation.ts";
import type { MeanDependence } from "./dependence.ts";
import { LARGEST_TAU } from "./dependence_bound.ts";
import type { CopulaChoice, Estimate, Problem } from "../likelihood/problem.ts";

const FEW_EVENTS = 10;
/** Kendall's τ this near the end of a family's range is at that end. */
const AT_BOUNDARY = 0.002;
const NEARLY_PERFECT = 0.95;

/** What the estimate itself gives cause to warn of. */
export function fitWarnings(design: Design, problem: Problem, estimate: Estimate, tau?: MeanDependence): string[] {
  return [
    ...convergenceWarning(estimate),
    ...boundWarning(estimate),
    ...fewEventsWarnings(design, problem),
    ...divergenceWarnings(design, estimate),
    ...design.copula && design.copula.code !== "I" && tau ? dependenceWarning(design.copula, tau) : [],
  ];
}

function convergenceWarning({ converged, convergence }: Estimate): string[] {
  if (converged) return [];
  return [
    `The fit did not converge (largest gradient ${convergence.maxGradient.toPrecision(2)}), so its estimates and ` +
    `standard errors are not to be trusted. Try fewer terms, another copula, or a baseline in log time.`,
  ];
}

function boundWarning({ bounded }: Estimate): string[] {
  if (!bounded) return [];
  return [
    "The likelihood kept rising as the dependence became perfect in some or all rows, so the size of Kendall's tau " +
    `was held to about ${LARGEST_TAU} there. The dependence equation's estimates are set by that bound, and standard ` +
    "errors are unreliable. Try fewer terms in that equation, or another copula.",
  ];
}

function fewEventsWarnings({ margins, equations }: Design, { margins: observed, weights }: Problem): string[] {
  return margins.flatMap(({ label }, i) => {
    const events = observed[i].times.status.reduce(
      (sum, one, row) => sum + (isEvent(one) ? weights?.[row] ?? 1 : 0),
      0,
    );
    if (events >= Math.max(FEW_EVENTS, parametricColumns(equations[i]).length + 1)) return [];
    const count = `${Number(events.toPrecision(3))} ${events === 1 ? "event" : "events"}`;
    return `The outcome ${shown(label)} has only ${count}, too few for the standard errors and p-values of its ` +
      `equation to be reliable.${
        weights ? " Each row counts as many times as its weight: check the weights' scale." : ""
      }`;
  });
}

function divergenceWarnings(design: Design, { diverging }: Estimate): string[] {
  const terms = coefficientTerms(design);
  return design.equations.flatMap((_, i) => {
    const names = diverging.filter((j) => terms[j].equation === i + 1).map((j) => terms[j].term);
    if (names.length === 0) return [];
    const [place, cause] = design.margins[i]
      ? [shown(design.margins[i].label), "a group has no events"]
      : ["the dependence", "a group's dependence lies at the limit of the copula"];
    return `In the equation for ${place}, ${listed(names)} ${names.length === 1 ? "diverges" : "diverge"}, as when ` +
      `${cause}: the data set no finite estimate, standard error or p-value. Merge levels or remove the term.`;
  });
}

function dependenceWarning(choice: CopulaChoice, { eta }: MeanDependence): string[] {
  const copula = copulaFor(choice), tau = copula.kendallTau(eta);
  if (Math.abs(tau) > NEARLY_PERFECT) {
    return [
      `Kendall's tau is ${tau.toFixed(3)}: one time all but fixes the other, and standard errors may be unreliable. ` +
      "Check that the two outcomes are different events.",
    ];
  }
  const limit = copula.tauRange.find((end) => Math.abs(tau - end) < AT_BOUNDARY);
  if (limit === undefined) return [];
  const noInterval = "Intervals for theta and tau do not hold at this boundary.";
  if (limit !== 0) {
    return [
      `The dependence is at the limit of the ${choice.code} copula, Kendall's tau ${
        limit.toFixed(3)
      }, and is probably ` +
      `stronger. ${noInterval} Try "N" or "F", which reach any strength.`,
    ];
  }
  const positive = copula.tauRange[1] > 0;
  // Hougaard's copula is Gumbel's under another parameter.
  const family = choice.code === "HO" ? "G" : choice.code.replace(/\d+$/, "");
  const rotations = (positive ? [90, 270] : [0, 180]).map((angle) => `"${family}${angle}"`).join(" or ");
  const [allowed, other] = positive ? ["positive", "negative"] : ["negative", "positive"];
  return [
    `The fit ended at independence: the ${choice.code} copula allows only ${allowed} dependence, and the data show ` +
    `none or ${other}. ${noInterval} Try the rotation ${rotations}, or "N" or "F", which allow either sign.`,
  ];
}
