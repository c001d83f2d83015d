/** Do groups differ in their hazard? */
import { ascendingOrder } from "../numeric/order.ts";
import { type ChiSquareTest, quadraticTest } from "../numeric/quadratic_form.ts";
import { type Bounded, type FollowUp, followUpOf, isSharp, riskTable } from "../outcome/bounded.ts";
import { dropAt, estimateSurvival } from "../outcome/nonparametric.ts";

/** Each group's events less those expected if the groups were alike, and the covariance of these. */
interface Excess {
  excess: number[];
  covariance: number[][];
}

/** The log-rank test, or its generalisation if any time is left- or interval-censored. A competing event censors. */
export function logRankTest(groups: readonly Bounded[][]): ChiSquareTest {
  const { excess, covariance } = groups.every((group) => group.every(isSharp))
    ? hypergeometric(groups)
    : permutational(groups);
  return quadraticTest(excess, covariance);
}

/** Mantel (1966): at each time, the events fall at random among those at risk. */
function hypergeometric(groups: readonly Bounded[][]): Excess {
  const { time, events } = riskTable(followUpOf(([] as Bounded[]).concat(...groups)));
  const followUps = groups.map(followUpOf);
  const atRisk = followUps.map((group) => numbersAtRisk(group, time));
  const excess = followUps.map((group) => riskTable(group).events.reduce((sum, own) => sum + own, 0));
  const covariance = groups.map(() => groups.map(() => 0));
  for (let k = 0; k < time.length; k++) {
    if (!(events[k] > 0)) continue;
    let total = 0;
    for (const own of atRisk) total += own[k];
    const spread = total > 1 ? events[k] * Math.max(0, total - events[k]) / (total - 1) : 0;
    for (let g = 0; g < groups.length; g++) {
      const share = atRisk[g][k] / total;
      excess[g] -= events[k] * share;
      for (let h = 0; h < groups.length; h++) {
        covariance[g][h] += spread * share * (Number(g === h) - atRisk[h][k] / total);
      }
    }
  }
  return { excess, covariance };
}

/** At each of some rising times. */
function numbersAtRisk({ entry, exit, weight }: FollowUp, times: Float64Array): Float64Array {
  const numbers = new Float64Array(times.length);
  const entries = ascendingOrder(entry);
  const exits = ascendingOrder(exit);
  let entered = 0;
  let left = 0;
  let atRisk = 0;
  let present = 0;
  const change = (row: number, sign: number) => {
    if (exit[row] <= entry[row]) return;
    present += sign;
    atRisk = present === 0 ? 0 : atRisk + sign * weight[row];
  };
  for (let k = 0; k < times.length; k++) {
    while (entered < entries.length && entry[entries[entered]] < times[k]) change(entries[entered++], 1);
    while (left < exits.length && exit[exits[left]] < times[k]) change(exits[left++], -1);
    numbers[k] = atRisk;
  }
  return numbers;
}

/**
 * Sun's (1996) scores, with their variance over all permutations of the groups (Fay, 1996). A subject's score is the
 * log-rank score, the event less the cumulative hazard, averaged over where the pooled curve puts the event.
 */
function permutational(groups: readonly Bounded[][]): Excess {
  const pooled = estimateSurvival(groups.flat());
  // The mean score of an event in (l, u] is (S(u) H(u) − S(l) H(l)) / (S(l) − S(u)), where H sums the discrete hazards.
  let sum = 0;
  const hazards = new Map(
    pooled.drops.map((drop, j) => [drop, sum += 1 - drop.survival / (pooled.drops[j - 1]?.survival ?? 1)]),
  );
  const at = (time: number) => {
    const drop = dropAt(pooled, time);
    return { survival: drop.survival, hazard: hazards.get(drop) ?? 0 };
  };
  const scoreOf = ({ lower, upper, entry = 0 }: Bounded) => {
    const from = at(lower === upper ? lower * (1 - Number.EPSILON) : lower), to = at(upper);
    const own = upper === Infinity
      ? -from.hazard
      : (to.survival * to.hazard - from.survival * from.hazard) / (from.survival - to.survival);
    return own + at(entry).hazard;
  };
  const total = (group: readonly Bounded[], value: (one: Bounded) => number) =>
    group.reduce((sum, one) => sum + one.weight * value(one), 0);
  const all = groups.flat(), size = total(all, () => 1), mean = total(all, scoreOf) / size;
  const variance = total(all, (one) => (scoreOf(one) - mean) ** 2) / (size - 1);
  const sizes = groups.map((group) => total(group, () => 1));
  return {
    excess: groups.map((group) => total(group, (one) => scoreOf(one) - mean)),
    covariance: sizes.map((own, g) => sizes.map((other, h) => variance * own * (Number(g === h) - other / size))),
  };
}
