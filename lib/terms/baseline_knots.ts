/** Where the default baseline's knots go. */
import { range } from "../numeric/dense.ts";
import { ascending } from "../numeric/order.ts";
import { isEvent, latestTime, Status, type Times } from "../outcome/times.ts";
import { type Baseline, baselineFor, basisAt, basisCentre, DEFAULT_BASELINE_SIZE } from "./baseline.ts";

const INTERVALS = DEFAULT_BASELINE_SIZE - 3;
/** The events' curve is looked at in this many steps between two quantile knots. */
const STEPS = 20;
/**
 * A bend gets a knot if the spline misses it by this many standard errors, which chance seldom does, and by this much
 * on the arcsine scale, which is 0.015 at a share of one half. The fit itself does better than the trial spline.
 */
const BEND = { standardErrors: 2, arcsine: 0.03 };
/** Twice the usual number of B-splines makes a fit about twice as slow. */
const MOST_SIZE = 2 * DEFAULT_BASELINE_SIZE;
/** Quantiles nearer than this share of the events' range of log times, as near ties give, make one knot. */
const NEAREST = 1e-4;

/** The share of the rows that is known to have had its event by this log time, and the share that may have had it. */
interface Point {
  logTime: number;
  known: number;
  possible: number;
}

/**
 * The baseline of a formula that writes none: in log time, from the first event to the last time, with knots at quantiles
 * of the event times. Their probabilities are even on the arcsine scale, where an estimated share has the same standard
 * error everywhere, so the tails get more knots than the middle. Where these cannot follow the events, as at the
 * edge of a gap or before one far time, further knots are added at the worst miss.
 */
export function defaultBaseline(times: Times, weights?: Float64Array): Baseline {
  const { from, to } = baselineFor(times, DEFAULT_BASELINE_SIZE, true);
  const { curve, subjects } = eventCurve(times, weights), start = curve[0].logTime < to ? curve[0].logTime : from;
  const knots = [start], nearest = NEAREST * (curve.at(-STEPS)!.logTime - curve[STEPS].logTime || to - start);
  const isInside = (logTime: number) => logTime - start > nearest && to - logTime > nearest;
  for (const { logTime } of range(1, INTERVALS).map((j) => curve[j * STEPS])) {
    if (isInside(logTime) && logTime - knots.at(-1)! > nearest) knots.push(logTime);
  }
  knots.push(to);
  // Ties leave too few quantiles. Equal widths differ by rounding, which must not decide which is halved.
  while (knots.length <= INTERVALS) {
    const widths = knots.slice(1).map((knot, j) => knot - knots[j]), most = Math.max(...widths);
    const widest = widths.findIndex((width) => width > most * (1 - 1e-9));
    knots.splice(widest + 1, 0, knots[widest] + widths[widest] / 2);
  }
  const baseline = { size: knots.length + 2, logTime: true, from, to, knots };
  const tolerance = Math.max(BEND.standardErrors / Math.sqrt(subjects), BEND.arcsine);
  for (; baseline.size < MOST_SIZE; baseline.size++) {
    // A knot may count twice, which lets the hazard turn there but not jump.
    const isFree = (logTime: number) => isInside(logTime) && knots.filter((knot) => knot === logTime).length < 2;
    const misses = missesOf(baseline, curve).map((miss, i) => isFree(curve[i].logTime) ? miss : 0);
    const worst = Math.max(...misses);
    if (!(worst > tolerance)) break;
    knots.push(curve[misses.indexOf(worst)].logTime);
    knots.sort((a, b) => a - b);
  }
  return baseline;
}

/** Quantiles of the times by which events are known, from the first to the last, evenly on the arcsine scale. */
function eventCurve(times: Times, weights?: Float64Array): { curve: Point[]; subjects: number } {
  const { status, time } = times, isVague = (own: number) => own === Status.interval || own === Status.left;
  const byRow = (of: (row: number) => number) => time.map((_, row) => isEvent(status[row]) ? of(row) : Infinity);
  const known = tally(byRow((row) => latestTime(times, row)), weights);
  // An interval does not hold its lower bound, so its event is possible only just after that.
  const earliest = (row: number) =>
    status[row] === Status.left ? 0 : time[row] * (status[row] === Status.interval ? 1 + 1e-12 : 1);
  const possible = status.some(isVague) ? tally(byRow(earliest), weights) : known;
  const subjects = weights?.reduce((sum, weight) => sum + weight, 0) ?? time.length;
  let at = 0, begun = 0;
  const curve = range(0, INTERVALS * STEPS + 1).map((step) => {
    // A hair less, so that the rounding of weights cannot decide a quantile.
    const share = Math.sin(Math.PI / 2 * step / (INTERVALS * STEPS)) ** 2 * (1 - 1e-12);
    while (known.totals[at] < share * known.totals.at(-1)!) at++;
    while (possible.times[begun + 1] <= known.times[at]) begun++;
    const [least, most] = [known.totals[at], possible.totals[begun]].map((total) => total / (subjects + 1));
    return { logTime: Math.log(known.times[at]), known: least, possible: most };
  });
  return { curve, subjects };
}

/** The distinct finite times, ascending, and the weight of the rows up to each. */
function tally(all: Float64Array, weights?: Float64Array): { times: number[]; totals: number[] } {
  const sorted = ascending(all), weightAt = new Map<number, number>(), times: number[] = [], totals: number[] = [];
  weights?.forEach((weight, row) => weightAt.set(all[row], (weightAt.get(all[row]) ?? 0) + weight));
  for (let i = 0; sorted[i] < Infinity; i++) {
    if (sorted[i] === sorted[i + 1]) continue;
    times.push(sorted[i]);
    totals.push(weights ? (totals.at(-1) ?? 0) + weightAt.get(sorted[i])! : i + 1);
  }
  return { times, totals };
}

/**
 * How far a trial spline misses each point of the curve, on the arcsine scale. Its coefficients are the curve's own
 * heights (Schoenberg's approximation), as log cumulative hazards, so it rises and it follows a Weibull exactly.
 * Anything between the known and the possible share is no miss, or the rhythm of visits would pass for bends.
 */
function missesOf(baseline: Baseline, curve: Point[]): number[] {
  const heightOf = ({ known, possible }: Point) => Math.log(-Math.log1p(-(known + possible) / 2));
  const arcsine = (share: number) => 2 * Math.asin(Math.sqrt(share)), basis = new Float64Array(4);
  const coefficients = range(0, baseline.size).map((j) => {
    const centre = basisCentre(baseline, j), next = curve.findIndex(({ logTime }) => logTime > centre);
    if (next <= 0) return heightOf(curve.at(next)!);
    const [left, right] = [curve[next - 1], curve[next]];
    return heightOf(left) +
      (centre - left.logTime) / (right.logTime - left.logTime) * (heightOf(right) - heightOf(left));
  });
  return curve.map(({ logTime, known, possible }) => {
    const first = basisAt(baseline, Math.exp(logTime), false, basis, 0);
    const height = basis.reduce((sum, value, j) => sum + value * coefficients[first + j], 0);
    const trial = arcsine(-Math.expm1(-Math.exp(height)));
    return Math.max(arcsine(known) - trial, trial - arcsine(possible), 0);
  });
}
