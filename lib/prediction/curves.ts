/** One subject's survival, hazard and quantiles, with intervals by the delta method on a scale that is unbounded. */
import { bisect } from "../numeric/bisection.ts";
import { CORNER, cornerKernel, type Side } from "../likelihood/corner.ts";
import { chain, type Interval, type Linearised } from "./delta.ts";
import { LINKS } from "../likelihood/links.ts";
import type { Predictor, Subject } from "./predictor.ts";
import type { LinkCode } from "../likelihood/problem.ts";

const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);

const certain = (value: number): Interval => ({ estimate: value, lower: value, upper: value });

/** The log probability or density of one side of a time, and its derivative in η. */
function logMarginal(link: LinkCode, side: Side, eta: number): [number, number] {
  etas[0] = eta;
  cornerKernel([link, link], undefined, [side, "anywhere"])(etas, corner);
  return [corner[0], corner[CORNER.GRADIENT]];
}

/** −log G(η) */
export function cumulativeHazardAt(link: LinkCode, eta: number): number {
  return Math.abs(logMarginal(link, "after", eta)[0]);
}

export function cumulativeHazard(predictor: Predictor, subject: Subject, time: number): Interval {
  if (time === 0) return certain(0);
  const { link } = predictor.design.margins[subject.equation];
  return predictor.interval(predictor.eta(subject, time), (eta) => cumulativeHazardAt(link, eta));
}

export function survival(predictor: Predictor, subject: Subject, time: number): Interval {
  const { estimate, lower, upper } = cumulativeHazard(predictor, subject, time);
  return { estimate: Math.exp(-estimate), lower: Math.exp(-upper), upper: Math.exp(-lower) };
}

/** h = η′(t) (−G′(η) / G(η)), with its interval on the log scale. */
export function hazard(predictor: Predictor, subject: Subject, time: number): Interval {
  const { link } = predictor.design.margins[subject.equation];
  const eta = predictor.eta(subject, time), slope = predictor.slope(subject, time);
  // Under proportional hazards the ratio is exp η, which the difference of two huge logs would lose.
  const [logDensity, densitySlope] = link === "PH" ? [eta.value, 1] : logMarginal(link, "at", eta.value);
  const [logSurvival, survivalSlope] = link === "PH" ? [0, 0] : logMarginal(link, "after", eta.value);
  const logHazard = logDensity - logSurvival + Math.log(slope.value);
  return predictor.interval(chain(logHazard, [densitySlope - survivalSlope, 1 / slope.value], [eta, slope]), Math.exp);
}

/**
 * The time by which a share `probability` has had the event. Its interval holds the times whose interval for survival
 * covers 1 − probability (Brookmeyer and Crowley, 1982), so it may have no upper end.
 */
export function quantile(predictor: Predictor, subject: Subject, probability: number): Interval {
  const target = LINKS[predictor.design.margins[subject.equation].link].eta(1 - probability);
  const reached = (side: number) => (time: number) => {
    const eta = predictor.eta(subject, time);
    return eta.value + (side === 0 ? 0 : side * predictor.reach(eta)) >= target;
  };
  const [, last] = timeRange(predictor, subject.equation), estimate = crossing(reached(0), last);
  if (Number.isNaN(predictor.reach(predictor.eta(subject, last)))) return { estimate, lower: NaN, upper: NaN };
  const start = estimate > 0 && estimate < Infinity ? estimate : last;
  return { estimate, lower: crossing(reached(1), start), upper: crossing(reached(-1), start) };
}

/** The nearest time to `start` at which `reached` changes, by ever longer steps in log time; else 0 or ∞. */
function crossing(reached: (time: number) => boolean, start: number): number {
  const atStart = reached(start), same = (logTime: number) => reached(Math.exp(logTime)) === atStart;
  for (let step = 0.02, from = Math.log(start); step < 10; step *= 1.2) {
    const to = from + (atStart ? -step : step);
    if (!same(to)) return Math.exp(bisect(same, from, to));
    from = to;
  }
  return atStart ? 0 : Infinity;
}

/** The times that a margin's baseline spans; beyond them it is extrapolated. */
export function timeRange({ design }: Pick<Predictor, "design">, margin: number): [number, number] {
  const { from, to, logTime } = design.margins[margin].baseline;
  return logTime ? [Math.exp(from), Math.exp(to)] : [from, to];
}

/** What is known of one event time. */
export interface Event {
  side: Side;
  time: number;
}

export const UNKNOWN: Event = { side: "anywhere", time: 0 };

/** P(both events | given), where `given` repeats some of them. `subject` holds the covariates of all three equations. */
export function jointProbability(
  predictor: Predictor,
  subject: Subject[],
  events: [Event, Event],
  given: [Event, Event] = [UNKNOWN, UNKNOWN],
): Interval {
  const parts = [events, given].map((pair) => logCorner(predictor, subject, pair));
  const logP = parts[0].value - parts[1].value;
  if (logP >= 0) return certain(1);
  if (logP === -Infinity) return certain(0);
  // The interval is on the scale log(−log P).
  return predictor.interval(chain(Math.log(-logP), [1 / logP, -1 / logP], parts), (x) => Math.exp(-Math.exp(x)));
}

function logCorner(predictor: Predictor, subject: Subject[], events: [Event, Event]): Linearised {
  const { margins, copula } = predictor.design;
  const [first, second] = events.map(({ side, time }) => time === 0 ? "anywhere" : side);
  // A margin of which nothing is known does not enter, so any time serves for it.
  const inputs = subject.map((part, i) => predictor.eta(part, events[i]?.time || 1));
  etas.set(inputs.map(({ value }) => value));
  cornerKernel([margins[0].link, margins[1].link], copula, [first, second])(etas, corner);
  return chain(corner[0], corner.subarray(CORNER.GRADIENT), inputs);
}
