import type { DataFrame } from "nodejs-polars";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { callable, message } from "../diagnostics/message.ts";
import { checkedLater, checkList, integer, LEVEL, needsData, optional, readOptions, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { type BuiltModel, type Design, type Observed, subjectCount } from "../fit/build.ts";
import { type Contrast, contrastOf, parametricCoefficients, reportedTerms } from "../fit/coefficients.ts";
import { effectCurves, placeColumns } from "../prediction/effects.ts";
import type { Estimation } from "../fit/estimation.ts";
import { criteriaOf, describeFit, type FitState } from "../fit/fitted.ts";
import { hasRidge, shrunkTerms, withNarrowRidges } from "../fit/shrunk.ts";
import { type PredictionFrame, predictionFrame, standardizedFrame } from "./frames.ts";
import type { StandardizeOptions } from "../prediction/standardize.ts";
import type { PredictOptions } from "../prediction/predict_options.ts";
import { Predictor } from "../prediction/predictor.ts";
import type { Convergence } from "../likelihood/problem.ts";
import { coxSnellResiduals } from "../prediction/residuals.ts";
import { type Data, toTable } from "../io/columns.ts";
import { frameOf, frameOfRecords } from "../io/frame.ts";
import { checkProportional } from "../checks/proportional.ts";
import { pooledFit } from "../imputation/pool.ts";
import { rowsFor } from "./imputed.ts";
import { modelKindOf } from "./kinds.ts";
import { ratioFrame, type RatioOptions } from "./ratios.ts";
import { fitSummary } from "./summary.ts";
import { Result, type ResultFrame } from "../view/result.ts";
import { type Saved, seal } from "../io/saved.ts";

const states = new WeakMap<object, FitState>();

/** Refuses anything but a fit. `what` names the argument. */
export function stateOf(fit: Fit, what: string = "The fit"): FitState {
  const state = states.get(fit);
  if (state) return state;
  const remedy = fit instanceof Promise ? " Put `await` before the call that makes it." : "";
  throw new InputError(message`${what} must come from ${callable("fitCopula")}, ${callable("fitMargin")} or
    ${callable("loadFit")}, but got ${shown(fit)}.${remedy}`);
}

/** The rows of `data` under the fit's model, or else the fitted rows. `what` names the caller. */
export function observedBy(fit: Fit, data: Data | undefined, what: string): Observed {
  const { fitted, observed } = stateOf(fit);
  if (data !== undefined) return rowsFor(fitted.design, toTable(data));
  if (observed) return observed;
  throw new InputError(needsData(what));
}

/** The options of a fit's checks. */
export interface CheckOptions {
  /** The fitted data, which only a loaded fit needs. */
  readonly data?: Data;
}

/** A fit with the rows that the check `what` is to use. */
export function checkedState(fit: Fit, options: CheckOptions, what: string): Required<FitState> {
  const { data } = readOptions(options, { data: checkedLater<Data | undefined>() }, what);
  return { fitted: stateOf(fit).fitted, observed: observedBy(fit, data, what) };
}

/** The name and version of a saved fit's format. */
export const FIT_FORMAT = ["bisurv fit", 3] as const;

const WALD_TEST = ["estimate", "stdError", "z", "pValue", "lower", "upper"];
const INTERVAL = ["estimate", "lower", "upper"];

function waldFields({ imputed }: Design): string[] {
  return imputed ? [...WALD_TEST, "df", "missingInformation"] : WALD_TEST;
}

/** What fits of one outcome and of two have in common. */
export abstract class Fit extends Result {
  /** The number of subjects fitted: one for each row, or for each `id`. */
  readonly n: number;
  /** The log-likelihood, without the smoothing penalty. After imputation there is none: it is NaN, as are `aic` and `bic`. */
  readonly logLik: number;
  /** Effective degrees of freedom, over all equations. */
  readonly edf: number;
  /** −2 logLik + 2 edf */
  readonly aic: number;
  /** −2 logLik + log(n) edf */
  readonly bic: number;
  readonly converged: boolean;
  readonly convergence: Convergence;

  protected constructor(state: FitState) {
    super(fitSummary(state.fitted));
    states.set(this, state);
    const { design, estimate } = state.fitted;
    this.n = subjectCount(design);
    this.logLik = design.imputed ? NaN : estimate.logLik;
    ({ edf: this.edf, aic: this.aic, bic: this.bic } = criteriaOf({ ...estimate, logLik: this.logLik }, this.n));
    this.converged = estimate.converged;
    this.convergence = structuredClone(estimate.convergence);
  }

  /**
   * The intercepts and parametric terms: `equation`, `term`, `estimate`, `stdError`, `z`, `pValue`, `lower`, `upper`.
   * In a margin, a positive coefficient means an earlier event. With `ridge()`, the column `shrunk` marks its
   * coefficients, which have only an estimate. After imputation, `z` is referred to Student's t on
   * `df`, and `missingInformation` is the fraction of the information that the gaps cost.
   */
  coefficients(options: { level?: number } = {}): DataFrame {
    const { level } = readOptions(options, { level: LEVEL }, "coefficients");
    const { design, estimate } = stateOf(this).fitted;
    const rows = parametricCoefficients(design, estimate, level);
    const fields = ["equation", "term", ...waldFields(design)];
    if (!hasRidge(design)) return frameOfRecords(rows, fields, ["equation"]);
    const untested = Object.fromEntries(waldFields(design).map((field) => [field, NaN]));
    const shrunk = shrunkTerms({ design, estimate }).flatMap(({ equation, coefficients }) =>
      coefficients.map(({ term, estimate }) => ({ ...untested, equation, term, estimate, shrunk: true }))
    );
    const all = [...rows.map((row) => ({ ...row, shrunk: false })), ...shrunk].sort((a, b) => a.equation - b.equation);
    return frameOfRecords(all, [...fields, "shrunk"], ["equation"]);
  }

  /**
   * Hazard ratios (PH) and odds ratios (PO) of the parametric terms: `equation`, `term`, `ratio`, `lower`, `upper`,
   * `pValue`. A probit margin and the dependence have none. The ratio is NaN for a covariate that acts through several
   * terms, such as a spline or an effect that varies with time. A copula with a terminal event adds `causeSpecific`, the
   * other event's ratio when it is fitted alone. `ratioTable` lays them out for a paper.
   */
  ratios(options: RatioOptions = {}): DataFrame {
    return ratioFrame(stateOf(this), options);
  }

  /**
   * Estimates a sum of multiples of coefficients, or each of a list of them, and tests it against 0: `contrast`,
   * `estimate`, `stdError`, `z`, `pValue`, `lower`, `upper`. A coefficient is named by its equation and term.
   *
   * ```ts
   * import { fitCopula, loadDataset } from "bisurv";
   *
   * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
   * const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ age", "~ age"] });
   * fit.contrast({ "1:age": 1, "2:age": -1 }); // Does age act alike on both eyes?
   * ```
   */
  contrast(contrasts: Contrast | readonly Contrast[], options: { level?: number } = {}): DataFrame {
    const { level } = readOptions(options, { level: LEVEL }, "contrast"), { design, estimate } = stateOf(this).fitted;
    const rows = checkList(contrasts, "contrast", (one) => contrastOf(design, estimate, one as Contrast, level));
    return frameOfRecords(rows, ["contrast", ...waldFields(design)]);
  }

  /**
   * The baselines and smooth terms: `equation`, `term`, `edf`, `refDf`, `chiSq`, `pValue`. A smooth term is tested
   * against zero. A baseline's statistic is GJRM's, and no valid test.
   */
  smooths(): DataFrame {
    const fields = ["equation", "term", "edf", "refDf", "chiSq", "pValue"];
    return frameOfRecords(stateOf(this).fitted.smooths, fields, ["equation"]);
  }

  /**
   * Every coefficient, the splines' too: `equation`, `term`, `estimate`, and then the covariance matrix in columns
   * named as in `1:age`.
   */
  covariance(): DataFrame {
    const { design, estimate } = stateOf(this).fitted, terms = reportedTerms(design);
    return frameOf({
      equation: Int32Array.from(terms, ({ equation }) => equation),
      term: terms.map(({ term }) => term),
      estimate: estimate.coefficients.slice(0, terms.length),
      ...Object.fromEntries(
        terms.map(({ equation, term }, j) => [`${equation}:${term}`, estimate.covariance[j].slice(0, terms.length)]),
      ),
    });
  }

  /**
   * Each baseline and smooth term on a grid over its range, on the scale of the predictor: `equation`, `term`, `x`,
   * `estimate`, `lower`, `upper`. A baseline is the whole predictor at the covariates' means. It also gives ns(), poly()
   * and time-varying effects; a surface adds the column `z`, and a random effect `level`.
   */
  effects(options: { points?: number; level?: number } = {}): DataFrame {
    const { points, level } = readOptions(options, { points: optional(integer(2, 1e5), 100), level: LEVEL }, "effects");
    const { design, estimate } = stateOf(this).fitted;
    const effects = effectCurves(new Predictor(design, estimate, level), points);
    return frameOfRecords(effects, ["equation", "term", ...placeColumns(effects), ...INTERVAL], ["equation"]);
  }

  /**
   * Predicts for each row of `newData`, with pointwise intervals. The frame is long: `row` (the index in `newData`,
   * from 0), the time or times, `estimate`, `lower`, `upper`. Its `warnings` tell of extrapolation and of latent
   * quantities.
   *
   * ```ts
   * import { fitCopula, loadDataset } from "bisurv";
   *
   * const fit = await fitCopula(await loadDataset("retinopathy"), {
   *   outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
   *   formulas: ["~ age", "~ age"],
   * });
   * const patients = [{ age: 15 }, { age: 45 }];
   * fit.predict(patients, { type: "survival", margin: 2, times: [12, 24] });
   * fit.predict(patients, { type: "joint", times: [[12, 24]] });
   * fit.predict(patients, { type: "conditional", margin: 1, times: [36], given: { failedAt: 12 } });
   * ```
   */
  predict(newData: Data, options: PredictOptions = {}): PredictionFrame {
    return predictionFrame(stateOf(this), newData, options);
  }

  /**
   * Survival, restricted mean, incidence or states averaged over the fitted rows, or over `data`, with everyone given
   * each value of `treatment` in turn: `measure` ("average", or "difference" or "ratio" against the first value),
   * `group`, `time`, `estimate`, `lower`, `upper`.
   */
  standardize(options: StandardizeOptions = {}, data?: Data): PredictionFrame {
    return standardizedFrame(stateOf(this), options, data);
  }

  /**
   * Cox–Snell residuals of the fitted rows, or of `data`: `row`, `margin`, `status`, `lower`, `upper`, `residual`. Each
   * is censored as its time is and lies between the bounds; `residual` is its mean there. Under the right model they
   * are standard exponential. They count from entry; for an event that a terminal one censors, they use its
   * cause-specific hazard.
   */
  residuals(data?: Data): DataFrame {
    const { design, estimate } = stateOf(this).fitted;
    const { problem, data: { origin } } = observedBy(this, data, "residuals");
    const records = coxSnellResiduals(design, estimate, problem).flatMap((own, margin) =>
      own.map((one) => ({ ...one, row: origin[one.row], margin: margin + 1 }))
    );
    return frameOfRecords(records, ["row", "margin", "status", "lower", "upper", "residual"], ["row", "margin"]);
  }

  /**
   * Does each effect stay constant over time? A score test for each term of each margin, and for all its terms:
   * `equation`, `term`, `statistic`, `df`, `pValue`.
   */
  // deno-lint-ignore require-await
  async checkProportional(options: CheckOptions = {}): Promise<ResultFrame> {
    return checkProportional(checkedState(this, options, "checkProportional"));
  }

  /** A versioned record for `JSON.stringify`, from which `loadFit` restores a fit that predicts without the data. */
  toJSON(): Saved {
    const state = stateOf(this);
    // A loaded fit has no rows to work these out from.
    modelKindOf(state.fitted.design).incidenceWarnings?.(state);
    return seal(...FIT_FORMAT, state.fitted);
  }
}

/** The state of a fresh fit. `notes` join its warnings, and are saved with them. An `estimate` at hand saves refitting. */
export function freshState(
  built: BuiltModel,
  notes: readonly Diagnostic[] = [],
  estimate?: Estimation,
): FitState {
  const fitted = pooledFit(
    { ...built, warnings: [...built.warnings, ...notes] },
    (own, fitter) => describeFit(own, estimate && !built.imputed ? estimate : fitter(own.problem)),
  );
  const compared = modelKindOf(built.design).compared?.(fitted, built) ?? fitted;
  const observed = { problem: built.problem, data: built.data, imputed: built.imputed };
  return withNarrowRidges({ fitted: compared, observed });
}
