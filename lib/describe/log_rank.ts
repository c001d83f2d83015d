/** Do groups differ in their hazard? */
import { type ChiSquareTest, quadraticTest } from "../numeric/quadratic_form.ts";
import { type Bounded, isSharp, riskSets } from "../outcome/bounded.ts";
import { dropAt, estimateSurvival } from "../outcome/nonparametric.ts";

/** Each group's events less those expected if the groups were alike, and the covariance of these. */
interface Excess {
  excess: number[];
  covariance: number[][];
}

/** The log-rank test, or its generalisation if any time is left- or interval-censored. A competing event censors. */
export function logRankTest(groups: readonly Bounded[][]): ChiSquareTest {
  const { excess, covariance } = groups.flat().every(isSharp) ? hypergeometric(groups) : permutational(groups);
  return quadraticTest(excess, covariance);
}

/** Mantel (1966): at each time, the events fall at random among those at risk. */
function hypergeometric(groups: readonly Bounded[][]): Excess {
  const sets = riskSets(groups.flat()).filter(({ events }) => events > 0), times = sets.map(({ time }) => time);
  const atRisk = groups.map((group) => numbersAtRisk(group, times));
  const excess = groups.map((group) => riskSets(group).reduce((sum, { events }) => sum + events, 0));
  const covariance = groups.map(() => groups.map(() => 0));
  sets.forEach(({ events }, k) => {
    const total = atRisk.reduce((sum, own) => sum + own[k], 0), shares = atRisk.map((own) => own[k] / total);
    const spread = total > 1 ? events * Math.max(0, total - events) / (total - 1) : 0;
    shares.forEach((share, g) => {
      excess[g] -= events * share;
      shares.forEach((other, h) => covariance[g][h] += spread * share * (Number(g === h) - other));
    });
  });
  return { excess, covariance };
}

/** At each of some rising times. */
function numbersAtRisk(group: readonly Bounded[], times: readonly number[]): number[] {
  const changes = group.filter(({ lower, entry = 0 }) => lower > entry)
    .flatMap(({ lower, entry = 0, weight }) => [{ time: entry, weight }, { time: lower, weight: -weight }])
    .sort((a, b) => a.time - b.time);
  let next = 0, atRisk = 0, present = 0;
  return times.map((time) => {
    for (; changes[next]?.time < time; next++) {
      present += Math.sign(changes[next].weight);
      atRisk = present === 0 ? 0 : atRisk + changes[next].weight;
    }
    return atRisk;
  });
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
