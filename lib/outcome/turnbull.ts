/**
 * Turnbull's (1976) estimate of a survival curve from censored intervals, with delayed entry as in Frydman (1994).
 *
 * It is found in terms of the cumulative hazard H, where the log-likelihood is concave. A subject adds
 * −(H(lower) − H(entry)) for the time survived, and log(1 − exp(−(H(upper) − H(lower)))) for the event.
 */
import type { Bounded } from "./bounded.ts";

/** An observation as a run of innermost intervals, from `from` up to `to`. */
interface Run {
  from: number;
  to: number;
  weight: number;
}

interface Likelihood {
  /** The runs that hold an event. */
  events: Run[];
  /** For each interval, the weight of the subjects known to have survived it. */
  survivors: Float64Array;
}

/** How nearly the conditions for a maximum must hold. The curve is then right to about this much. */
const TOLERANCE = 1e-8;
const MOST_STEPS = 2000;

/** The intervals in which the curve falls, and its value after each. */
export function turnbull(times: readonly Bounded[]): { lower: number; upper: number; survival: number }[] {
  const { intervals, survived, events } = innermostIntervals(times), size = intervals.length;
  const count = (runs: Run[]) => coverage(runs, size, () => 1);
  // Where some may have had the event and nobody is known to survive, the hazard is infinite and explains them all.
  const [covering, surviving] = [count(events), count(survived)];
  const fatal = (j: number) => covering[j] > 0 && surviving[j] === 0, fatalBefore = [0];
  for (let j = 0; j < size; j++) fatalBefore.push(fatalBefore[j] + Number(fatal(j)));
  const cumulative = maximise({
    events: events.filter(({ from, to }) => fatalBefore[from] === fatalBefore[to]),
    survivors: coverage(survived, size, ({ weight }) => weight).map((weight, j) => surviving[j] > 0 ? weight : 0),
  });
  const curve = cumulative.map((hazard, j) => fatalBefore[j] > 0 ? 0 : Math.exp(-hazard));
  return intervals.map((interval, j) => ({ ...interval, survival: curve[j + 1] }))
    .filter((_, j) => curve[j] - curve[j + 1] > 1e-12);
}

/** All hazard lies where a lower bound is followed at once by an upper bound or an entry. */
function innermostIntervals(times: readonly Bounded[]) {
  // At one time, an exact time opens first, then bounds close, and then intervals open, for they exclude it.
  const [EXACT, CLOSES, OPENS] = [0, 1, 2];
  const total = times.reduce((sum, { weight }) => sum + weight, 0);
  const places = times.map(({ weight }) => ({ entry: 0, lower: 0, upper: 0, weight: weight / total }));
  const ends = times.flatMap(({ lower, upper, entry = 0 }, row) => [
    { row, bound: "lower" as const, time: lower, kind: lower === upper ? EXACT : OPENS },
    ...upper < Infinity ? [{ row, bound: "upper" as const, time: upper, kind: CLOSES }] : [],
    ...entry > 0 ? [{ row, bound: "entry" as const, time: entry, kind: CLOSES }] : [],
  ]).sort((a, b) => a.time - b.time || a.kind - b.kind);
  const intervals: { lower: number; upper: number }[] = [];
  ends.forEach(({ row, bound, time, kind }, i) => {
    const closesOne = kind === CLOSES && i > 0 && ends[i - 1].kind !== CLOSES;
    if (closesOne) intervals.push({ lower: ends[i - 1].time, upper: time });
    places[row][bound] = intervals.length;
  });
  return {
    intervals,
    survived: places.map(({ entry, lower, weight }): Run => ({ from: entry, to: lower, weight })),
    events: places.filter((_, row) => times[row].upper < Infinity)
      .map(({ lower, upper, weight }): Run => ({ from: lower, to: upper, weight })),
  };
}

/** For each interval, the sum of `amount` over the runs that hold it. */
function coverage(runs: readonly Run[], size: number, amount: (run: Run) => number): Float64Array {
  const changes = new Float64Array(size + 1);
  for (const run of runs) {
    const own = amount(run);
    changes[run.from] += own;
    changes[run.to] -= own;
  }
  let sum = 0;
  return changes.subarray(0, size).map((change) => sum += change);
}

/**
 * H before each interval and after the last. It alternates a step of expectation–maximisation with one of the
 * iterative convex minorant (Wellner and Zhan, 1997). The first alone needs tens of thousands of steps to empty an
 * interval.
 */
function maximise(likelihood: Likelihood): Float64Array {
  const { events, survivors } = likelihood, size = survivors.length;
  const failing = coverage(events, size, ({ weight }) => weight), covering = coverage(events, size, () => 1);
  const accumulated = (hazard: (j: number) => number) => {
    const sums = new Float64Array(size + 1);
    for (let j = 0; j < size; j++) sums[j + 1] = sums[j] + (covering[j] > 0 ? hazard(j) : 0);
    return sums;
  };
  let cumulative: Float64Array = accumulated(() => 1 / size);
  for (let step = 0; step < MOST_STEPS; step++) {
    const now = cumulative, hazard = (j: number) => now[j + 1] - now[j];
    // The derivative of the log-likelihood in an interval's hazard is its gain less its survivors.
    const gains = coverage(events, size, ({ from, to, weight }) => weight / Math.expm1(now[to] - now[from]));
    const settled = (gain: number, j: number) => {
      const slope = gain / survivors[j] - 1;
      return covering[j] === 0 || (slope < TOLERANCE && -slope * hazard(j) < TOLERANCE);
    };
    if (gains.every(settled)) break;
    const expected = accumulated((j) => hazard(j) * (gains[j] + failing[j]) / (survivors[j] + failing[j]));
    cumulative = minorantStep(likelihood, expected);
  }
  return accumulated((j) => cumulative[j + 1] - cumulative[j]);
}

/** A diagonal Newton step, made monotone, and halved until it gains. */
function minorantStep({ events, survivors }: Likelihood, cumulative: Float64Array): Float64Array {
  const logLik = (H: Float64Array) =>
    events.reduce((sum, { from, to, weight }) => sum + weight * Math.log(-Math.expm1(H[from] - H[to])), 0) -
    survivors.reduce((sum, weight, j) => sum + weight * (H[j + 1] - H[j]), 0);
  const gradient = cumulative.map((_, j) => (survivors[j] ?? 0) - (survivors[j - 1] ?? 0));
  // Where no event's run starts or ends the log-likelihood is linear, and the step stops at a neighbour.
  const information = cumulative.map(() => 1e-12);
  for (const { from, to, weight } of events) {
    const odds = 1 / Math.expm1(cumulative[to] - cumulative[from]), curvature = weight * odds * (1 + odds);
    gradient[to] += weight * odds;
    gradient[from] -= weight * odds;
    information[to] += curvature;
    information[from] += curvature;
  }
  const free = Array.from(information, (weight, j) => ({ value: cumulative[j] + gradient[j] / weight, weight }));
  const target = [0, ...isotonic(free.slice(1)).map((value) => Math.max(0, value))], before = logLik(cumulative);
  for (let share = 1; share > 0.01; share /= 2) {
    const trial = cumulative.map((value, j) => (1 - share) * value + share * target[j]);
    if (logLik(trial) > before) return trial;
  }
  return cumulative;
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
