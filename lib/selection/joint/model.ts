/** One model of the joint search: its fit and its posterior probability. */
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import { factorise, invert } from "../../numeric/cholesky.ts";
import { dot, entriesAt, range, submatrix } from "../../numeric/dense.ts";
import { TrustRegion } from "../../numeric/trust_region.ts";
import { inMargin, isHalved } from "./pairs.ts";
import type { Prior, Signal } from "./prior.ts";
import { inverted, peakingAt, type Quadratic } from "./quadratic.ts";
import type { Base, SearchLikelihood } from "./searched_model.ts";
import { type TermColumns, WIDE } from "./terms.ts";

/** What all the models of one round share. */
export interface ModelSpace {
  base: Base;
  prior: Prior;
  columns: TermColumns;
  /** As in `Smoothed`. */
  dependenceScale: number;
}

/** A signal in a fitted model. */
export interface FittedSignal extends Signal, Quadratic {
  parameters: number[];
  logBayesFactors: Float64Array;
}

/**
 * A normal penalty with a standard deviation of 2 keeps the estimate finite when a group has no events. It is twice as
 * wide as the widest effect that the prior expects.
 */
export const RIDGE = 1 / 4;
/** Log probabilities are wanted to about two decimals. */
const TOLERANCE = 2e-3;
const MAX_STEPS = 40;
/** Columns are standardised, and for a strong one a longer first step overshoots. */
const RADIUS = 1;
/** Keeps a direction that the data leave open, such as a copula's parameter at its limit, from stopping the search. */
const JITTER = 1e-6;

/** Checkpoints hold this. */
export function keyOf({ term, equations }: Signal): string {
  return `${term.key} in ${equations}`;
}

export function keyOfAll(signals: readonly Signal[]): string {
  return signals.map(keyOf).sort().join("; ");
}

/** A term's columns in some equations, one for each parameter. */
export function placed(columns: readonly Float64Array[], equations: readonly number[], shared: boolean): ModelColumn[] {
  const groups = shared ? [equations] : equations.map((equation) => [equation]);
  return groups.flatMap((slots) =>
    columns.map((centred) => {
      const isWide = columns.length > WIDE && !isHalved(centred);
      const { values, isSparse } = isWide ? sparseForm(centred) : { values: centred, isSparse: false };
      return {
        equation: slots[0],
        values,
        parts: slots.map((slot) => ({ slot, values: inMargin(values, slot), isSparse })),
      };
    })
  );
}

const sparseForms = new WeakMap<Float64Array, { values: Float64Array; isSparse: boolean }>();

/** If most rows have one value, the column without it. The intercept takes up the difference. */
function sparseForm(column: Float64Array): { values: Float64Array; isSparse: boolean } {
  if (!sparseForms.has(column)) {
    // Boyer and Moore's majority vote.
    let commonest = NaN;
    let lead = 0;
    for (let row = 0; row < column.length; row++) {
      if (lead === 0) commonest = column[row];
      lead += column[row] === commonest ? 1 : -1;
    }
    const isSparse = lead > column.length / 2;
    sparseForms.set(column, { values: isSparse ? column.map((value) => value - commonest) : column, isSparse });
  }
  return sparseForms.get(column)!;
}

/** A signal's columns, on the scale of its equations. */
export async function scaledColumns(space: Omit<ModelSpace, "base">, signal: Signal): Promise<Float64Array[]> {
  const columns = await space.columns.of(signal.term);
  if (!space.prior.isDependence(signal)) return columns;
  if (space.columns.isPaired(signal.term)) return [];
  return columns.map((values) => values.map((value) => value * space.dependenceScale));
}

/** Each signal's columns as the likelihood takes them. */
export async function columnsOfSignals(
  space: Omit<ModelSpace, "base">,
  signals: readonly Signal[],
  shared: boolean = space.prior.layout.shared,
): Promise<ModelColumn[][]> {
  const columns = [];
  for (const signal of signals) columns.push(placed(await scaledColumns(space, signal), signal.equations, shared));
  return columns;
}

/** A fit at its maximum. */
interface Maximum {
  /** Left evaluated at `point`. */
  likelihood: SearchLikelihood;
  /** Those of the signals, whose parameters follow the base's. */
  columns: ModelColumn[];
  point: Float64Array;
  /** The Cholesky factor of the information. */
  factor: Float64Array;
  /** With the penalties. */
  logLik: number;
}

