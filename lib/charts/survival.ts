import { outcomesOf } from "../likelihood/model.ts";
import { outcomeTimes } from "../likelihood/problem.ts";
import { prognosisOf } from "../models/kinds.ts";
import { competitorOf, observedAt, startOf } from "../prediction/courses.ts";
import { outcomesAsked } from "../prediction/predict_options.ts";
import { formatLevel } from "../view/format.ts";
import { canBeJudged, outcomeOf } from "../checks/forecasts.ts";
import type { Fit } from "../models/fit.ts";
import type { FitState } from "../fit/fitted.ts";
import { checkedLater } from "../options.ts";
import { estimateIncidence, estimateSurvival, type SurvivalEstimate } from "../outcome/nonparametric.ts";
import { unitOf } from "../outcome/time_columns.ts";
import type { Interval } from "../inference/delta.ts";
import { axisStart, survivalLabel, timeAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import { captionOf, cornersOf, curvePlot, lineKeys, methodsOf, stateWith, timeGrid } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import {
  GROUP_CHART_OPTIONS,
  type GroupChartOptions,
  type Grouping,
  type GroupSettings,
  groupsFor,
  membersOf,
  unitIn,
} from "./groups.ts";
import { loadPlot } from "./libraries.ts";
import { meanIncidence, meanOverPeriods, meanSurvival } from "./mean_curves.ts";
import { readChartOptions } from "./options.ts";
import { checkCurves } from "./profiles.ts";
import { CURVE } from "../view/style.ts";

/** The options of `plotSurvival`. */
export interface SurvivalChartOptions extends GroupChartOptions {
  /** 1 or 2, to show one outcome alone. */
  readonly margin?: number;
}

const OPTIONS = { ...GROUP_CHART_OPTIONS, margin: checkedLater<number | undefined>() };

/**
 * Each margin's survival curve by group, over the group's Kaplan–Meier curve (Turnbull's, for left- or
 * interval-censored times). The model is averaged over the same subjects, so the two curves estimate the same thing. By
 * default the groups are the levels or thirds of the covariate with the least p-value. An outcome that a terminal event
 * may prevent is drawn as its cumulative incidence, over the Aalen–Johansen estimate.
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
  const { own, overrides } = readChartOptions(options, OPTIONS, "plotSurvival");
  return new Chart(survivalFigure(stateWith(fit, own.data), { ...overrides, ...own }), overrides);
}

const complement = ({ estimate, lower, upper }: Interval) => ({
  estimate: 1 - estimate,
  lower: 1 - upper,
  upper: 1 - lower,
});

/**
 * A risk never falls, so it is at most its upper limit at any later time. Before the first event, its own limit rests on
 * an extrapolated baseline and can reach 1. The points are of a risk if they `rise`, and else of survival.
 */
function tightened(points: readonly Interval[], rise: boolean): Interval[] {
  const risks = points.map((point) => rise ? { ...point } : complement(point));
  for (let i = risks.length - 2; i >= 0; i--) {
    if (risks[i + 1].upper < risks[i].upper) risks[i].upper = Math.max(risks[i + 1].upper, risks[i].estimate);
  }
  return rise ? risks : risks.map(({ upper }, i) => ({ ...points[i], lower: 1 - upper }));
}

export function survivalFigure(
  state: FitState,
  options: SurvivalChartOptions & GroupSettings,
  { groups, caption }: Grouping = groupsFor(state, options),
): Figure {
  const { fitted, observed } = state;
  const { design } = fitted;
  const { level } = options;
  const prognosis = prognosisOf(fitted, level);
  const outcomes = outcomesOf(design);
  const stepped = options.nonparametric;
  const keys = lineKeys(groups.map(({ label }) => label));
  checkCurves(groups.length);
  const late = observed !== undefined && outcomeTimes(observed.problem).some(({ entry }) => entry);
  // Curves from time 0 and curves from entry cannot share a panel.
  const hasPeriods = design.subjects !== undefined;
  const entering = late && (stepped || hasPeriods) && groups.every(({ rows }) => rows);
  const members = groups.map((group) => membersOf(state, group, entering)), estimates: SurvivalEstimate[] = [];

  const panels = outcomesAsked(design, options.margin).map((outcome): Panel => {
    const { label, margin } = outcomes[outcome];
    const competitor = competitorOf(design, outcome);
    const prevented = competitor !== undefined;
    // Where each point of each subject is an integral, half as many must do.
    const stride = !entering && (prevented || margin === undefined) ? 2 : 1;
    const grid = timeGrid(design, outcome).filter((_, i) => i % stride === 0);
    const end = grid.at(-1)!;
    const entry = members.flat().reduce((least, member) => Math.min(least, startOf(design, member, outcome)), end);
    const start = entry > 0 || options.x?.domain ? entry : axisStart(outcomes[outcome].range);
    const times = start === 0 ? grid : grid.map((time) => start + time * (1 - start / end));
    // The steps keep their detail when the user zooms in.
    const [left = start, right = end] = options.x?.domain ?? [],
      span = Math.min(end - start, Math.abs(right - left) || end);
    const curves = groups.map(({ covariates, weights, rows }, i) => {
      if (hasPeriods && entering) {
        const stops = rows!.map((row) => observed.problem.margins[0].times.time[row]);
        const last = stops.reduce((most, stop) => Math.max(most, stop));
        const followed = [...times.filter((time) => time < last), last];
        const points = meanOverPeriods(prognosis.predictor, members[i], stops, followed);
        return { key: keys[i], points: points.map((point, j) => ({ ...complement(point), time: followed[j] })) };
      }
      const points = prevented || entering || margin === undefined
        ? meanIncidence(prognosis, members[i], outcome, times).map((point) => prevented ? point : complement(point))
        : meanSurvival(prognosis.predictor, margin, covariates[margin], weights, times);
      return { key: keys[i], points: tightened(points, prevented).map((point, j) => ({ ...point, time: times[j] })) };
    });
    const comparable = observed && stepped && late === entering &&
      (!prevented || canBeJudged(design, observed.problem, outcome));
    const steps = groups.flatMap(({ rows }, i) => {
      if (!rows || !comparable) return [];
      const seen = rows.map((row) => observedAt(design, observed.problem, outcome, row));
      const estimate = prevented ? estimateIncidence(seen) : estimateSurvival(seen);
      estimates.push(estimate);
      return {
        key: keys[i],
        corners: cornersOf(estimate, span).map(([time, own]) => [time, prevented ? 1 - own : own]),
      };
    });
    const quantity = prevented ? "Cumulative incidence" : survivalLabel(label, design.terminal === outcome);
    return {
      title: label,
      subtitle: prevented ? `With ${competitor} competing` : undefined,
      plot(width) {
        const lines = steps.map(({ key, corners }) =>
          loadPlot().line(corners, { ...CURVE, stroke: () => key.label, strokeWidth: 0.8 })
        );
        return {
          ...curvePlot(curves, quantity, width, lines),
          ...timeAxis(unitOf(outcomeOf(design, outcome)), [start, end], width),
        };
      },
    };
  });
  return {
    description: "Survival curves by group",
    panels,
    columns: 2,
    keys,
    caption: captionOf(
      fitted,
      `Thick lines: the model, with pointwise ${formatLevel(level)} bands.`,
      estimates.length > 0 &&
        `Thin steps: ${methodsOf(estimates)} estimates from the ${unitIn(state)}s counted in the legend.`,
      caption,
      hasPeriods &&
        (entering ? "A subject counts in a group only while it belongs to it." : "The covariates are held constant."),
      !hasPeriods && entering && "Both follow the subjects from their entry.",
      !hasPeriods && late && !entering && "The curves run from time 0, not from entry, so they have no steps.",
    ),
  };
}
