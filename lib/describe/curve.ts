/** One group's nonparametric curve, with its intervals and its median. */
import type { Bounded } from "../outcome/bounded.ts";
import {
  type Drop,
  dropAt,
  estimateIncidence,
  estimateSurvival,
  type SurvivalEstimate,
} from "../outcome/nonparametric.ts";
import { criticalValue, type Interval } from "../inference/delta.ts";

export class Curve {
  readonly estimate: SurvivalEstimate;
  readonly #critical: number;

  /** With `incidence`, the curve rises: it is the cumulative incidence. */
  constructor(readonly times: readonly Bounded[], level: number, readonly incidence: boolean = false) {
    this.estimate = incidence ? estimateIncidence(times) : estimateSurvival(times);
    this.#critical = criticalValue(level);
  }

  /** The curve after a drop. */
  after({ survival, variance = NaN }: Drop): Interval {
    return logInterval(this.incidence ? 1 - survival : survival, variance, this.#critical);
  }

  /** NaN beyond the last time, unless everyone has had the event by then. */
  at(time: number): Interval {
    const drop = dropAt(this.estimate, time);
    if (time > this.estimate.end && drop.survival > 0) return { estimate: NaN, lower: NaN, upper: NaN };
    return this.after(this.estimate.method === "Turnbull" ? { ...drop, variance: NaN } : drop);
  }

  /**
   * The time at which the curve passes one half, and those at which its band does (Brookmeyer and Crowley, 1982). NaN
   * where that is not reached. Turnbull's curve is taken to fall evenly across each of its intervals.
   */
  median(): Interval {
    const { drops, end } = this.estimate;
    const passing = (part: keyof Interval) =>
      halfway(drops, (drop) => this.incidence ? 1 - this.after(drop)[part] : this.after(drop)[part], end);
    const [early, late] = this.incidence ? ["upper", "lower"] as const : ["lower", "upper"] as const;
    return { estimate: passing("estimate"), lower: passing(early), upper: passing(late) };
  }
}

/** The interval of a chance that is symmetric in its log, as in R's `survfit`; NaN if there is none. */
export function logInterval(estimate: number, variance: number, critical: number): Interval {
  const factor = variance === 0 ? 1 : Math.exp(critical * Math.sqrt(variance) / estimate);
  return { estimate, lower: estimate / factor, upper: Math.min(1, estimate * factor) };
}

/** Products of fractions that are exactly one half miss it by less than this. */
const ROUNDING = 1e-8;

/** Where a falling curve stays at one half for a while, the middle of that stretch. */
function halfway(drops: readonly Drop[], heightOf: (drop: Drop) => number, end: number): number {
  const first = drops.findIndex((drop) => heightOf(drop) < 0.5 + ROUNDING);
  if (first < 0) return NaN;
  const { lower, upper } = drops[first];
  const before = first > 0 ? heightOf(drops[first - 1]) : 1;
  const after = heightOf(drops[first]);
  if (after > 0.5 - ROUNDING) return (upper + (drops[first + 1]?.lower ?? end)) / 2;
  return lower === upper ? upper : lower + (upper - lower) * (before - 0.5) / (before - after);
}
