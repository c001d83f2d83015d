/** The result of `crossValidate`: the scores of its folds, pooled. */
import type { DataFrame } from "nodejs-polars";
import { assessmentOf, type Forecast } from "../checks/assessment.ts";
import { columnsOf } from "../describe/wording.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { advice, message, option } from "../diagnostics/message.ts";
import { independentParts } from "../inference/clusters.ts";
import { InputError } from "../input_error.ts";
import { frameOfRecords } from "../io/frame.ts";
import { dot } from "../numeric/dense.ts";
import { counted, formatFixed } from "../view/format.ts";
import { diagnosticsOf, Result, type ResultFrame } from "../view/result.ts";
import type { Section } from "../view/summary.ts";
import { methodOf } from "./methods.ts";
import { described, methodValidated, type Validated, type ValidatedMethod } from "./validated.ts";

export interface Fold {
  /** The selected names for each hazard, and then for the dependence. */
  sets?: string[][];
  /** Of each held-out subject, under the model and under the one without the covariates in question. */
  logLik: Float64Array;
  nullLogLik: Float64Array;
  weights: Float64Array;
  clusters?: Int32Array;
  forecasts: Forecast[];
}

const sum = (values: Iterable<number>) => [...values].reduce((a, b) => a + b, 0);

const validated = new WeakMap<CrossValidation, Validated>();

export function validatedBy(validation: CrossValidation): Validated {
  return validated.get(validation)!;
}

/** How well a model, or the whole procedure of selection and fit, predicts rows that it has not seen. */
export class CrossValidation extends Result {
  /** What was repeated: the `method` of a selection, or `"model"` for a given model. */
  readonly method: ValidatedMethod;
  /** The held-out log-likelihood of all rows, and that under the model with no candidate, or no covariate. */
  readonly logLik: number;
  readonly nullLogLik: number;
  /** logLik − nullLogLik. The covariates help prediction when this is a few standard errors above 0. */
  readonly gain: number;
  /** Treats the rows' gains as independent, which is rough: the folds share training rows. */
  readonly stdError: number;
  readonly #folds: Fold[];
  readonly #level: number;

  constructor(what: Validated, folds: Fold[], level: number, warnings: Diagnostic[]) {
    const rows = folds.map(foldRow), gain = sum(rows.map(({ gain }) => gain)), stdError = gainError(folds, gain);
    const selects = folds[0].sets !== undefined, forecasts = pooled(folds);
    const line = `Held-out log-likelihood gained over the model with no ${selects ? "candidate" : "covariate"}: ` +
      `${formatFixed(gain, 1)} (standard error ${formatFixed(stdError, 1)})`;
    const assessment = forecasts.length > 0
      ? assessmentOf({ forecasts, level, isApparent: false }, "", warnings)
      : undefined;
    super({
      title: `Cross-validation of ${described(methodValidated(what))} in ${counted(folds.length, "fold")}`,
      sections: [
        { lines: [line], table: foldTable(folds, what) },
        ...assessment ? [{ heading: "Accuracy of the held-out predictions", ...assessment.section }] : [],
      ],
      warnings: assessment?.warnings ?? warnings,
    });
    validated.set(this, what);
    this.method = methodValidated(what);
    this.#folds = folds;
    this.#level = level;
    this.logLik = sum(rows.map(({ logLik }) => logLik));
    this.nullLogLik = sum(rows.map(({ nullLogLik }) => nullLogLik));
    this.gain = gain;
    this.stdError = stdError;
  }

  /**
   * `fold`, `n` (subjects held out), `logLik`, `nullLogLik`, `gain`, `selected1`, `selected2`, `dependence`. A selection over
   * three transitions has `selected3` too, and one for a single time has no `selected2`.
   */
  folds(): DataFrame {
    const rows = this.#folds.map((fold, index) => {
      const names = (fold.sets ?? [[], [], []]).map((set) => set.join(", "));
      const selected = names.slice(0, -1).map((own, hazard) => [`selected${hazard + 1}`, own]);
      return { ...foldRow(fold, index), ...Object.fromEntries(selected), dependence: names.at(-1) };
    });
    return frameOfRecords(rows, Object.keys(rows[0]), ["fold", "n"]);
  }

  /** What `assess` gives, for every row's held-out prediction. `plotCalibration` draws it. */
  assessment(): ResultFrame {
    const forecasts = pooled(this.#folds),
      title = `Accuracy of the held-out predictions in ${counted(this.#folds.length, "fold")}`;
    if (forecasts.length > 0) {
      return assessmentOf({ forecasts, level: this.#level, isApparent: false }, title, diagnosticsOf(this)).frame;
    }
    throw new InputError(
      message`Concordance and the Brier score need exact or right-censored times with some events, and no outcome
        has them.${advice` Use ${option("gain")}.`}`,
    );
  }
}

/** The folds' forecasts as one set. */
function pooled(folds: readonly Fold[]): Forecast[] {
  return folds[0].forecasts.map((first, i) => {
    const all = folds.map(({ forecasts }) => forecasts[i]);
    return {
      ...first,
      times: all.flatMap(({ times }) => times),
      risks: new Float64Array(all.flatMap(({ risks }) => [...risks])),
      folds: all.flatMap(({ times }, fold) => times.map(() => fold)),
      risksFromEntry: new Float64Array(all.flatMap((one) => [...one.risksFromEntry])),
    };
  });
}

/** From the spread of the gains over the rows, where a weight counts as that many, or else over the clusters. */
function gainError(folds: readonly Fold[], gain: number): number {
  const pooled = (of: (fold: Fold) => ArrayLike<number>) => folds.flatMap((fold) => Array.from(of(fold)));
  const weights = Float64Array.from(pooled((fold) => fold.weights));
  const clusters = folds[0].clusters && Int32Array.from(pooled((fold) => fold.clusters!));
  const gains = pooled(({ logLik, nullLogLik }) => logLik.map((own, i) => own - nullLogLik[i]));
  const total = sum(weights);
  const terms = weights.map((weight, i) => weight * (gains[i] - gain / total));
  const parts = independentParts(terms, { weights, clusters });
  const count = clusters ? new Set(clusters).size : total;
  return Math.sqrt(dot(parts, parts) * count / (count - 1));
}

function foldRow({ weights, ...fold }: Fold, index: number) {
  const logLik = dot(weights, fold.logLik);
  const nullLogLik = dot(weights, fold.nullLogLik);
  return { fold: index + 1, n: weights.length, logLik, nullLogLik, gain: logLik - nullLogLik };
}

function foldTable(folds: readonly Fold[], { selection }: Validated): Section["table"] {
  const hazards = selection ? methodOf(selection).hazards : [];
  const hasDependence = folds.some(({ sets }) => sets?.at(-1)?.length);
  const sets = [...hazards, ...hasDependence ? ["dependence"] : []];
  const columns = [...columnsOf([], ["fold", "subjects", "gain"]), ...columnsOf(sets, [])];
  const rows = folds.map((own, index) => {
    const { fold, n, gain } = foldRow(own, index);
    return [`${fold}`, `${n}`, formatFixed(gain, 1), ...sets.map((_, equation) => own.sets![equation].join(", "))];
  });
  return { columns, rows };
}
