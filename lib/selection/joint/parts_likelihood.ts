/** The likelihood of independent hazards as one objective. Each hazard has its own rows and parameters. */
import type { ModelColumn } from "../../likelihood/column_pass.ts";
import type { Likelihood } from "../../likelihood/likelihood.ts";
import { range } from "../../numeric/dense.ts";
import type { SearchLikelihood } from "./searched_model.ts";

/** One hazard without any candidate. */
export interface HazardPart {
  likelihood: Likelihood;
  /** Those of the candidates' rows that are at risk. */
  rows: Int32Array;
  /** A term's columns are multiplied by this here. */
  scale: number;
}

/** A column over the candidates' rows, and its copy over a hazard's. */
interface Copy {
  from: Float64Array;
  column: ModelColumn;
  isSparse: boolean;
}

interface Extended {
  part: HazardPart;
  likelihood: Likelihood;
  copies: Copy[];
  /** Where its parameters stand among all, and their values. */
  places: Int32Array;
  point: Float64Array;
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

export class PartsLikelihood implements SearchLikelihood {
  readonly size: number;
  readonly gradient: Float64Array;
  readonly information: Float64Array;
  readonly #hazards: Extended[];

  /** `rows` counts the candidates' rows. `extend` adds a hazard's own columns to its likelihood. */
  constructor(
    parts: readonly HazardPart[],
    readonly rows: number,
    columns: readonly ModelColumn[],
    extend: (part: HazardPart, columns: ModelColumn[]) => Likelihood,
  ) {
    this.#hazards = parameterPlaces(parts, columns).map((places, hazard) => {
      const part = parts[hazard];
      const copies = columns.filter(({ equation }) => equation === hazard).map((given) => (
        { from: given.values, column: columnIn(part, given), isSparse: given.parts?.[0].isSparse ?? false }
      ));
      const likelihood = extend(part, copies.map(({ column }) => column));
      return { part, likelihood, copies, places, point: new Float64Array(places.length) };
    });
    this.size = this.#hazards.reduce((sum, { places }) => sum + places.length, 0);
    this.gradient = new Float64Array(this.size);
    this.information = new Float64Array(this.size ** 2);
  }

  /** A row that is not at risk of a hazard has 0 there. */
  get pass(): SearchLikelihood["pass"] {
    const overAllRows = (key: "score" | "inputs") =>
      this.#hazards.map(({ part, likelihood }) => {
        const [own] = likelihood.pass[key];
        const all = new Float64Array(this.rows);
        part.rows.forEach((row, i) => all[row] = own[i]);
        return all;
      });
    return { score: overAllRows("score"), inputs: overAllRows("inputs") };
  }

  evaluate(point: Float64Array): number {
    let value = 0;
    for (const hazard of this.#hazards) {
      takeInputs(hazard, 0, point);
      value += hazard.likelihood.evaluate(hazard.point);
      this.#takeDerivatives(hazard);
    }
    return value;
  }

  evaluateFrom(nested: PartsLikelihood, point: Float64Array): number {
    let value = 0;
    this.#hazards.forEach((hazard, h) => {
      const { likelihood, copies } = nested.#hazards[h];
      takeInputs(hazard, copies.length, point);
      value += hazard.likelihood.evaluateFrom(likelihood, hazard.point);
      this.#takeDerivatives(hazard);
    });
    return value;
  }

  #takeDerivatives({ likelihood: { gradient, information }, places }: Extended): void {
    const own = places.length;
    for (let i = 0; i < own; i++) {
      this.gradient[places[i]] = gradient[i];
      const line = places[i] * this.size;
      for (let j = 0; j < own; j++) this.information[line + places[j]] = information[i * own + j];
    }
  }
}

/** The hazard's share of the point, and its columns from `first` on, as the caller may have changed them. */
function takeInputs(hazard: Extended, first: number, point: Float64Array): void {
  const { part, copies, places } = hazard;
  for (let i = 0; i < places.length; i++) hazard.point[i] = point[places[i]];
  for (const { from, column, isSparse } of copies.slice(first)) if (!isSparse) copyRows(part, from, column.values);
}
