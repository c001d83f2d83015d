/** The paper's selection rule, and the other summaries of the subsamples' top lists. */

/** The top kmax candidates of every subsample, best first. */
export type Rankings = readonly (readonly number[])[];

/** A candidate that is at the top in this share of the subsamples is a steady leader. 95% is a convention. */
export const STEADY = 0.95;

export interface PathStep {
  /** The most frequent set of its size at the top, best first. */
  set: number[];
  /** π̂ₖ, the share of subsamples in which it is. */
  probability: number;
  /** π̂ₖ₊₁^τ / π̂ₖ; NaN at the last step. */
  ratio: number;
}

/** The steps k = 0 … kmax, and the size that the rule chooses: that with the least ratio. */
export function selectionPath(rankings: Rankings, tau: number): { steps: PathStep[]; chosen: number } {
  const kmax = rankings[0].length, bestFirst = byMeanRank(rankings);
  const sets = Array.from({ length: kmax + 1 }, (_, k) => mostFrequentSet(rankings, k));
  const steps = sets.map(({ set, probability }, k) => ({
    set: set.sort(bestFirst),
    probability,
    ratio: k < kmax ? sets[k + 1].probability ** tau / probability : NaN,
  }));
  return { steps, chosen: steps.reduce((best, { ratio }, k) => ratio < steps[best].ratio ? k : best, 0) };
}

export function selectedSet(rankings: Rankings, tau: number): number[] {
  const { steps, chosen } = selectionPath(rankings, tau);
  return steps[chosen].set;
}

function mostFrequentSet(rankings: Rankings, size: number): { set: number[]; probability: number } {
  const counts = new Map<string, number>();
  let set: number[] = [], most = 0;
  for (const ranking of rankings) {
    const top = ranking.slice(0, size).sort((a, b) => a - b), key = top.join(), count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    if (count > most) [set, most] = [top, count];
  }
  return { set, probability: most / rankings.length };
}

/** The share of subsamples that have each candidate at the top; candidates that never are have no entry. */
export function topFrequencies(rankings: Rankings): Map<number, number> {
  const counts = sumOverPlaces(rankings, () => 1);
  return new Map([...counts].map(([id, count]) => [id, count / rankings.length]));
}

/**
 * The candidates that are at the top almost always, best first. The rule can miss them all: when several effects
 * are about equally strong, or there are more than kmax, no one set recurs.
 */
export function steadyLeaders(rankings: Rankings): number[] {
  return [...topFrequencies(rankings)].filter(([, share]) => share >= STEADY).map(([id]) => id).sort(
    byMeanRank(rankings),
  );
}

/** Compares candidates by their mean place, counting any place outside the top as the one just below it. */
export function byMeanRank(rankings: Rankings): (a: number, b: number) => number {
  const points = sumOverPlaces(rankings, (place, length) => length - place);
  return (a, b) => (points.get(b) ?? 0) - (points.get(a) ?? 0) || a - b;
}

function sumOverPlaces(rankings: Rankings, worth: (place: number, length: number) => number): Map<number, number> {
  const sums = new Map<number, number>();
  for (const ranking of rankings) {
    ranking.forEach((id, place) => sums.set(id, (sums.get(id) ?? 0) + worth(place, ranking.length)));
  }
  return sums;
}
