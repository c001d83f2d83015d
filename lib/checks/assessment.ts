/** Predicted risks judged against what happened, whether they come from one fit or from the folds of a validation. */
import { amountText, columnsOf, intervalHeading, timeText } from "../describe/wording.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { frameOfRecords } from "../io/frame.ts";
import { entriesAt } from "../numeric/dense.ts";
import { shown } from "../options.ts";
import { type Bounded, followUpOf, numberAtRisk } from "../outcome/bounded.ts";
import { subjectTotal } from "../outcome/periods.ts";
import { criticalValue } from "../inference/delta.ts";
import { formatFixed, formatPercent } from "../view/format.ts";
import { type ResultFrame, withSummary } from "../view/result.ts";
import type { Section } from "../view/summary.ts";
import { type Calibration, Experience, riskGroups } from "./accuracy.ts";
import { concordance } from "./concordance.ts";

/** One outcome's observed times, and each subject's predicted risk of it by one time. */
export interface Forecast {
  /** From 0. */
  margin: number;
  label: string;
  unit?: string;
  /** The label of the terminal event that competes with this one. */
  competing?: string;
  time: number;
  times: Bounded[];
  /** From time 0, which ranks the subjects. */
  risks: Float64Array;
  /** Given that the subject is free of events at its entry. 0 if it enters after `time`. */
  risksFromEntry: Float64Array;
  /**
   * Each subject's fold. A fold with many events is predicted from rows with few, so risks from different folds would
   * rank the subjects backwards. Concordance compares within a fold.
   */
  folds?: number[];
}

/** Fewer subjects than this followed to a time make the censoring weights, and so the scores, erratic. */
const FEW_FOLLOWED = 10;

/** The part of a forecast that concerns the subjects who entered before its time. */
export function entered({ times, risksFromEntry, time }: Forecast): { times: Bounded[]; risks: Float64Array } {
  const hasEntered = ({ entry = 0, lower }: Bounded) => entry < Math.min(time, lower);
  if (times.every(hasEntered)) return { times, risks: risksFromEntry };
  const rows = [...times.keys()].filter((row) => hasEntered(times[row]));
  return { times: rows.map((row) => times[row]), risks: entriesAt(risksFromEntry, rows) };
}

/** Whether the rows are periods of follow-up. Their covariates rank those at risk, but foretell no risk from time 0. */
export function hasPeriods({ times }: Forecast): boolean {
  return times[0].subject !== undefined;
}

const NO_RISKS = "Covariates that change are not known at the start, so there is no risk from then to judge";

/** The subjects in groups by predicted risk. */
export function calibrationGroups(forecast: Forecast, count: number, level: number): Calibration[] {
  if (hasPeriods(forecast)) throw new InputError(`${NO_RISKS}, and no calibration.`);
  const { times, risks } = entered(forecast);
  return riskGroups(risks, count).map((rows) =>
    new Experience(followUpOf(rows.map((row) => times[row]))).calibration(
      entriesAt(risks, rows),
      forecast.time,
      level,
    )
  );
}

/** An outcome's forecasts mostly concern the same subjects, so `experienceOf` may give what it gave before. */
function scoresOf(forecast: Forecast, level: number, experienceOf: (times: Bounded[]) => Experience) {
  const { margin, time } = forecast;
  const { followUp } = experienceOf(forecast.times);
  const owners = hasPeriods(forecast) ? Int32Array.from(forecast.times, ({ subject }) => subject!) : undefined;
  const { estimate, stdError, overall } = concordance(followUp, forecast.risks, time, forecast.folds, owners);
  const halfWidth = criticalValue(level) * stdError;
  const { times, risks } = entered(forecast);
  const experience = experienceOf(times);
  const followed = experience.followUp.exit.reduce((count, exit) => count + Number(exit > time), 0);
  const { subjects, predicted, observed } = experience.calibration(risks, time, level);
  return {
    margin: margin + 1,
    time,
    concordance: estimate,
    ...experience.brierScores(risks, time),
    predicted,
    observed: observed.estimate,
    concordanceLower: Math.max(0, estimate - halfWidth),
    concordanceUpper: Math.min(1, estimate + halfWidth),
    concordanceOverall: overall,
    n: subjects,
    followed,
    ...owners && {
      brier: NaN,
      nullBrier: NaN,
      predicted: NaN,
      observed: NaN,
      n: subjectTotal(times),
      followed: numberAtRisk(forecast.times, time),
    },
  };
}

