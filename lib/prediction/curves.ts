/** One subject's survival, hazard and quantiles, with intervals by the delta method on a scale that is unbounded. */
import { baselineRange } from "../likelihood/model.ts";
import { bisect } from "../numeric/roots.ts";
import { CORNER, cornerKernel, type Side } from "../likelihood/corner.ts";
import { certain, chain, type Interval, type Linearised } from "../inference/delta.ts";
import { LINKS } from "../likelihood/links.ts";
import type { Predictor, Subject } from "./predictor.ts";
import type { LinkCode } from "../likelihood/problem.ts";

const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);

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

/** The hazard summed from one time to a later one. */
export function hazardBetween(predictor: Predictor, subject: Subject, from: number, to: number): Linearised {
  const { link } = predictor.design.margins[subject.equation];
  const logSurvival = (time: number) => {
    if (time === 0) return predictor.constant(0);
    const eta = predictor.eta(subject, time);
    const [value, slope] = logMarginal(link, "after", eta.value);
    return chain(value, [slope], [eta]);
  };
  const ends = [from, to].map(logSurvival);
  return chain(ends[0].value - ends[1].value, [1, -1], ends);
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
  // A time-varying effect can make the hazard negative, and then it has no log.
  if (slope.value <= 0) return { estimate: slope.value * Math.exp(logDensity - logSurvival), lower: NaN, upper: NaN };
  const logHazard = logDensity - logSurvival + Math.log(slope.value);
  return predictor.interval(chain(logHazard, [densitySlope - survivalSlope, 1 / slope.value], [eta, slope]), Math.exp);
}

/**
 * The time by which a share `probability` has had the event. Its interval holds the times whose interval for survival
 * covers 1 − probability (Brookmeyer and Crowley, 1982), so it may have no upper end.
 */
export function quantile(predictor: Predictor, subject: Subject, probability: number): Interval {
  const target = LINKS[predictor.design.margins[subject.equation].link].eta(1 - probability);
  return timeToReach(
    predictor,
    (time) => predictor.eta(subject, time),
    target,
    timeRange(predictor, subject.equation)[1],
  );
}

/** When a quantity that rises with time reaches `target`, and when the ends of its interval do. `last` is a fitted time. */
export function timeToReach(
  predictor: Predictor,
  etaAt: (time: number) => Linearised,
  target: number,
  last: number,
): Interval {
  const reached = (side: number) => (time: number) => {
    const eta = etaAt(time);
    return eta.value + (side === 0 ? 0 : side * predictor.halfWidth(eta)) >= target;
  };
  const estimate = crossing(reached(0), last);
  if (Number.isNaN(predictor.halfWidth(etaAt(last)))) return { estimate, lower: NaN, upper: NaN };
  const start = estimate > 0 && estimate < Infinity ? estimate : last;
  return { estimate, lower: crossing(reached(1), start), upper: crossing(reached(-1), start) };
}

/** The nearest time to `start` at which `reached` changes; else 0 or ∞. The steps grow from 2% to span 25 decades. */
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
  return baselineRange(design.margins[margin].baseline);
}
