/** Tests between two fits of the same rows. */
import { warning } from "../diagnostics/diagnostic.ts";
import { callable, message, option } from "../diagnostics/message.ts";
import { hasDependence } from "../likelihood/model.ts";
import { parametricColumns } from "../terms/equation.ts";
import { hasRidge } from "./shrunk.ts";
import type { Baseline } from "../terms/baseline.ts";
import { termOutside } from "../terms/nesting.ts";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { chiSquareTail } from "../numeric/distributions.ts";
import type { Design } from "./build.ts";
import type { Fitted } from "./fitted.ts";

export function checkSameRows(first: Design, second: Design): void {
  if (first.margins[0].competing || second.margins[0].competing) {
    throw new InputError(
      message`Fine and Gray's model has no true likelihood, so this test does not hold for it. Use the fit's own
        p-values, or ${callable("crossValidate")}.`,
    );
  }
  if (first.imputed || second.imputed) {
    throw new InputError(
      message`A fit pooled over imputations has no one likelihood, so it cannot be compared with another by theirs.
        Use the p-values of its coefficients, contrasts and smooth terms, or ${callable("crossValidate")}.`,
    );
  }
  if (first.fingerprint === second.fingerprint) return checkSameGaps(first, second);
  const difference = first.rows === second.rows
    ? "their outcomes or weights differ"
    : `they have ${first.rows} and ${second.rows} rows. Drop the rows that miss any variable of either, then refit`;
  throw new InputError(`Two fits compare only on the same outcomes in the same rows, but ${difference}.`);
}

/** The two rules for gaps in follow-up give a likelihood different deaths to explain. */
function checkSameGaps(...designs: Design[]): void {
  const rules = new Set(designs.flatMap(({ options }) => "gaps" in options ? [options.gaps] : []));
  if (rules.size < 2) return;
  throw new InputError(message`Two fits compare only under the same rule for ${option("gaps")}, but theirs differ.`);
}

/** The copulas that have independence inside their range of θ, and not at an end of it. */
const AROUND_INDEPENDENCE = ["N", "F", "PL", "AMH", "FGM"];

/** Why `smaller` is no special case of `larger`, or undefined if it is one. */
export function whyNotNested(smaller: Design, larger: Design): string | undefined {
  if ([smaller, larger].some(hasRidge)) return "a ridge shrinks its coefficients, so they have no such test";
  if (smaller.kind !== larger.kind) return "they are different kinds of model";
  const [inner, outer] = [smaller, larger].map(({ copula }) => copula?.code === "T" ? `T${copula.dof}` : copula?.code);
  if (inner !== outer && !(inner === "I" && AROUND_INDEPENDENCE.includes(outer!))) return "their copulas differ";
  const sharing = ({ shared }: Design) => shared ? 1 + Number(shared.baseline) : 0;
  if (sharing(smaller) < sharing(larger)) return "the larger shares more between the margins";
  for (const [i, { link, baseline, restarts }] of smaller.margins.entries()) {
    const other = larger.margins[i],
      basisOf = ({ knots, size, logTime }: Baseline) => knots ? "default" : `${size} ${logTime}`;
    if (link !== other.link) return "their links differ";
    if (restarts !== other.restarts) return "their clocks differ";
    if (basisOf(baseline) !== basisOf(other.baseline)) return "their baselines differ";
  }
  for (const [i, equation] of smaller.equations.entries()) {
    const extra = termOutside(equation, larger.equations[i]);
    if (extra !== undefined) return `only the smaller has ${shown(extra)} in equation ${i + 1}`;
  }
}

/** A fit's degrees of freedom by their source. What the margins share counts once. */
function degreesOfFreedom({ smooths, design, estimate }: Fitted) {
  const counts = (equation: number) => !(design.shared && equation === 2);
  const own = smooths.filter(({ equation, term }) => counts(equation) && term !== design.margins[equation - 1]?.term);
  const total = (values: number[]) => values.reduce((sum, one) => sum + one, 0);
  const parametric = Number(hasDependence(design)) +
    total(design.equations.map((equation, i) => counts(i + 1) ? parametricColumns(equation).length : 0));
  return {
    parametric,
    smoothTerms: own.length,
    /** Ref.df, which exceeds the edf to allow for the bias of smoothing. */
    smooths: total(own.map(({ refDf }) => refDf)),
    /** Their edf, with the margins' intercepts. */
    baselines: total(estimate.edf) - parametric - total(own.map(({ edf }) => edf)),
  };
}

/**
 * Twice the gain in log-likelihood, against χ² on the gain in degrees of freedom. The two fits choose their smoothing
 * separately, which can shrink that gain, so it is taken as at least the number of unpenalised coefficients added, and 1.
 */
export function likelihoodRatio(smaller: Fitted, larger: Fitted) {
  const [before, after] = [smaller, larger].map(degreesOfFreedom),
    gain = (key: keyof typeof before) => after[key] - before[key];
  const parametric = gain("parametric"), smooths = gain("smoothTerms"), baselines = gain("baselines");
  const statistic = 2 * (larger.estimate.logLik - smaller.estimate.logLik);
  const df = Math.max(parametric + baselines + gain("smooths"), parametric + smooths, 1);
  const layoutOf = ({ design }: Fitted) =>
    [design.shared?.baseline, ...design.margins.map(({ baseline }) => baseline.strata?.length)].join();

  const warnings = [];
  if (smooths > 0) {
    warnings.push(
      warning(
        "added-smooth",
        "note",
        {},
        "The added smooth term chose its own shape from these data, so the p-value tends to be too small.",
      ),
    );
  }
  if (Math.abs(baselines) > 1 && layoutOf(smaller) === layoutOf(larger)) {
    warnings.push(
      warning(
        "baselines-differ",
        "note",
        { edf: Math.abs(baselines) },
        message`The fits' baselines differ by ${Math.abs(baselines).toFixed(1)} edf, so the statistic also reflects
          their smoothing. Compare it with the larger fit's own p-values.`,
      ),
    );
  }
  return { statistic, df, pValue: chiSquareTail(statistic, df), warnings };
}

/** Vuong's (1989) z from the rows' differences in log-likelihood, less a `penalty` for the first model's complexity. */
export function vuong(differences: Float64Array, weights: Float64Array | undefined, penalty: number) {
  const total = (of: (difference: number) => number) =>
    differences.reduce((sum, difference, row) => sum + (weights?.[row] ?? 1) * of(difference), 0);
  const sum = total((difference) => difference), mean = sum / total(() => 1);
  const spread = Math.sqrt(total((difference) => (difference - mean) ** 2));
  if (spread < 1e-5) throw new InputError("The two fits give every row the same likelihood, so the test is undefined.");
  const statistic = (sum - penalty) / spread;
  return { statistic, pValue: chiSquareTail(statistic ** 2, 1) };
}
