/** What a fitted model forecasts of a further term, by an efficient score test. A forecast only says what to fit. */
import { efficientScore } from "../../inference/efficient_scores.ts";
import { solve } from "../../numeric/cholesky.ts";
import { range, smallVector } from "../../numeric/dense.ts";
import { type FittedSignal, Model, placed, RIDGE, scaledColumns } from "./model.ts";
import { isHalved } from "./pairs.ts";
import type { Signal } from "./prior.ts";
import { chiSquareOf, type Quadratic, separableParts } from "./quadratic.ts";
import type { SearchLikelihood } from "./searched_model.ts";
import { type CandidateTerm, WIDE } from "./terms.ts";

/** A forecast of a log probability that may err by more than this is not relied on. */
export const FORECAST_ERROR = 1;

/** A term that is added to a model. `displaced` is how far each parameter of the model falls per unit of it. */
interface Addition extends Quadratic {
  displaced: Float64Array[];
}

/**
 * Roughly, by what share of itself a term's χ² may be wrong. Where a few rows hold a column's variance, its likelihood
 * is far from quadratic. The curvature at zero can vanish, and the χ² explode; or the true χ² can be twice the forecast,
 * as for a group without events.
 */
export async function relativeError({ space }: Model, term: CandidateTerm, chiSquare: number): Promise<number> {
  const excessKurtosis = Math.max(await space.columns.kurtosisOf(term) - 3, 0);
  return Math.min(1, chiSquare * excessKurtosis / space.prior.events);
}

const known = new WeakMap<Model, Forecasts>();

export class Forecasts {
  /** In the hazards and in the dependence, by the key of the term. */
  readonly #additions = [0, 1].map(() => new Map<string, Addition | undefined>());
  /** For terms of one width in the same equations: a likelihood, and the columns in it that take each term's values. */
  readonly #extensions = new Map<string, { likelihood: SearchLikelihood; slots: Float64Array[] }>();

  private constructor(readonly model: Model) {}

  static at(model: Model): Forecasts {
    if (!known.has(model)) known.set(model, new Forecasts(model));
    return known.get(model)!;
  }

  /**
   * The log-likelihood of a term in all hazards or in the dependence: beside the model's signals, or in place of the one
   * `replaced`. Undefined if the term does not vary.
   */
  async of(added: Signal, replaced?: FittedSignal): Promise<Quadratic | undefined> {
    const { key } = added.term;
    const additions = this.#additions[Number(this.model.space.prior.isDependence(added))];
    if (!additions.has(key)) additions.set(key, await this.#add(added));
    const addition = additions.get(key);
    return addition && replaced ? inPlaceOf(replaced, addition) : addition;
  }

  /** The χ² of a forecast. For a wide term it is approximate. */
  chiSquare(forecast: Quadratic, { equations }: Signal): number {
    const parts = separableParts(forecast, this.model.space.prior.effectsIn(equations));
    return parts.reduce((sum, part) => sum + chiSquareOf(part), 0);
  }

  async #add(added: Signal): Promise<Addition | undefined> {
    const columns = await scaledColumns(this.model.space, added);
    if (columns.length === 0) return;
    const addition = this.#scoreTest(this.#likelihoodWith(columns, added.equations));
    if (columns.length > WIDE || !await this.#isDoubtful(added, addition)) return addition;
    return { ...addition, ...await this.#fitted(added) };
  }

  /** An error matters if the term could reach the 2 log p of the best of p unrelated ones. */
  async #isDoubtful({ term }: Signal, addition: Addition): Promise<boolean> {
    const { space: { prior }, signals } = this.model;
    if (signals.some((signal) => signal.term.subject === term.subject)) return false;
    const chiSquare = chiSquareOf(addition);
    if (Number.isNaN(chiSquare)) return true;
    const error = chiSquare * await relativeError(this.model, term, chiSquare);
    return error / 2 > FORECAST_ERROR && chiSquare + error > 2 * Math.log(prior.candidates);
  }

  /** The quadratic that has the estimate and the likelihood ratio of a full fit. */
  async #fitted(added: Signal): Promise<Quadratic | undefined> {
    const { model } = this;
    const wider = await Model.fit(model.space, [...model.signals, added], model);
    if (!wider) return;
    const own = wider.signals.at(-1)!;
    const scale = 2 * (wider.maximum.logLik - model.maximum.logLik) / chiSquareOf(own);
    const scaled = (values: Float64Array) => values.map((value) => scale > 0 ? scale * value : value);
    return { score: scaled(own.score), information: scaled(own.information) };
  }

  #scoreTest(wider: SearchLikelihood): Addition {
    const { likelihood, point, factor } = this.model.maximum;
    const { size } = wider;
    const start = smallVector(size);
    start.set(point);
    wider.evaluateFrom(likelihood, start);
    const solver = (vector: Float64Array) => {
      const solution = vector.slice();
      solve(factor, point.length, solution);
      return solution;
    };
    const { score, information, adjustments } = efficientScore(wider, point.length, range(point.length, size), solver);
    return { score, information, displaced: adjustments };
  }

  #likelihoodWith(columns: Float64Array[], equations: readonly number[]): SearchLikelihood {
    const { space: { base, prior }, maximum } = this.model;
    const extended = (added: Float64Array[]) =>
      base.with([...maximum.columns, ...placed(added, equations, prior.layout.shared)], RIDGE);
    if (columns.length > WIDE || isHalved(columns[0])) return extended(columns);
    const key = `${columns.length} in ${equations}`;
    if (!this.#extensions.has(key)) {
      const slots = columns.map(({ length }) => new Float64Array(length));
      this.#extensions.set(key, { likelihood: extended(slots), slots });
    }
    const { likelihood, slots } = this.#extensions.get(key)!;
    columns.forEach((values, k) => slots[k].set(values));
    return likelihood;
  }
}

/** With the replaced coefficients held at zero, the term takes over what it shares with them. */
function inPlaceOf(replaced: FittedSignal, addition: Addition): Quadratic {
  const { displaced } = addition;
  const { parameters } = replaced;
  const size = displaced.length;
  const score = smallVector(size);
  const information = smallVector(size * size);
  score.set(addition.score);
  information.set(addition.information);
  for (let i = 0; i < size; i++) {
    for (let k = 0; k < parameters.length; k++) {
      score[i] += displaced[i][parameters[k]] * replaced.score[k];
      let weighted = 0;
      for (let l = 0; l < parameters.length; l++) {
        weighted += replaced.information[k * parameters.length + l] * displaced[i][parameters[l]];
      }
      for (let j = 0; j < size; j++) information[i * size + j] += weighted * displaced[j][parameters[k]];
    }
  }
  return { score, information };
}
