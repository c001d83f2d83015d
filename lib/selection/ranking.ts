/** A candidate, by its number, with its score. */
export interface Ranked {
  id: number;
  score: number;
}

/** The score of a candidate that could not be fitted. Unlike −∞, it survives JSON. */
export const LAST = -Number.MAX_VALUE;

/** The best few candidates of one subsample, best first. The outcome does not depend on the order of the offers. */
export class TopList {
  /** A score below `floor` does not enter. */
  constructor(
    readonly capacity: number,
    readonly subsample: number,
    readonly entries: Ranked[] = [],
    readonly floor: number = -Infinity,
  ) {}

  /** The score to beat. */
  get threshold(): number {
    return this.entries.length < this.capacity ? this.floor : this.entries[this.capacity - 1].score;
  }

  offer(id: number, score: number): void {
    if (score < this.floor) return;
    const { entries, subsample } = this;
    let at = entries.length;
    for (; at > 0; at--) {
      const above = entries[at - 1];
      if (
        above.score > score || (above.score === score && tieBreaker(above.id, subsample) > tieBreaker(id, subsample))
      ) break;
    }
    entries.splice(at, 0, { id, score });
    if (entries.length > this.capacity) entries.pop();
  }
}

/**
 * Breaks ties differently in each subsample: in a fixed order, tied candidates would look like a stable set. The hash
 * is one-to-one, so two candidates never get the same value.
 */
function tieBreaker(id: number, subsample: number): number {
  let bits = Math.imul(id ^ Math.imul(subsample + 1, 0x9e3779b9), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}
