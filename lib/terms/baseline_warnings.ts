import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { advice, message, option, type Text } from "../diagnostics/message.ts";
import { type Baseline, basisCentre } from "./baseline.ts";
import { shown } from "../options.ts";
import { rowsWhere } from "../columns/factors.ts";
import { entriesAt } from "../numeric/dense.ts";
import { ascending } from "../numeric/order.ts";
import { isEvent, Status, type Times } from "../outcome/times.ts";

/**
 * With this share of the events between its first two knots, a baseline is too stiff where it matters. In simulations
 * of 600 rows, smaller shares moved a coefficient by under half a standard error, and larger ones by up to six.
 */
const CROWDED_SHARE = 0.75;
/** A single cubic piece can follow a few visit times, however many events they hold. */
const FEW_TIMES = 5;
/** A smooth curve passes through the middle of a step, so a tie of this share puts survival out by about half of it. */
const LARGE_TIE = { share: 0.1, events: 10 };
/** At a constant hazard, 7% of the subjects have their event by this share of the median time. */
const LATE_FIRST_ENTRY = 0.1;

/** Why a margin's times do not suit its baseline, if they do not. `toLogTime` tells how to get a baseline in log time. */
export function baselineWarnings(times: Times, baseline: Baseline, label: string, toLogTime: Text): Diagnostic[] {
  return [
    ...crowdingWarning(times, baseline, label, toLogTime),
    ...singleVisitWarning(times, label),
    ...tieWarning(times, label),
    ...entryWarning(times, label),
  ];
}

function crowdingWarning(
  { status, time, upper }: Times,
  baseline: Baseline,
  label: string,
  toLogTime: Text,
): Diagnostic[] {
  if (baseline.logTime) return [];
  const happenedBy = time.map((lower, row) => status[row] === Status.interval ? upper[row] : lower)
    .filter((_, row) => isEvent(status[row]));
  const knot = basisCentre(baseline, 2), early = happenedBy.filter((one) => one <= knot);
  const share = early.length / happenedBy.length;
  if (share < CROWDED_SHARE || new Set(early).size <= FEW_TIMES) return [];
  const [soon, last] = [Number(knot.toPrecision(3)), Number(baseline.to.toPrecision(6))];
  return [
    warning(
      "crowded-baseline",
      "serious",
      { outcome: label, share },
      message`The times of ${shown(label)} reach ${last}, but ${Math.round(100 * share)}% of its events come by
        ${soon}. The baseline's evenly spaced knots cannot follow them, which can bias every estimate.`,
      advice`Check the largest times, and ${toLogTime}.`,
    ),
  ];
}

function singleVisitWarning({ status, time }: Times, label: string): Diagnostic[] {
  const visit = time[status.findIndex((own) => own !== Status.unobserved)];
  const varies = time.some((own, row) => own !== visit && status[row] !== Status.unobserved);
  if (varies || status.includes(Status.interval)) return [];
  return [
    warning(
      "single-visit",
      "serious",
      { outcome: label, time: visit },
      message`Every time of ${shown(label)} is ${visit}, so the data say nothing of any other time.
        Predictions for other times, hazards and quantiles are arbitrary, however narrow their intervals.`,
    ),
  ];
}

function tieWarning({ status, time }: Times, label: string): Diagnostic[] {
  const exact = ascending(entriesAt(time, rowsWhere(time.length, (row) => status[row] === Status.exact)));
  let most = 0, at = NaN;
  for (let i = 0, first = 0; i < exact.length; i++) {
    if (exact[i] !== exact[first]) first = i;
    if (i - first >= most) [most, at] = [i - first + 1, exact[i]];
  }
  if (most < Math.max(LARGE_TIE.share * time.length, LARGE_TIE.events)) return [];
  return [
    warning(
      "large-tie",
      "serious",
      { outcome: label, time: at, events: most },
      message`${Math.round(100 * most / time.length)}% of the rows have their event of ${shown(label)} at exactly
        ${at}. The model takes exact times as continuous, so survival near that time will be wrong.`,
      advice`If the times are rounded or are visits, give the interval of each event, with ${option("upper")}.`,
    ),
  ];
}

function entryWarning({ status, time, entry }: Times, label: string): Diagnostic[] {
  if (!entry) return [];
  const first = entry.reduce(
    (least, own, row) => status[row] === Status.unobserved ? least : Math.min(least, own),
    Infinity,
  );
  const events = time.filter((_, row) => isEvent(status[row])).sort();
  if (!(first > LATE_FIRST_ENTRY * events[events.length >> 1])) return [];
  const at = Number(first.toPrecision(4));
  return [
    warning(
      "late-first-entry",
      "serious",
      { outcome: label, time: at },
      message`No row of ${shown(label)} is under observation before ${at}, so survival from time 0 rests on
        extrapolating the baseline. Divide a predicted survival by that at ${at} to get what the data can show.`,
    ),
  ];
}
