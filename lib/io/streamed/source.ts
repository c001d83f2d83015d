import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import type { Pedigree } from "./fam.ts";
import type { VariantFilter, VariantSet } from "./variants.ts";

/** Candidate covariates that are read a block at a time, so that memory does not grow with their number. */
export interface CovariateSource {
  names: readonly string[];
  /**
   * Fills `out` with the covariates at `indices` (ascending, usually consecutive), one after the other, each with one
   * value for every row of the data, in the data's order. Missing values are NaN.
   */
  read(indices: readonly number[], out: Float64Array): void | Promise<void>;
  /** For a factor, whose values are its codes, the number of levels; 0 for a number. */
  levels?: readonly number[];
  /** For the fingerprint of `brbvs`: a digest of the values, where that is quicker than reading them all. */
  digest?(): Promise<string>;
  /** For a source in files: changes with their content and with the matching of subjects, but not with their paths. */
  checksum?(): Promise<string>;
  /** Where the covariates lie, in their order, if they are variants in files that a worker can read itself. */
  packed?: readonly VariantSet[];
  /** For variants: what is left to decide once it is known which rows are used. */
  choice?: { filter: VariantFilter; listed?: string | readonly string[]; cache?: string; pedigree?: Pedigree };
  /** Rows of the data for which the source has no subject; the selection leaves them out. */
  absentRows?: readonly number[];
  /** What the user should know, such as how many variants a filter removed. */
  warnings?: readonly Diagnostic[];
}

/** The source with only the covariates at `kept`, which ascend. */
export function narrowed(source: CovariateSource, kept: readonly number[]): CovariateSource {
  const isKept = new Uint8Array(source.names.length);
  for (const index of kept) isKept[index] = 1;
  let index = 0;
  return {
    ...source,
    names: kept.map((index) => source.names[index]),
    levels: source.levels && kept.map((index) => source.levels![index]),
    read: (indices, out) => source.read(indices.map((index) => kept[index]), out),
    packed: source.packed?.map((set) => ({ ...set, variants: set.variants.filter(() => isKept[index++]) })),
  };
}
