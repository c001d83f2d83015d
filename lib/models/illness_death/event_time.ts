/** The time of the event as a covariate of death after it. It is no fact about a subject, so predictions supply it. */
import { type Subset, subsetOf } from "../../columns/subset.ts";
import type { Table } from "../../columns/table.ts";
import { readVariable, type Values } from "../../formula/variables.ts";
import type { Model } from "../../likelihood/model.ts";
import { dot } from "../../numeric/dense.ts";
import type { Predictor } from "../../prediction/predictor.ts";
import { columnsIn } from "../../terms/equation.ts";
import { kindOf } from "../../terms/kinds.ts";
import type { Term } from "../../terms/term.ts";
import { DEATH_AFTER } from "./transitions.ts";

/** A ratio that is extrapolated to an event near time 0 can overflow. Its product with a hazard must stay finite. */
const LARGEST_RATIO = 1e100;

/** The table with these times in the column `name`, which may have held dates. */
export function withEventTimes(data: Subset, name: string, times: Float64Array): Subset {
  return {
    ...data,
    names: [...new Set([...data.names, name])],
    has: (other) => other === name || data.has(other),
    column: (other) => other === name ? { kind: "numeric", values: times } : data.column(other),
  };
}

/** An equation's terms in the event's time. They have no other variable. */
export function derivedTerms({ equations, derived = {} }: Model, equation: number): Term[] {
  const { terms, variables } = equations[equation];
  return terms.filter((term) => columnsIn(variables[term.variables[0]]).some((name) => Object.hasOwn(derived, name)));
}

/** How the hazard of death after the event depends on the event's time, at some such times. */
export class EventTimeEffect {
  /** The hazard ratio at each time. */
  readonly ratios: Float64Array;
  /** The columns of the terms in the event's time, by their places among the coefficients. */
  readonly #columns = new Map<number, Float64Array>();

  /** An effect that varies with time is taken at the clock's `readings`. */
  constructor({ design, estimate, spans }: Predictor, times: Float64Array, readings: Float64Array) {
    const { variables } = design.equations[DEATH_AFTER];
    const [name] = Object.keys(design.derived ?? {});
    const rows = times.length;
    const nothing: Table = { rows, names: [], has: () => false, column: () => undefined! };
    const data = withEventTimes(subsetOf(nothing), name, times);
    const values: Values[] = [];
    for (const term of derivedTerms(design, DEATH_AFTER)) {
      for (const i of term.variables) values[i] = readVariable(variables[i], data);
      const first = spans[DEATH_AFTER].covariates + term.start;
      const { columns, timeFactors } = kindOf(term);
      const factors = Array.from(readings, (reading) => reading > 0 ? timeFactors?.(term, reading, false) : undefined);
      for (const [j, column] of columns(term, values, rows).entries()) {
        this.#columns.set(first + j, column.map((value, i) => value * (factors[i]?.[j] ?? 1)));
      }
    }
    this.ratios = times.map((_, i) => {
      let effect = 0;
      for (const [j, column] of this.#columns) effect += estimate.coefficients[j] * column[i];
      return Math.min(Math.exp(effect), LARGEST_RATIO);
    });
  }

  /** Adds the gradient of a quantity whose derivative in the log of each ratio is `slopes`. */
  addGradient(slopes: Float64Array, gradient: Float64Array): void {
    for (const [j, column] of this.#columns) gradient[j] += dot(column, slopes);
  }
}
