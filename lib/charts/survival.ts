import type { Fit, FitState } from "../fit/fit.ts";
import { covariatesAt } from "../terms/equation.ts";
import { checkBoolean } from "../options.ts";
import { boundsOf, estimateSurvival, type SurvivalEstimate } from "../outcome/nonparametric.ts";
import { checkLevel } from "../prediction/predict_options.ts";
import { Predictor } from "../prediction/predictor.ts";
import type { Problem } from "../likelihood/problem.ts";
import { range } from "../numeric/dense.ts";
import { counted } from "../view/format.ts";
import { Chart } from "./chart.ts";
import type { IntervalChartOptions } from "./coefficients.ts";
import { type Cohort, cohortOf, FEWEST_SUBJECTS, meanSurvival } from "./cohort.ts";
import { curvePlot, lineKeys, marginsFor, stateWith, timeGrid } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import { captionOf, levelText } from "./fit_labels.ts";
import { loadPlot } from "./libraries.ts";
import { checkChartOptions } from "./options.ts";
import {
  checkCurves,
  covariatesOf,
  leadingCovariate,
  PROFILE_KEYS,
  type ProfileChartOptions,
  profilesFor,
  sharedText,
} from "./profiles.ts";
import { cornersOf, methodsOf } from "./steps.ts";
import { CURVE } from "./style.ts";
import { withValues } from "./subjects.ts";

/** The options of `plotSurvival`. */
export interface SurvivalChartOptions extends ProfileChartOptions, IntervalChartOptions {
  /** 1 or 2, to show one outcome alone. */
  readonly margin?: number;
  /** Whether to draw the Kaplan–Meier or Turnbull curves. Default: `true`. */
  readonly nonparametric?: boolean;
}

/**
 * Each margin's survival curve by covariate profile, over the Kaplan–Meier curve (Turnbull's, for left- or
 * interval-censored times) of the subjects who resemble the profile. Covariates that a profile leaves out are averaged
 * over those same subjects, so the two curves estimate the same thing. By default the profiles vary the covariate with
 * the least p-value.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotSurvival } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ type + risk", "~ type"] });
 * plotSurvival(fit, { by: "type", x: { label: "Months" } });
 * plotSurvival(fit, { profiles: [{ type: "adult", risk: 9 }, { type: "adult", risk: 12 }] });
 * ```
 */
export function plotSurvival(fit: Fit, options: SurvivalChartOptions = {}): Chart {
  const overrides = checkChartOptions(options, [...PROFILE_KEYS, "margin", "level", "nonparametric"], "plotSurvival");
  return new Chart(survivalFigure(stateWith(fit, options.data), options), overrides);
}

export function survivalFigure(state: FitState, options: SurvivalChartOptions = {}): Figure {
  const { fitted, observed } = state, { design } = fitted, level = checkLevel(options.level);
  const predictor = new Predictor(design, fitted.estimate, level);
  const stepped = checkBoolean(options.nonparametric ?? true, "nonparametric");
  const profiles = profilesFor(state, options, leadingCovariate(fitted));
  checkCurves(profiles.length);
  const cohorts = profiles.map(({ values }) => observed && cohortOf(design, observed.data, values));
  const keys = lineKeys(profiles.map(({ label }, i) => {
    const name = label || (profiles[i].values.size > 0 ? "Profile" : "All");
    return observed ? `${name} (${cohortText(cohorts[i])})` : name;
  }));

  const estimates: SurvivalEstimate[] = [];
  const panels = marginsFor(design, options.margin).map((margin): Panel => {
    const times = timeGrid(design, margin);
    const curves = profiles.map(({ values }, i) => {
      const rows = cohorts[i]?.rows ?? range(0, observed?.data.rows ?? 1), subjects = withValues(state, values, rows);
      const weights = Float64Array.from({ length: subjects.rows }, (_, j) => observed?.problem.weights?.[rows[j]] ?? 1);
      const covariates = covariatesAt(design.equations[margin], subjects);
      const points = meanSurvival(predictor, margin, covariates, weights, times).map((one, j) => ({
        ...one,
        time: times[j],
      }));
      return { key: keys[i], points };
    });
    const steps = cohorts.flatMap((cohort, i) =>
      cohort && stepped ? [{ key: keys[i], estimate: estimateFor(observed!.problem, margin, cohort) }] : []
    );
    estimates.push(...steps.map(({ estimate }) => estimate));
    const lines = () =>
      steps.map(({ key, estimate }) =>
        loadPlot().line(cornersOf(estimate), { ...CURVE, stroke: () => key.label, strokeWidth: 0.8 })
      );
    return {
      title: design.margins[margin].label,
      plot: (width) => curvePlot(curves, "Probability of no event", width, lines()),
    };
  });

  const partial = profiles.some(({ values }) => values.size < covariatesOf(design).length);
  return {
    description: "Survival curves by profile",
    panels,
    columns: 2,
    keys,
    caption: captionOf(
      fitted,
      `Thick lines: the model, with pointwise ${levelText(level)} bands.`,
      estimates.length > 0 && `Thin steps: ${methodsOf(estimates)} estimates from the subjects counted in the legend.`,
      sharedText(profiles),
      partial && "The model is averaged over those subjects' other covariates" +
          (cohorts.includes(undefined) ? ", or over everyone's where too few are alike." : "."),
    ),
  };
}

function cohortText(cohort?: Cohort): string {
  if (!cohort) return `under ${FEWEST_SUBJECTS} subjects alike`;
  return counted(cohort.rows.length, "subject") + (cohort.spans.length > 0 ? ` with ${cohort.spans.join(", ")}` : "");
}

function estimateFor({ margins, weights }: Problem, margin: number, { rows }: Cohort): SurvivalEstimate {
  return estimateSurvival(rows.map((row) => {
    const [lower, upper] = boundsOf(margins[margin].times, row);
    return { lower, upper, weight: weights?.[row] ?? 1 };
  }));
}
