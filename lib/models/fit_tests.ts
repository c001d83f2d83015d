import { type Diagnostic, distinct, warning, within } from "../diagnostics/diagnostic.ts";
import { advice, byReader, callable, message, option } from "../diagnostics/message.ts";
import { checkedLater, oneOf, optional, readOptions } from "../options.ts";
import { InputError } from "../input_error.ts";
import { type Design, hasFittedOutcomes } from "../fit/build.ts";
import { checkSameRows, likelihoodRatio, vuong, whyNotNested } from "../fit/comparison.ts";
import { rowLogLikelihoods } from "../likelihood/formulation.ts";
import type { Data } from "../io/columns.ts";
import { subjectSums, wholeFollowUp } from "../outcome/periods.ts";
import { formatFixed, formatPValue } from "../view/format.ts";
import { diagnosticsOf, Result } from "../view/result.ts";
import { type Fit, observedBy, stateOf } from "./fit.ts";

/** A test between two fits. */
export class FitTest extends Result {
  /** χ² for a likelihood-ratio test; z for a Vuong test, positive when the first fit is the better. */
  readonly statistic: number;
  /** The degrees of freedom of a likelihood-ratio test. */
  readonly df?: number;
  readonly pValue: number;

  constructor(
    title: string,
    fits: Record<string, Fit>,
    { statistic, df, pValue }: { statistic: number; df?: number; pValue: number },
    notes: { verdict?: string; warnings?: Diagnostic[] },
  ) {
    const named = Object.entries(fits);
    const columns = ["fit", "log-likelihood", "edf", "AIC", "BIC"]
      .map((heading, j) => ({ heading, align: j === 0 ? "left" as const : "right" as const }));
    const rows = named.map((
      [name, fit],
    ) => [name, ...[fit.logLik, fit.edf, fit.aic, fit.bic].map((x) => formatFixed(x, 2))]);
    const value = formatFixed(statistic, 2);
    const result = `${df === undefined ? `z ${value}` : `chi-square ${value} on ${formatFixed(df, 2)} df`}, p ${
      formatPValue(pValue)
    }`;
    super({
      title,
      sections: [{ table: { columns, rows } }, { lines: notes.verdict ? [result, notes.verdict] : [result] }],
      warnings: [
        ...notes.warnings ?? [],
        ...warningsOfFits(named),
      ],
    });
    this.statistic = statistic;
    this.df = df;
    this.pValue = pValue;
  }
}

function designsOf(first: Fit, second: Fit) {
  const [a, b] = [stateOf(first, "The first fit").fitted.design, stateOf(second, "The second fit").fitted.design];
  checkSameRows(a, b);
  return [a, b];
}

/** A warning that both fits have is given once. */
function warningsOfFits(named: [name: string, fit: Fit][]): Diagnostic[] {
  const [first, second] = named.map(([, fit]) => diagnosticsOf(fit));
  const own = [distinct(first, second), distinct(second, first)];
  return [
    ...distinct(first, own[0]).map((common) => within("In both fits", common)),
    ...named.flatMap(([name], i) => own[i].map((diagnostic) => within(`In the ${name} fit`, diagnostic))),
  ];
}

function samplingWarnings(...designs: Design[]): Diagnostic[] {
  if (!designs.some(({ options }) => options.robust)) return [];
  const despite = byReader({
    script: message`, whatever ${option("robust")} and ${option("cluster")} say`,
    report: ", despite any weights or clusters",
  });
  return [
    warning(
      "test-not-robust",
      "serious",
      {},
      message`This test takes the rows as independent and the model as right${despite}. The fits' own p-values
        and contrasts allow for them.`,
    ),
  ];
}

/**
 * Tests whether the terms that one fit adds to the other have any effect. The fits, in either order, must share their
 * rows, links and copula, but one may have independence in place of "N", "F", "PL", "AMH" or "FGM".
 *
 * ```ts
 * import { fitCopula, likelihoodRatioTest, loadDataset } from "bisurv";
 *
 * const data = await loadDataset("retinopathy");
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const without = await fitCopula(data, { outcomes, formulas: ["~ age", "~ age"] });
 * const withRisk = await fitCopula(data, { outcomes, formulas: ["~ age + risk", "~ age + risk"] });
 * console.log(likelihoodRatioTest(without, withRisk));
 * ```
 */
