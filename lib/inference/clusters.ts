/** The variance of a total over the rows, where rows may be weighted or fall into clusters. */

/** How the rows were sampled. Clusters are numbered from 0. */
export interface Sampling {
  weights?: Float64Array;
  clusters?: Int32Array;
  /** Rows with one number are periods of one subject. Clusters, if there are any, hold whole subjects. */
  subjects?: Int32Array;
}

/**
 * Splits a total over the rows into independent parts, whose squares sum to its variance. `terms` are the rows' terms
 * of the total, each times its weight. With clusters, a part is a cluster's sum, and a weight is a sampling weight.
 * Without, a weight counts as that many independent rows.
 */
export function independentParts(terms: Float64Array, { weights, clusters, subjects }: Sampling): Float64Array {
  if (clusters) return sumsBy(clusters, terms);
  const parts = weights ? terms.map((term, row) => term / Math.sqrt(weights[row])) : terms;
  return subjects ? sumsBy(subjects, parts) : parts;
}

function sumsBy(clusters: Int32Array, terms: Float64Array): Float64Array {
  const last = clusters.reduce((most, cluster) => Math.max(most, cluster), 0);
  const sums = new Float64Array(last + 1);
  for (let row = 0; row < terms.length; row++) sums[clusters[row]] += terms[row];
  return sums;
}
