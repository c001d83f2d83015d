import type { Fit, FitState } from "../fit/fit.ts";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import type { Design } from "../fit/build.ts";
import type { Side } from "../likelihood/corner.ts";
import { type Event, jointProbability, UNKNOWN } from "../prediction/curves.ts";
import { checkGiven, checkLevel, type PredictOptions } from "../prediction/predict_options.ts";
import { Predictor } from "../prediction/predictor.ts";
import { Chart } from "./chart.ts";
import type { IntervalChartOptions } from "./coefficients.ts";
import { checkTwoOutcomes, curvePlot, lastTime, lineKeys, marginsFor, stateWith, timeGrid } from "./curves.ts";
import type { Figure, Panel } from "./figure.ts";
import { captionOf, levelText } from "./fit_labels.ts";
import { checkChartOptions } from "./options.ts";
import { PROFILE_KEYS, type ProfileChartOptions } from "./profiles.ts";
import { PALETTE } from "./style.ts";
import { subjectsFor } from "./subjects.ts";
import { shortNumber } from "./text.ts";

type Given = NonNullable<PredictOptions["given"]>;

/** The options of `plotConditionalSurvival`. */
export interface ConditionalChartOptions extends ProfileChartOptions, IntervalChartOptions {
  /** 1 or 2, to show one outcome alone. */
  readonly margin?: number;
  /** What is known of the other outcome, one curve each. Default: survived to, and failed by, a third of the follow-up. */
  readonly given?: Given | readonly Given[];
}

/**
 * Each margin's survival given what happened to the other, for one typical subject or a row of panels for each profile.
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
  const own = [...PROFILE_KEYS, "margin", "level", "given"];
  const overrides = checkChartOptions(options, own, "plotConditionalSurvival");
  return new Chart(conditionalFigure(stateWith(fit, options.data), options), overrides);
}

const FACTS: Record<Side, string> = {
  after: "No other event by",
  before: "Other event by",
  at: "Other event at",
  anywhere: "",
};

export function conditionalFigure(state: FitState, options: ConditionalChartOptions = {}): Figure {
  const { fitted } = state, { design } = fitted, level = checkLevel(options.level);
  checkTwoOutcomes(design, "plotConditionalSurvival");
  const predictor = new Predictor(design, fitted.estimate, level), margins = marginsFor(design, options.margin);
  const { subjects, caption } = subjectsFor(state, options);
  const facts = factsOf(options.given ?? defaultFacts(design, margins));
  const keys = lineKeys(facts.map(({ side, time }) => `${FACTS[side]} time ${shortNumber(time, 15)}`));

  const panels = subjects.flatMap(({ label, note, rows }) => {
    return margins.map((margin): Panel => {
      const curves = facts.map((other, i) => {
        const pair = (own: Event): [Event, Event] => margin === 0 ? [own, other] : [other, own];
        const at = (time: number) => jointProbability(predictor, rows, pair({ side: "after", time }), pair(UNKNOWN));
        return { key: keys[i], points: timeGrid(design, margin).map((time) => ({ time, ...at(time) })) };
      });
      return {
        title: `${design.margins[margin].label}, given ${design.margins[1 - margin].label}`,
        subtitle: [label, note].filter(Boolean).join(". "),
        plot: (width) => curvePlot(curves, "Probability of no event", width),
      };
    });
  });
  return {
    description: "Survival given the other outcome",
    panels,
    columns: 2,
    keys,
    caption: captionOf(fitted, `Bands are pointwise ${levelText(level)} intervals.`, caption),
  };
}

function defaultFacts(design: Design, margins: number[]): Given[] {
  const time = Number((Math.min(...margins.map((margin) => lastTime(design, 1 - margin))) / 3).toPrecision(1));
  return [{ survivedTo: time }, { failedBy: time }];
}

function factsOf(given: Given | readonly Given[]): Event[] {
  const facts = [given].flat().map((fact) => checkGiven(fact));
  if (facts.length > 0 && facts.length <= PALETTE.length) return facts;
  throw new InputError(`given must list from 1 to ${PALETTE.length} facts, but got ${shown(given)}.`);
}
