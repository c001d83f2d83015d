import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { BuiltModel, Design, Observed } from "./build.ts";
import { type MeanDependence, meanDependence, type Measure } from "./dependence.ts";
import type { Estimation } from "./estimation.ts";
import { fitWarnings } from "./fit_warnings.ts";
import { Predictor } from "../prediction/predictor.ts";
import type { Estimate } from "../likelihood/problem.ts";
import { type SmoothTest, smoothTests } from "./smooth_test.ts";
import { varyingDependenceWarnings } from "./varying_dependence.ts";

/** A fitted model as plain data, without its rows. This is what is saved, so a change needs a new format version. */
export interface Fitted {
  design: Design;
  estimate:
    & Pick<
      Estimate,
      "coefficients" | "covariance" | "edf" | "smoothing" | "logLik" | "converged" | "convergence"
    >
    & {
      /** The fits that were pooled, if covariates were imputed. `logLik` is then their mean, which is no likelihood. */
      imputations?: Pick<Estimate, "coefficients" | "smoothing" | "logLik">[];
      /** The coefficients without a finite estimate, if there are any. Formats before 3 do not have it. */
      diverging?: number[];
    };
  smooths: SmoothTest[];
  dependence?: Record<Measure, MeanDependence>;
  warnings: Diagnostic[];
  /** After a selection: the columns that it chose among. */
  candidates?: string[];
  /** And its method. */
  selectedBy?: "joint" | "marginal" | "conditional";
  /** Of a copula with a terminal event: the other margin's coefficients when it is fitted alone. */
  causeSpecific?: number[];
  /** Of the same: the warnings for its incidence, once they are known. */
  incidenceWarnings?: Diagnostic[];
}

/** What the library's own modules may read of a fit. */
export interface FitState {
  fitted: Fitted;
  /** The fitted rows, which a loaded fit lacks. */
  observed?: Observed;
}

/** Completes the estimate of a built model's problem with all that needs the rows. */
export function describeFit({ design, problem, warnings }: BuiltModel, estimate: Estimation): Fitted {
  const dependence = design.copula && meanDependence(new Predictor(design, estimate), problem);
  const { coefficients, covariance, edf, smoothing, logLik, converged, convergence, diverging } = estimate;
  return {
    design,
    estimate: {
      coefficients,
      covariance,
      edf,
      smoothing,
      logLik,
      converged,
      convergence,
      ...diverging.length > 0 && { diverging },
    },
    smooths: withSharedTests(design, smoothTests(design, estimate, problem)),
    dependence,
    warnings: [
      ...warnings,
      ...fitWarnings(design, problem, estimate, dependence?.kendallTau),
      ...varyingDependenceWarnings(design, problem, estimate),
    ],
  };
}

/** A smooth term that the margins share has one test, which stands under both. */
function withSharedTests({ shared, margins }: Design, tests: SmoothTest[]): SmoothTest[] {
  if (!shared) return tests;
  const [first, second] = [1, 2].map((equation) => tests.filter((test) => test.equation === equation));
  return tests.map((test) => {
    const isShared = test.equation === 2 && (shared.baseline || test.term !== margins[1].term);
    return isShared ? { ...first[second.indexOf(test)], equation: 2, term: test.term } : test;
  });
}

/** Total effective degrees of freedom, and the criteria that charge for them. */
export function criteriaOf(
  { edf: diagonal, logLik }: Pick<Estimate, "edf" | "logLik">,
  rows: number,
): { edf: number; aic: number; bic: number } {
  const edf = diagonal.reduce((sum, one) => sum + one, 0);
  return { edf, aic: 2 * edf - 2 * logLik, bic: Math.log(rows) * edf - 2 * logLik };
}