const FIELDS = [
  "margin",
  "time",
  "concordance",
  "brier",
  "nullBrier",
  "predicted",
  "observed",
  "concordanceLower",
  "concordanceUpper",
  "concordanceOverall",
  "n",
];

/** What the calibration chart draws. */
export interface Assessed {
  forecasts: Forecast[];
  level: number;
  /** Whether these are the rows that were fitted. */
  isApparent: boolean;
}

const assessed = new WeakMap<object, Assessed>();

/** Refuses anything but the frame that `assess` returns. */
export function assessedIn(assessment: ResultFrame): Assessed {
  const found = assessed.get(assessment);
  if (found) return found;
  const remedy = assessment instanceof Promise
    ? "Put `await` before the call that makes it."
    : "A frame made from it does not hold the predictions.";
  throw new InputError(
    `The assessment must be what assess returns, or a cross-validation's assessment(), but got ${
      shown(assessment)
    }. ${remedy}`,
  );
}

/** The scores of some forecasts, as a frame and as a section of a summary. */
export function assessmentOf(
  assessment: Assessed,
  title: string,
  warnings: readonly Diagnostic[],
): { frame: ResultFrame; section: Section; warnings: Diagnostic[] } {
  const { forecasts, level } = assessment;
  const experiences = new Map<Bounded[], Experience>();
  const experienceOf = (times: Bounded[]) => {
    if (!experiences.has(times)) experiences.set(times, new Experience(followUpOf(times)));
    return experiences.get(times)!;
  };
  const scores = forecasts.map((forecast) => scoresOf(forecast, level, experienceOf));
  const fixed = (value: number) => formatFixed(value, 3);
  const units = new Set(forecasts.map(({ unit }) => unit));
  const hasRisks = !forecasts.some(hasPeriods);
  const headings = [
    units.size === 1 && [...units][0] || "time",
    "subjects",
    `concordance (${intervalHeading(level)})`,
    ...hasRisks ? ["Brier score", "without covariates", "predicted", "observed"] : [],
  ];
  const rows = scores.map((one, i) => [
    forecasts[i].label,
    timeText(one.time),
    amountText(one.n),
    `${fixed(one.concordance)} (${fixed(one.concordanceLower)} to ${fixed(one.concordanceUpper)})`,
    ...hasRisks
      ? [fixed(one.brier), fixed(one.nullBrier), formatPercent(one.predicted, 1), formatPercent(one.observed, 1)]
      : [],
  ]);
  const prevented = forecasts.find(({ competing }) => competing !== undefined);
  const notes = [
    "Concordance is Harrell's, over the events up to each time: 0.5 is chance. " +
    (hasRisks
      ? "A lower Brier score is better. Predicted and observed are the mean risks of the event by that time."
      : `It compares subjects by their covariates at the time of each event. ${NO_RISKS}.`),
    ...prevented
      ? [`For ${prevented.label} the risk is the cumulative incidence, with ${prevented.competing} competing.`]
      : [],
    ...hasRisks && forecasts.some(({ times }) => times.some(({ entry }) => entry))
      ? ["Risks run from each subject's entry, among those who entered before the time."]
      : [],
  ];
  const thin = scores.flatMap(({ followed, time }, i) =>
    followed < FEW_FOLLOWED
      ? [
        warning(
          "few-followed",
          "note",
          { outcome: forecasts[i].label, time, followed },
          message`Only ${followed} were followed for ${shown(forecasts[i].label)} beyond the time ${time}, so its
            scores are unreliable.`,
        ),
      ]
      : []
  );
  const section = { table: { columns: columnsOf(["outcome"], headings), rows }, notes }, all = [...warnings, ...thin];
  const frame = withSummary(frameOfRecords(scores, FIELDS, ["margin"]), { title, sections: [section], warnings: all });
  assessed.set(frame, assessment);
  return { frame, section, warnings: all };
}
