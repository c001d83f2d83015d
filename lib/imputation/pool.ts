/** One fit from those of all imputations. */
import { type Diagnostic, distinct, levelOfLoss, matterOf, warning, within } from "../diagnostics/diagnostic.ts";
import { advice, labelled, message, option } from "../diagnostics/message.ts";
import type { BuiltModel, Design } from "../fit/build.ts";
import { parametricCoefficients } from "../fit/coefficients.ts";
import type { MeanDependence, Measure } from "../fit/dependence.ts";
import { type Fitter, warmFitter } from "../fit/estimation.ts";
import { worstOf } from "../fit/fit_parts.ts";
import type { Fitted } from "../fit/fitted.ts";
import type { SmoothTest } from "../fit/smooth_test.ts";
import { isBasisCall } from "../formula/bases.ts";
import { parseSyntax } from "../formula/syntax.ts";
import { meanOf, meanVector, pooled, pooledCoefficients, pooledPValue } from "../inference/rubin.ts";
import { range } from "../numeric/dense.ts";
import { columnsIn, isSmooth, variesWithTime } from "../terms/equation.ts";

/** The fit of a built model, pooled over its imputations if it has any. `fitOne` fits one set of complete rows. */
export function pooledFit(built: BuiltModel, fitOne: (built: BuiltModel, fitter: Fitter) => Fitted): Fitted {
  const { design, imputed } = built;
  const fitter = warmFitter();
  if (!imputed) return fitOne(built, fitter);
  const fits = range(0, imputed.count).map((k) => fitOne({ design, ...imputed.completed(k), warnings: [] }, fitter));
  const estimates = fits.map(({ estimate }) => estimate);
  const diverging = [...new Set(estimates.flatMap((own) => own.diverging ?? []))];
  const estimate: Fitted["estimate"] = {
    ...pooledCoefficients(estimates),
    edf: meanVector(estimates.map(({ edf }) => edf)),
    smoothing: estimates[0].smoothing,
    logLik: meanOf(estimates.map(({ logLik }) => logLik)),
    converged: estimates.every(({ converged }) => converged),
    convergence: worstOf(estimates.map(({ convergence }) => convergence)),
    imputations: estimates.map(({ coefficients, smoothing, logLik }) => ({ coefficients, smoothing, logLik })),
    ...diverging.length > 0 && { diverging },
  };
  return {
    design,
    estimate,
    smooths: fits[0].smooths.map((_, i) => pooledSmooth(fits.map(({ smooths }) => smooths[i]))),
    dependence: fits[0].dependence && pooledDependence(fits.map(({ dependence }) => dependence!)),
    warnings: distinct([
      ...built.warnings,
      ...warningsOfAny(fits),
      ...informationWarning({ design, estimate }),
      ...shapeWarnings(design),
    ]),
  };
}

function pooledSmooth(tests: SmoothTest[]): SmoothTest {
  const [edf, refDf, chiSq] = meanVector(tests.map(({ edf, refDf, chiSq }) => [edf, refDf, chiSq]));
  const pValue = pooledPValue(tests.map((test) => test.pValue), Math.max(refDf, 1));
  return { ...tests[0], edf, refDf, chiSq, pValue };
}

function pooledDependence(all: Record<Measure, MeanDependence>[]): Record<Measure, MeanDependence> {
  const of = (measure: Measure): MeanDependence => {
    const means = all.map((own) => own[measure]);
    const { estimate, stdError, df } = pooled(means.map(({ eta }) => eta), means.map((own) => own.stdError ** 2));
    return { eta: estimate, stdError, ...df < Infinity && { df } };
  };
  return { theta: of("theta"), kendallTau: of("kendallTau") };
}

/** Each matter once, with the figures of the first imputation that has it. */
function warningsOfAny(fits: readonly Fitted[]): Diagnostic[] {
  const byMatter = Map.groupBy(fits.flatMap(({ warnings }, k) => warnings.map((one) => ({ one, k }))), ({ one }) => {
    return matterOf(one);
  });
  return [...byMatter.values()].map((found) => {
    const count = new Set(found.map(({ k }) => k)).size;
    return count === fits.length ? found[0].one : within(`In ${count} of ${fits.length} imputations`, found[0].one);
  });
}

/** The coefficient of a covariate about which the most information is missing. */
export function mostMissing(
  { design, estimate }: Pick<Fitted, "design" | "estimate">,
): { term: string; missingInformation: number } | undefined {
  const all = parametricCoefficients(design, estimate, 0.95)
    .filter(({ term, missingInformation }) => term !== "(Intercept)" && Number.isFinite(missingInformation))
    .map(({ term, missingInformation }) => ({ term, missingInformation: missingInformation! }));
  return all.sort((a, b) => b.missingInformation - a.missingInformation).at(0);
}

/** Beyond this, an estimate rests more on the imputations than on the data. */
const MUCH_MISSING = 0.5;
/** With fewer imputations, the variance between them is not known to within a third. */
const ENOUGH_FOR_FRACTION = 20;

function informationWarning(fitted: Pick<Fitted, "design" | "estimate">): Diagnostic[] {
  const most = mostMissing(fitted);
  if (!most || most.missingInformation <= MUCH_MISSING) return [];
  return [
    warning(
      "much-information-missing",
      "serious",
      most,
      message`${Math.round(100 * most.missingInformation)}% of the information about ${labelled(most.term)} is
        missing. Its estimate rests heavily on the assumption that the values are missing at random.`,
      ...fitted.estimate.imputations!.length < ENOUGH_FOR_FRACTION
        ? [advice`From so few imputations that figure is rough: raise ${option("impute")}.`]
        : [],
    ),
  ];
}

/** The regressions that impute are linear and additive, so imputed rows hold less of any other shape than real ones. */
function shapeWarnings({ equations, imputed, rows }: Design): Diagnostic[] {
  return imputed!.gaps.flatMap(({ column, count }) => {
    const isShaped = equations.some(({ terms, variables }) => {
      const own = terms.filter((term) => term.variables.some((i) => columnsIn(variables[i]).includes(column)));
      return own.length > 1 ||
        own.some((term) =>
          term.variables.length > 1 || isSmooth(term) || variesWithTime(term) ||
          isBasisCall(parseSyntax(variables[term.variables[0]].label))
        );
    });
    if (!isShaped) return [];
    return warning(
      "imputed-shape",
      levelOfLoss(count, rows),
      { column, count },
      message`${labelled(column)} was imputed in ${count} of ${rows} rows as if it had one straight effect. Its
        curves, interactions and changes over time can come out too weak.`,
    );
  });
}
