/**
 * Error control for stability selection with complementary pairs (Shah and Samworth, 2013). The base procedure takes
 * the top `kmax` of `candidates`, so θ = kmax / candidates. A selection is false if its chance of reaching the top is
 * at most θ, as is that of exchangeable noise.
 */
export interface PairedSubsamples {
  candidates: number;
  kmax: number;
  /** B, the number of pairs. */
  pairs: number;
}

/** What is assumed of the distribution of a noise candidate's share of pairs with both halves at the top. */
export type Assumption = "unimodal" | "none";

/** A bound on the expected number of false selections among the candidates with at least this frequency. */
export function falseSelectionBound(design: PairedSubsamples, frequency: number, assumption: Assumption): number {
  const { candidates, kmax, pairs } = design, theta = kmax / candidates, half = 1 / (2 * pairs);
  if (frequency <= 0.5) return Infinity;
  // Their theorem 1 assumes nothing. Theorem 2 is sharper, within the range for which it is proved.
  let constant = 1 / (2 * frequency - 1);
  const least = Math.max(0.5 + 1.5 * half, Math.min(0.5 + theta ** 2, 0.5 + half + 0.75 * theta ** 2));
  if (assumption === "unimodal" && theta <= 1 / Math.sqrt(3) && frequency > least) {
    const sharper = frequency <= 0.75
      ? 1 / (2 * (2 * frequency - 1 - half))
      : 4 * (1 - frequency + half) / (1 + 2 * half);
    constant = Math.min(constant, sharper);
  }
  return constant * theta ** 2 * candidates;
}

/** The least frequency whose bound is at most `expected`, or undefined when even a frequency of 1 exceeds it. */
export function thresholdFor(design: PairedSubsamples, expected: number, assumption: Assumption): number | undefined {
  const subsamples = 2 * design.pairs;
  for (let count = design.pairs + 1; count <= subsamples; count++) {
    if (falseSelectionBound(design, count / subsamples, assumption) <= expected) return count / subsamples;
  }
}
