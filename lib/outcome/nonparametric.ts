/** The survival curve that the times alone suggest: Kaplan and Meier's (1958), or Turnbull's (1976) for intervals. */
import { Status, type Times } from "./times.ts";
import { range } from "../numeric/dense.ts";

/** A time that lies in (lower, upper], or is exactly `lower` if the two are equal. `upper` may be infinite. */
export interface Bounded {
  lower: number;
  upper: number;
  weight: number;
}

/** The curve falls to `survival` somewhere between `lower` and `upper`; the data cannot say where. */
export interface Drop {
  lower: number;
  upper: number;
  survival: number;
}

export interface SurvivalEstimate {
  method: "Kaplan–Meier" | "Turnbull";
  drops: Drop[];
  /** The last time about which the data say anything. */
  end: number;
}

export function boundsOf({ status, time, upper }: Times, row: number): [number, number] {
  switch (status[row]) {
    case Status.exact:
      return [time[row], time[row]];
    case Status.left:
      return [0, time[row]];
    case Status.interval:
      return [time[row], upper[row]];
    default:
      return [status[row] === Status.right ? time[row] : 0, Infinity];
  }
}

/** The nonparametric maximum likelihood estimate. */
export function estimateSurvival(times: readonly Bounded[]): SurvivalEstimate {
  const end = times.reduce((last, { lower, upper }) => Math.max(last, upper < Infinity ? upper : lower), 0);
  return times.every(({ lower, upper }) => lower === upper || upper === Infinity)
    ? { method: "Kaplan–Meier", drops: kaplanMeier(times), end }
    : { method: "Turnbull", drops: turnbull(times), end };
}

function kaplanMeier(times: readonly Bounded[]): Drop[] {
  const steps: { time: number; events: number; atRisk: number }[] = [];
  let atRisk = 0, survival = 1;
  // Summed from the end, the last risk set is exact whatever the weights.
  for (const { lower, upper, weight } of times.toSorted((a, b) => b.lower - a.lower)) {
    if (steps.at(-1)?.time !== lower) steps.push({ time: lower, events: 0, atRisk });
    steps.at(-1)!.atRisk = atRisk += weight;
    if (upper === lower) steps.at(-1)!.events += weight;
  }
  return steps.reverse().filter(({ events }) => events > 0)
    .map(({ time, events, atRisk }) => ({ lower: time, upper: time, survival: survival *= 1 - events / atRisk }));
}

/** An observation as the innermost intervals that it covers, from `from` up to `to`. */
interface Cover {
  from: number;
  to: number;
  weight: number;
}

/** The log-likelihood per subject is then within this of its maximum. */
const TOLERANCE = 1e-7;
const MOST_STEPS = 2000;

/**
 * Alternates Turnbull's self-consistency step with one of the iterative convex minorant (Wellner and Zhan, 1997).
 * The first alone needs tens of thousands of steps to empty an interval.
 */
function turnbull(times: readonly Bounded[]): Drop[] {
  const { intervals, covers } = innermostIntervals(times), size = intervals.length;
  // cdf[j] is the mass of the first j intervals.
  let cdf: Float64Array = Float64Array.from({ length: size + 1 }, (_, j) => j / size);
  for (let step = 0; step < MOST_STEPS; step++) {
    const slopes = massSlopes(covers, cdf);
    if (slopes.every((slope) => slope < 1 + TOLERANCE)) break;
    let sum = 0;
    const consistent = cdf.map((_, j) => j === 0 ? 0 : sum += (cdf[j] - cdf[j - 1]) * slopes[j - 1]);
    cdf = minorantStep(covers, consistent.map((value) => value / sum));
  }
  return intervals.map((interval, j) => ({ ...interval, survival: 1 - cdf[j + 1] }))
    .filter(({ upper }, j) => upper < Infinity && cdf[j + 1] - cdf[j] > 1e-12);
}

/** All mass lies where a lower bound is followed at once by an upper bound. */
function innermostIntervals(times: readonly Bounded[]) {
  // At one time, an exact time opens first, then bounds close, and then intervals open, for they exclude it.
  const [EXACT, CLOSES, OPENS] = [0, 1, 2];
  const ends = times.flatMap(({ lower, upper }, row) => [
    { row, time: lower, kind: lower === upper ? EXACT : OPENS },
    { row, time: upper, kind: CLOSES },
  ]).sort((a, b) => a.time - b.time || a.kind - b.kind);
  const total = times.reduce((sum, { weight }) => sum + weight, 0);
  const intervals: { lower: number; upper: number }[] = [];
  const covers = times.map(({ weight }): Cover => ({ from: 0, to: 0, weight: weight / total }));
  ends.forEach(({ row, time, kind }, i) => {
    if (kind === CLOSES && ends[i - 1].kind !== CLOSES) intervals.push({ lower: ends[i - 1].time, upper: time });
    covers[row][kind === CLOSES ? "to" : "from"] = intervals.length;
  });
  return { intervals, covers };
}

/** The derivative of the log-likelihood in each interval's mass. At the maximum none is above 1. */
function massSlopes(covers: Cover[], cdf: Float64Array): Float64Array {
  const changes = scoreOf(covers, cdf).gradient;
  let slope = 0;
  return changes.subarray(0, -1).map((change) => slope -= change);
}

/** The gradient of the log-likelihood in the distribution function, and the diagonal of its information. */
function scoreOf(covers: Cover[], cdf: Float64Array): { gradient: Float64Array; information: Float64Array } {
  const gradient = new Float64Array(cdf.length), information = new Float64Array(cdf.length);
  for (const { from, to, weight } of covers) {
    const mass = cdf[to] - cdf[from], share = weight / mass;
    gradient[to] += share;
    gradient[from] -= share;
    information[to] += share / mass;
    information[from] += share / mass;
  }
  return { gradient, information };
}

/** A diagonal Newton step, made monotone, and halved until it gains. */
function minorantStep(covers: Cover[], cdf: Float64Array): Float64Array {
  const logLik = (cdf: Float64Array) =>
    covers.reduce((sum, { from, to, weight }) => sum + weight * Math.log(cdf[to] - cdf[from]), 0);
  const { gradient, information } = scoreOf(covers, cdf), before = logLik(cdf);
  const free = range(1, cdf.length - 1).map((j) => (
    { value: cdf[j] + gradient[j] / information[j], weight: information[j] }
  ));
  const target = [0, ...isotonic(free).map((value) => Math.min(1, Math.max(0, value))), 1];
  for (let share = 1; share > 0.01; share /= 2) {
    const trial = cdf.map((value, j) => (1 - share) * value + share * target[j]);
    if (logLik(trial) > before) return trial;
  }
  return cdf;
}

/** The nearest rising sequence in weighted least squares, by pooling adjacent violators. */
function isotonic(points: { value: number; weight: number }[]): number[] {
  const pools: { value: number; weight: number; count: number }[] = [];
  for (let { value, weight } of points) {
    let count = 1;
    while (pools.length > 0 && pools.at(-1)!.value > value) {
      const last = pools.pop()!;
      value = (value * weight + last.value * last.weight) / (weight + last.weight);
      [weight, count] = [weight + last.weight, count + last.count];
    }
    pools.push({ value, weight, count });
  }
  return pools.flatMap(({ value, count }) => new Array<number>(count).fill(value));
}
