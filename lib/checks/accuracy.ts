/**
 * How near predicted risks of an event by some time are to what happened. All times here are exact or right-censored.
 * Under delayed entry a risk is that of an event between the subject's entry and the time, and all have entered by
 * then.
 */
import { rowsWhere } from "../columns/factors.ts";
import { logInterval } from "../describe/curve.ts";
import { combine, dot, entriesAt } from "../numeric/dense.ts";
import { ascendingOrder } from "../numeric/order.ts";
import { Ending, type FollowUp, type RiskTable, riskTable } from "../outcome/bounded.ts";
import { followIncidence } from "../outcome/nonparametric.ts";
import { criticalValue, type Interval } from "../inference/delta.ts";

/** Some subjects' mean predicted risk, beside the share who had the event. */
export interface Calibration {
  subjects: number;
  predicted: number;
  /** NaN if none of them was followed to the horizon. */
  observed: Interval;
}

/** What happened to some subjects, against which their risks by any horizon are judged. */
export class Experience {
  readonly #sets: RiskTable;
  readonly #subjects: number;
  #uncensored?: { time: Float64Array; chance: Float64Array };

  constructor(readonly followUp: FollowUp) {
    this.#sets = riskTable(followUp);
    this.#subjects = followUp.weight.reduce((sum, weight) => sum + weight, 0);
  }

  /** The mean squared difference between the event, 0 or 1, and its risk; and the same when covariates are ignored. */
  brierScores(risks: ArrayLike<number>, horizon: number): { brier: number; nullBrier: number } {
    const weights = this.#censoringWeights(horizon);
    const happened = this.#happened(horizon);
    const scoreOf = (risks: ArrayLike<number>) => {
      const squares = new Float64Array(risks.length);
      for (let row = 0; row < risks.length; row++) squares[row] = weights[row] * (happened[row] - risks[row]) ** 2;
      return this.#mean(squares);
    };
    return { brier: scoreOf(risks), nullBrier: scoreOf(this.#commonRisks(horizon)) };
  }

  calibration(risks: ArrayLike<number>, horizon: number, level: number): Calibration {
    const predicted = this.#mean(new Float64Array(risks));
    return { subjects: this.#subjects, predicted, observed: this.#observedRisk(horizon, criticalValue(level)) };
  }

  #observedRisk(horizon: number, critical: number): Interval {
    const { entry, exit } = this.followUp;
    const isKnown = exit.some((time) => time >= horizon) || this.#sets.censored.at(-1) === 0;
    if (!isKnown) return { estimate: NaN, lower: NaN, upper: NaN };
    if (!entry.some((time) => time > 0)) {
      // With nothing competing, the cumulative incidence is one minus the Kaplan–Meier curve.
      const last = { incidence: 0, variance: 0 };
      followIncidence(this.#sets, (time, incidence, variance) => {
        if (time > horizon) return;
        last.incidence = incidence;
        last.variance = variance;
      });
      return logInterval(last.incidence, last.variance, critical);
    }
    // Taking the censoring weights as known makes the interval a little too wide.
    const happened = this.#happened(horizon);
    const events = this.#censoringWeights(horizon).map((weight, row) => happened[row] ? weight : 0);
    const estimate = this.#mean(events);
    const halfWidth = critical * Math.sqrt(this.#mean(events.map((one) => (one - estimate) ** 2)) / this.#subjects);
    return { estimate, lower: Math.max(0, estimate - halfWidth), upper: Math.min(1, estimate + halfWidth) };
  }

  #mean(values: Float64Array): number {
    return dot(this.followUp.weight, values) / this.#subjects;
  }

  /** 1 for each subject who had the event by the horizon. */
  #happened(horizon: number): Uint8Array {
    const { exit, ending } = this.followUp;
    const happened = new Uint8Array(exit.length);
    for (let row = 0; row < exit.length; row++) {
      happened[row] = ending[row] === Ending.event && exit[row] <= horizon ? 1 : 0;
    }
    return happened;
  }

  /**
   * For each subject whose state at the horizon is known, the inverse of the chance of staying uncensored for that long;
   * otherwise 0 (Graf and others, 1999). At a tie, the event comes before the censoring. So where all follow-up ends
   * at the horizon, those who are censored then are known to be free of the event.
   */
  #censoringWeights(horizon: number): Float64Array {
    const { entry, exit, ending } = this.followUp;
    this.#uncensored ??= uncensoredCurve(this.followUp);
    const { time, chance } = this.#uncensored;
    const needed = new Float64Array(exit.length);
    for (let row = 0; row < exit.length; row++) {
      needed[row] = exit[row] > horizon ? horizon - entry[row] : (exit[row] - entry[row]) * (1 - Number.EPSILON);
    }
    const order = ascendingOrder(needed);
    const isEnd = !exit.some((time) => time > horizon);
    const weights = new Float64Array(exit.length);
    for (let i = 0, passed = 0; i < order.length; i++) {
      const row = order[i];
      while (passed < time.length && time[passed] <= needed[row]) passed++;
      const isKnown = exit[row] > horizon || ending[row] !== Ending.censored || (isEnd && exit[row] === horizon);
      if (isKnown) weights[row] = 1 / chance[passed];
    }
    return weights;
  }

  /** Each subject's risk by the horizon when covariates are ignored: the Aalen–Johansen estimate from its entry on. */
  #commonRisks(horizon: number): Float64Array {
    const { time, atRisk, events, competing } = this.#sets;
    const { entry } = this.followUp;
    const entries = ascendingOrder(entry);
    const risks = new Float64Array(entry.length);
    let risk = 0;
    let k = time.findLastIndex((own) => own <= horizon);
    for (let i = entries.length - 1; i >= 0; i--) {
      for (; k >= 0 && time[k] > entry[entries[i]]; k--) {
        risk = (events[k] + (atRisk[k] - events[k] - competing[k]) * risk) / atRisk[k];
      }
      risks[entries[i]] = risk;
    }
    return risks;
  }
}

/**
 * The reverse Kaplan–Meier estimate in time since entry, the scale on which studies end. `chance` has the chance of
 * staying uncensored before the first time, and then after each.
 */
function uncensoredCurve({ entry, exit, weight, ending }: FollowUp): { time: Float64Array; chance: Float64Array } {
  const { time, atRisk, events, censored } = riskTable({
    entry: new Float64Array(exit.length),
    exit: combine([exit, entry], [1, -1]),
    weight,
    ending: ending.map((own) => own === Ending.censored ? Ending.event : Ending.censored),
  });
  const chance = new Float64Array(time.length + 1).fill(1);
  for (let k = 0; k < time.length; k++) {
    chance[k + 1] = events[k] > 0 ? chance[k] * (1 - events[k] / (atRisk[k] - censored[k])) : chance[k];
  }
  return { time, chance };
}

/** The rows in up to `count` groups of about equal size, by rising risk. Equal risks stay together. */
export function riskGroups(risks: ArrayLike<number>, count: number): number[][] {
  const values = new Float64Array(risks);
  const order = ascendingOrder(values);
  const sorted = entriesAt(values, order);
  const ends = rowsWhere(order.length, (i) => sorted[i] !== sorted[i + 1]).map((i) => i + 1);
  // A run of equal risks belongs to the group in which its middle lies.
  const groupOf = (run: number) =>
    ends.length <= count ? run : Math.floor(count * ((ends[run - 1] ?? 0) + ends[run]) / 2 / order.length);
  const cuts = ends.filter((_, run) => run === ends.length - 1 || groupOf(run) !== groupOf(run + 1));
  return cuts.map((end, k) => Array.from(order.subarray(cuts[k - 1] ?? 0, end)));
}