export class Model {
  readonly signals: FittedSignal[];
  /** The log posterior probability, up to a constant, by Laplace's approximation. */
  readonly logPosterior: number;

  /** Undefined if the fit finds no proper maximum. `from` is a fitted model, or a point at which to start. */
  static async fit(
    space: ModelSpace,
    signals: readonly Signal[],
    from: Model | Float64Array,
  ): Promise<Model | undefined> {
    const bySignal = await columnsOfSignals(space, signals);
    const columns = bySignal.flat();
    const likelihood = space.base.with(columns, RIDGE);
    const { size } = likelihood;
    const point = new Float64Array(size);
    point.set(from instanceof Model ? from.#startFor(signals, bySignal) : from);
    const logLik = maximise(likelihood, point, from instanceof Model ? from.maximum.likelihood : undefined);
    if (logLik === undefined) return;
    const factor = new Float64Array(size * size);
    if (!factorise(likelihood.information, size, factor, JITTER)) return;
    const places = consecutiveRanges(space.base.size, bySignal.map(({ length }) => length));
    const model = new Model(space, { likelihood, columns, point, factor, logLik }, signals, places);
    return Number.isFinite(model.logPosterior) ? model : undefined;
  }

  private constructor(
    readonly space: ModelSpace,
    readonly maximum: Maximum,
    signals: readonly Signal[],
    places: number[][],
  ) {
    const { prior } = space;
    const { point, factor, logLik } = maximum;
    const all = places.flat();
    const size = all.length;
    // The signals' parameters come last, so their corner of the factor is the factor of their own information.
    const corner = submatrix(factor, point.length, all);
    const covariance = invert(corner, size);
    // The prior is averaged over each signal's own posterior; the volume of the posterior is that of all together.
    let value = logLik;
    for (let i = 0; i < size; i++) value -= Math.log(corner[i * size + i]);
    this.signals = signals.map(({ term, equations }, s) => {
      const parameters = places[s];
      const estimate = entriesAt(point, parameters);
      const inCorner = parameters.map((place) => place - all[0]);
      const { inverse, logDeterminant } = inverted(submatrix(covariance, size, inCorner), parameters.length);
      const own = peakingAt(estimate, inverse, prior.effectsIn(equations));
      value -= (logDeterminant + dot(own.score, estimate)) / 2;
      return { term, equations, parameters, ...own, logBayesFactors: prior.logBayesFactors(own, equations) };
    });
    const logBayesFactor = prior.logBayesFactor(this.signals.map(({ logBayesFactors }) => logBayesFactors));
    this.logPosterior = value + logBayesFactor + prior.logProbability(signals);
  }

  /** This model's estimates where another has the same term in the same equation, and 0 elsewhere. */
  #startFor(signals: readonly Signal[], columns: readonly ModelColumn[][]): number[] {
    const { point } = this.maximum;
    const effects = signals.flatMap(({ term, equations }, s) => {
      const groups = equations.slice(0, this.space.prior.effectsIn(equations));
      const width = columns[s].length / groups.length;
      return groups.flatMap((equation) => {
        const before = this.signals.find((other) => other.term.key === term.key && other.equations.includes(equation));
        if (!before) return new Array<number>(width).fill(0);
        const first = before.parameters[before.equations.indexOf(equation) * width];
        return [...point.subarray(first, first + width)];
      });
    });
    return [...point.subarray(0, this.space.base.size), ...effects];
  }
}

/** Moves `point` to the maximum and gives the value there, or undefined if it finds none. */
function maximise(likelihood: SearchLikelihood, point: Float64Array, near?: SearchLikelihood): number | undefined {
  const options = { tolerance: TOLERANCE, maxSteps: MAX_STEPS, radius: RADIUS };
  if (likelihood.maximise) return likelihood.maximise(point, options, near);
  const search = new TrustRegion(likelihood);
  return search.maximise(point, options) ? search.value : undefined;
}

function consecutiveRanges(first: number, lengths: readonly number[]): number[][] {
  let end = first;
  return lengths.map((length) => {
    end += length;
    return range(end - length, end);
  });
}
