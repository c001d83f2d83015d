/** The likelihood of independent hazards as one objective. Each hazard has its own rows and parameters. */
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import type { Likelihood } from "../../likelihood/likelihood.ts";
import { range } from "../../numeric/dense.ts";
import { type SearchOptions, TrustRegion } from "../../numeric/trust_region.ts";
import type { SearchLikelihood } from "./searched_model.ts";

/** One hazard without any candidate. */
export interface HazardPart {
  likelihood: Likelihood;
  /** Those of the candidates' rows that are at risk. */
  rows: Int32Array;
  /** A term's columns are multiplied by this here. */
  scale: number;
}

/** A column as one hazard's own likelihood takes it. */
export function columnIn(part: HazardPart, { values: from, parts }: ModelColumn): ModelColumn {
  const values = new Float64Array(part.rows.length);
  copyRows(part, from, values);
  return { equation: 0, values, parts: [{ slot: 0, values, isSparse: parts?.[0].isSparse }] };
}

function copyRows({ rows, scale }: HazardPart, from: Float64Array, to: Float64Array): void {
  for (let i = 0; i < rows.length; i++) to[i] = scale * from[rows[i]];
}

/** For each hazard, the places of its parameters. Those of every hazard's base come first, and then the columns'. */
export function parameterPlaces(parts: readonly HazardPart[], columns: readonly ModelColumn[]): Int32Array[] {
  const sizeOf = (some: readonly HazardPart[]) => some.reduce((sum, { likelihood }) => sum + likelihood.size, 0);
  const firstColumn = sizeOf(parts);
  return parts.map(({ likelihood }, hazard) => {
    const first = sizeOf(parts.slice(0, hazard));
    const ofColumns = columns.flatMap(({ equation }, c) => equation === hazard ? firstColumn + c : []);
    return Int32Array.from([...range(first, first + likelihood.size), ...ofColumns]);
  });
}

/** Adds a hazard's own columns to its likelihood. */
type Extend = (part: HazardPart, columns: ModelColumn[]) => Likelihood;

/** One hazard with some columns. */
class Hazard {
  readonly likelihood: Likelihood;
  readonly point: Float64Array;
  /** At `point`, once that is the maximum. */
  maximum?: number;
  readonly #copies: ModelColumn[];

  /** The columns are `given` over the candidates' rows. */
  constructor(readonly part: HazardPart, readonly given: readonly ModelColumn[], extend: Extend) {
    this.#copies = given.map((column) => columnIn(part, column));
    this.likelihood = extend(part, this.#copies);
    this.point = new Float64Array(this.likelihood.size);
  }

  /** The likelihood at `point`, with its rows. Most fits are only compared, and are spared keeping them. */
  withRows(): Likelihood {
    const { likelihood } = this;
    if (!likelihood.keepsRows) {
      likelihood.keepsRows = true;
      likelihood.evaluate(this.point);
    }
    return likelihood;
  }

  hasColumns(columns: readonly ModelColumn[]): boolean {
    return columns.length === this.given.length && columns.every(({ values }, c) => values === this.given[c].values);
  }

  /** Copies the columns from `first` on again, as the caller may have changed them. */
  refresh(first: number): void {
    for (let c = first; c < this.given.length; c++) {
      const { values, parts } = this.given[c];
      if (!parts?.[0].isSparse) copyRows(this.part, values, this.#copies[c].values);
    }
  }
}

export class PartsLikelihood implements SearchLikelihood {
  readonly size: number;
  readonly gradient: Float64Array;
  readonly information: Float64Array;
  readonly #places: Int32Array[];
  /** Each is made when it is first needed, as a neighbour's may serve. */
  readonly #hazards: Hazard[] = [];

  /** `rows` counts the candidates' rows. */
  constructor(
    readonly parts: readonly HazardPart[],
    readonly rows: number,
    readonly columns: readonly ModelColumn[],
    readonly extend: Extend,
  ) {
    this.#places = parameterPlaces(parts, columns);
    this.size = this.#places.reduce((sum, { length }) => sum + length, 0);
    this.gradient = new Float64Array(this.size);
    this.information = new Float64Array(this.size ** 2);
  }

  /** A row that is not at risk of a hazard has 0 there. */
  get pass(): SearchLikelihood["pass"] {
    const overAllRows = (key: "score" | "inputs") =>
      this.#hazards.map((hazard) => {
        const [own] = hazard.withRows().pass[key];
        const all = new Float64Array(this.rows);
        hazard.part.rows.forEach((row, i) => all[row] = own[i]);
        return all;
      });
    return { score: overAllRows("score"), inputs: overAllRows("inputs") };
  }

  evaluate(point: Float64Array): number {
    return this.#sum((h) => {
      const hazard = this.#hazardAt(h, point);
      hazard.refresh(0);
      return hazard.likelihood.evaluate(hazard.point);
    });
  }

  evaluateFrom(nested: PartsLikelihood, point: Float64Array): number {
    return this.#sum((h) => {
      const hazard = this.#hazardAt(h, point);
      const inner = nested.#hazards[h];
      hazard.refresh(inner.given.length);
      return hazard.likelihood.evaluateFrom(inner.withRows(), hazard.point);
    });
  }

  /** Each hazard is maximised alone, and one that has the same columns as in `near` not at all. */
  maximise(point: Float64Array, options: SearchOptions, near?: PartsLikelihood): number | undefined {
    const value = this.#sum((h) => {
      const known = near?.parts === this.parts ? near.#hazards[h] : undefined;
      if (known?.hasColumns(this.#columnsOf(h))) this.#hazards[h] = known;
      else {
        const hazard = this.#hazardAt(h, point);
        const search = new TrustRegion(hazard.likelihood);
        const tolerance = options.tolerance / this.parts.length;
        if (search.maximise(hazard.point, { ...options, tolerance })) hazard.maximum = search.value;
      }
      const { point: own, maximum = NaN } = this.#hazards[h];
      this.#places[h].forEach((place, i) => point[place] = own[i]);
      return maximum;
    });
    return Number.isNaN(value) ? undefined : value;
  }

  #columnsOf(hazard: number): ModelColumn[] {
    return this.columns.filter(({ equation }) => equation === hazard);
  }

  /** A hazard with its share of the point. */
  #hazardAt(h: number, point: Float64Array): Hazard {
    this.#hazards[h] ??= new Hazard(this.parts[h], this.#columnsOf(h), this.extend);
    const hazard = this.#hazards[h];
    this.#places[h].forEach((place, i) => hazard.point[i] = point[place]);
    return hazard;
  }

  /** Adds up what `evaluate` gives for each hazard, and gathers the derivatives that it leaves there. */
  #sum(evaluate: (hazard: number) => number): number {
    let value = 0;
    this.#places.forEach((places, h) => {
      value += evaluate(h);
      const { gradient, information, size } = this.#hazards[h].likelihood;
      for (let i = 0; i < size; i++) {
        this.gradient[places[i]] = gradient[i];
        const line = places[i] * this.size;
        for (let j = 0; j < size; j++) this.information[line + places[j]] = information[i * size + j];
      }
    });
    return value;
  }
}
