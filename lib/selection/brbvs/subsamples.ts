import { randomStream } from "../../numeric/random.ts";

export interface Subsampling {
  rows: number;
  /** m */
  subsampleSize: number;
  /** B */
  replicates: number;
  seed: number;
}

/** r = ⌊n/m⌋ */
export function subsamplesPerReplicate({ rows, subsampleSize }: Subsampling): number {
  return Math.floor(rows / subsampleSize);
}

export function subsampleCount(subsampling: Subsampling): number {
  return subsampling.replicates * subsamplesPerReplicate(subsampling);
}

/** Each replicate cuts one random permutation of the rows into r disjoint subsamples. */
export function subsampleRows(subsampling: Subsampling, subsample: number): Int32Array {
  const { rows, subsampleSize, seed } = subsampling, each = subsamplesPerReplicate(subsampling);
  const start = subsample % each * subsampleSize;
  return randomStream(seed, "replicate", Math.floor(subsample / each)).permutation(rows)
    .slice(start, start + subsampleSize);
}
