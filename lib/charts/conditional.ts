import { callable, message } from "../diagnostics/message.ts";
import { outcomesOf } from "../likelihood/model.ts";
import type { Fit } from "../models/fit.ts";
import type { FitState } from "../fit/fitted.ts";
import { prognosisOf } from "../models/kinds.ts";
import { formatLevel } from "../view/format.ts";
import { checkedLater, LEVEL, shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { Design } from "../fit/build.ts";
import { outcomeOf } from "../checks/forecasts.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { checkHistory, type Given, type History, outcomesAsked } from "../prediction/predict_options.ts";
import { axisStart, roundStep, survivalLabel, timeAxis } from "./axes.ts";
import { Chart } from "./chart.ts";
import type { IntervalChartOptions } from "./coefficients.ts";
import { captionOf, checkTwoOutcomes, curvePlot, lastTime, lineKeys, stateWith, timeGrid } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import { readChartOptions } from "./options.ts";
import { PROFILE_OPTIONS, type ProfileChartOptions } from "./profiles.ts";
import { PALETTE, shortNumber } from "../view/style.ts";
import { subjectsFor } from "./subjects.ts";

/** The options of `plotConditionalSurvival`. */
export interface ConditionalChartOptions extends ProfileChartOptions, IntervalChartOptions {
  /** 1 or 2, to show one outcome alone. */
  readonly margin?: number;
  /**
   * What is known of the other outcome, one curve each. Default: survived to, and failed by, a round time about a
   * third of the way from the first fitted time to the last.
   */
  readonly given?: Given | readonly Given[];
}

const OPTIONS = {
  ...PROFILE_OPTIONS,
  margin: checkedLater<number | undefined>(),
  level: LEVEL,
  given: checkedLater<ConditionalChartOptions["given"]>(),
};

/**
 * Each margin's survival given what happened to the other, for one typical subject or a row of panels for each profile.
 * With a terminal outcome, it is the survival of that outcome given the history so far.
 *
 * ```ts
 * import { fitCopula, loadDataset, plotConditionalSurvival } from "bisurv";
 *
 * const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
 * const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ risk", "~ risk"] });
 * plotConditionalSurvival(fit, { given: [{ survivedTo: 24 }, { failedAt: 12 }], profiles: [{ risk: 10 }] });
 * ```
 */
export function plotConditionalSurvival(fit: Fit, options: ConditionalChartOptions = {}): Chart {
  const { own, overrides } = readChartOptions(options, OPTIONS, "plotConditionalSurvival");
  return new Chart(conditionalFigure(stateWith(fit, own.data), own), overrides);
}

function historyText(design: Design, { other: { side, time }, aliveAt }: History): string {
  const name = design.terminal === undefined ? undefined : outcomesOf(design)[1 - design.terminal].label;
  const fact = side === "after"
    ? `No ${name ?? "other event"} by`
    : `${name ?? "Other event"} ${side === "at" ? "at" : "by"}`;
  return `${fact} time ${shortNumber(time, 15)}${aliveAt > time ? `, followed to ${shortNumber(aliveAt, 15)}` : ""}`;
}

/** After a terminal event nothing more can happen, so only that outcome has a curve given the other. */
function conditionalMargins(design: Design, margin?: number): number[] {
  const margins = outcomesAsked(design, margin);
  const { terminal } = design;
  if (terminal === undefined) return margins;
  if (margins.includes(terminal)) return [terminal];
  const [first, last] = [1 - terminal, terminal].map((i) => shown(outcomesOf(design)[i].label));
  throw new InputError(
    message`${last} is terminal, so there is no curve of ${first} given it. ${callable("plotSurvival")} draws
      the incidence of ${first}.`,
  );
}

export function conditionalFigure(state: FitState, options: ConditionalChartOptions & { level: number }): Figure {
  const { fitted } = state, { design } = fitted, { level } = options;
  checkTwoOutcomes(design, "plotConditionalSurvival");
  const prognosis = prognosisOf(fitted, level);
  const margins = conditionalMargins(design, options.margin);
  const { subjects, caption } = subjectsFor(state, options);
  const histories = historiesOf(options.given ?? defaultFacts(design, margins), design);
  const keys = lineKeys(histories.map((history) => historyText(design, history)));

  const panels = subjects.flatMap(({ label, note, rows }) =>
    margins.map((margin): Panel => {
      const start = axisStart(outcomesOf(design)[margin].range);
      const end = lastTime(design, margin);
      const curves = histories.map((history, i) => {
        const { aliveAt } = history;
        if (aliveAt >= end) {
          throw new InputError(
            `given follows the subject to ${aliveAt}, but the fitted times end at ${shortNumber(end)}.`,
          );
        }
        const from = Math.max(aliveAt, start);
        const times = timeGrid(design, margin).map((time) => from + time * (1 - from / end));
        const survival = prognosis.survivalGiven(rows, margin, history, times);
        return { key: keys[i], points: times.map((time, k) => ({ time, ...survival[k] })) };
      });
      return {
        title: `${outcomesOf(design)[margin].label}, given ${outcomesOf(design)[1 - margin].label}`,
        subtitle: [label, note].filter(Boolean).join(". "),
        plot: (width) => ({
          ...curvePlot(curves, survivalLabel(outcomesOf(design)[margin].label, design.terminal === margin), width),
          ...timeAxis(unitOf(outcomeOf(design, margin)), [start, end], width),
        }),
      };
    })
  );
  return {
    description: "Survival given the other outcome",
    panels,
    columns: 2,
    keys,
    caption: captionOf(
      fitted,
      design.terminal !== undefined && "Each curve is for a subject who is still followed where it starts.",
      `Bands are pointwise ${formatLevel(level)} intervals.`,
      caption,
    ),
  };
}

function defaultFacts(design: Design, margins: number[]): Given[] {
  const ranges = margins.map((margin) => outcomesOf(design)[1 - margin].range);
  const first = Math.max(...ranges.map(([first]) => first));
  const last = Math.min(...ranges.map(([, last]) => last));
  // The two outcomes' times may not overlap.
  const span = last > first ? last - first : last;
  const step = roundStep(span / 10, unitOf(outcomeOf(design, 1 - margins[0])));
  const time = Number((Math.round((last - 2 * span / 3) / step) * step).toPrecision(12));
  return [{ survivedTo: time }, { failedBy: time }];
}

function historiesOf(given: Given | readonly Given[], design: Design): History[] {
  const histories = [given].flat().map((fact) => checkHistory(fact, design));
  if (histories.length > 0 && histories.length <= PALETTE.length) return histories;
  throw new InputError(`given must list from 1 to ${PALETTE.length} facts, but got ${shown(given)}.`);
}
