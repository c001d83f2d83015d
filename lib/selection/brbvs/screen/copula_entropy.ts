import type { Random } from "../../../numeric/random.ts";

const NEIGHBOURS = 3;

/**
 * The mutual information of x and y as minus the entropy of their copula (Ma and Sun, 2011). The entropy of the
 * scaled ranks is ψ(n) − ψ(k) + (2/n) Σ log 2εᵢ, where εᵢ is the distance in the maximum norm to the k-th nearest
 * neighbour (Kraskov, Stögbauer and Grassberger, 2004).
 */
export function mutualInformation(x: Float64Array, y: Float64Array, random: Random): number {
  const n = x.length, yRank = new Int32Array(n);
  order(y, random).forEach((row, rank) => yRank[row] = rank);
  const ranks = order(x, random).map((row) => yRank[row]), nearest = new Float64Array(NEIGHBOURS);

  let entropy = 0;
  for (let i = NEIGHBOURS; i < n; i++) entropy += 1 / i;
  for (let i = 0; i < n; i++) {
    nearest.fill(n);
    // Points further off in x than the k-th nearest so far cannot be nearer.
    for (let gap = 1; gap < nearest[NEIGHBOURS - 1]; gap++) {
      for (let j = i - gap; j <= i + gap; j += 2 * gap) {
        if (j < 0 || j >= n) continue;
        const distance = Math.max(gap, Math.abs(ranks[j] - ranks[i]));
        let at = NEIGHBOURS - 1;
        if (distance >= nearest[at]) continue;
        for (; at > 0 && nearest[at - 1] > distance; at--) nearest[at] = nearest[at - 1];
        nearest[at] = distance;
      }
    }
    entropy += 2 / n * Math.log(2 * nearest[NEIGHBOURS - 1] / n);
  }
  return -entropy;
}

/** The rows in ascending order of value, and ties in random order. */
function order(values: Float64Array, random: Random): Int32Array {
  return Int32Array.from([...random.permutation(values.length)].sort((a, b) => values[a] - values[b]));
}
