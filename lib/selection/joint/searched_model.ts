/** What the joint search needs of a kind of model. The search, its prior and its posterior know nothing else of it. */
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import type { Likelihood } from "../../likelihood/likelihood.ts";
import type { Objective, SearchOptions } from "../../numeric/trust_region.ts";

/** The equations in which a term can act. */
export interface Layout {
  /** The number of hazards: margins or transitions. They are the first equations, and a dependence follows them. */
  hazards: number;
  /** Whether a term has one coefficient for all hazards. */
  shared: boolean;
}

export interface SearchLikelihood extends Objective {
  /** By equation, for each of the candidates' rows at the last point: its score, and its linear predictor. */
  readonly pass: { score: readonly Float64Array[]; inputs: readonly Float64Array[] };
  /** Evaluates at the last point of `nested`, whose parameters come first. `point` has zeros for the others. */
  evaluateFrom(nested: SearchLikelihood, point: Float64Array): number;
  /**
   * A quicker way to the maximum than a search in all parameters at once. It moves `point` there and gives the value, or
   * undefined if it fails. `near` was left at its own maximum, and may be shared with: evaluate neither again.
   */
  maximise?(point: Float64Array, options: SearchOptions, near?: SearchLikelihood): number | undefined;
}

/** The model without any candidate. Its smoothing is held, so that models differ by their signals alone. */
export interface Base {
  /** The number of its parameters. */
  size: number;
  /** Tells it from the bases of other settings. Checkpoints hold this. */
  name: string;
  /**
   * Its likelihood with further columns over the candidates' rows. Their parameters come last, each with a `ridge`
   * penalty. The caller may change the values of a column that is not sparse between evaluations.
   */
  with(columns: readonly ModelColumn[], ridge: number): SearchLikelihood;
}

/** A base whose smoothing was chosen beside some columns. */
export interface Smoothed {
  base: Base;
  /** The estimate, with those columns' coefficients last. */
  point: Float64Array;
  /**
   * A dependence term's columns are multiplied by this, so that a row tells as much of it as of a hazard's term. It is 0
   * if there is no dependence, or the rows say nothing of it.
   */
  dependenceScale: number;
}

/** A kind of model on some rows. A `Setting` is what it chooses beside the covariates, such as a copula and links. */
export interface SearchedModel<Setting> {
  layout: Layout;
  /** The mean number of events per hazard. */
  events: number;
  /** The setting to start from, and whether `choose` may give another. */
  first: Setting;
  isOpen: boolean;
  /** The best setting for the model with these columns, each of which is in one equation. */
  choose(last: Setting, columns: readonly ModelColumn[], pause: () => Promise<void>): Promise<Setting>;
  smooth(setting: Setting, columns: readonly ModelColumn[]): Smoothed;
  /** The error for a model that has no best fit even without candidates. */
  unfittable(): Error;
}

/** The likelihood with further columns, each under a `ridge` penalty. */
export function withRidgedColumns(
  likelihood: Likelihood,
  added: readonly ModelColumn[],
  ridge: number,
  keepsRows: boolean = true,
): Likelihood {
  const matrix = Float64Array.of(1);
  const penalties = added.map((_, i) => ({ start: likelihood.size + i, size: 1, matrix, lambda: ridge }));
  return likelihood.extended(added, { penalties, keepsRows });
}