export function likelihoodRatioTest(first: Fit, second: Fit): FitTest {
  const [a, b] = designsOf(first, second), forward = whyNotNested(a, b), backward = whyNotNested(b, a);
  if (forward && backward) {
    throw new InputError(message`The fits are not nested: ${first.edf <= second.edf ? forward : backward}. Use
      ${callable("vuongTest")}.`);
  }
  if (!forward && !backward) throw new InputError("The two fits have the same terms. Add the terms to test to one.");
  const [smaller, larger] = forward ? [second, first] : [first, second];
  const { warnings, ...result } = likelihoodRatio(stateOf(smaller).fitted, stateOf(larger).fitted);
  warnings.push(...samplingWarnings(a, b));
  return new FitTest("Likelihood-ratio test", { smaller, larger }, result, { warnings });
}

/** The options of `vuongTest`. */
export interface VuongOptions {
  /** The penalty on a fit's degrees of freedom. Default: `"AIC"`. */
  readonly correction?: "AIC" | "BIC" | "none";
  /** The fitted data, which only a loaded fit needs. */
  readonly data?: Data;
}

const VUONG_OPTIONS = {
  correction: optional(oneOf(["AIC", "BIC", "none"]), "AIC"),
  data: checkedLater<Data | undefined>(),
};

/**
 * Tests whether one of two fits of the same rows, neither a special case of the other, is nearer the truth: for
 * example under different copulas or links. The p-value is two-sided.
 *
 * ```ts
 * import { fitCopula, loadDataset, vuongTest } from "bisurv";
 *
 * const data = await loadDataset("retinopathy");
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const clayton = await fitCopula(data, { outcomes, copula: "C0" });
 * const gumbel = await fitCopula(data, { outcomes, copula: "G0" });
 * console.log(vuongTest(clayton, gumbel));
 * ```
 */
export function vuongTest(first: Fit, second: Fit, options: VuongOptions = {}): FitTest {
  const { correction, data } = readOptions(options, VUONG_OPTIONS, "vuongTest");
  const [a, b] = designsOf(first, second);
  const [one, other] = [first, second].map((fit) => {
    const { problem } = observedBy(fit, data, "vuongTest");
    if (!hasFittedOutcomes(a, problem)) {
      throw new InputError(
        message`${callable("vuongTest")} needs the data that were fitted, in the same order, but these outcomes
          differ.`,
      );
    }
    const rows = rowLogLikelihoods(problem, stateOf(fit).fitted.estimate.coefficients), { weights } = problem;
    const logLik = rows.reduce((sum, value, row) => sum + (weights?.[row] ?? 1) * value, 0);
    if (Math.abs(logLik - fit.logLik) > 1e-6 * (1 + Math.abs(fit.logLik))) {
      throw new InputError(
        message`${callable("vuongTest")} needs the data that were fitted, but these covariates give another
          likelihood.`,
      );
    }
    return { rows, weights, times: problem.margins[0].times };
  });
  const perEdf = { AIC: 1, BIC: Math.log(first.n) / 2, none: 0 }[correction];
  const differences = one.rows.map((value, row) => value - other.rows[row]);
  const { times, weights } = one;
  const penalty = perEdf * (first.edf - second.edf);
  const result = vuong(subjectSums(times, differences, weights), wholeFollowUp(times, weights).weights, penalty);
  const verdict = result.pValue < 0.05
    ? `At the 5% level, the ${result.statistic > 0 ? "first" : "second"} fit is the better.`
    : "At the 5% level, neither fit is shown to be the better.";
  const warnings = whyNotNested(a, b) && whyNotNested(b, a) ? [] : [
    warning(
      "nested-fits",
      "serious",
      {},
      "One fit is a special case of the other, where this test does not hold.",
      advice`Use ${callable("likelihoodRatioTest")}.`,
    ),
  ];
  const title = correction === "none" ? "Vuong test" : `Vuong test with the ${correction} correction`;
  return new FitTest(title, { first, second }, result, { verdict, warnings: [...warnings, ...samplingWarnings(a, b)] });
}
