import { rowsWhere } from "../columns/factors.ts";
import { range } from "../numeric/dense.ts";
import { AS_GIVEN, conditioned, type Conditioning, conditioningOf } from "./conditioning.ts";
import { Likelihood, type ModelColumn } from "./likelihood.ts";
import { differencePenalty } from "./monotone.ts";
import type { Penalty } from "./penalty.ts";
import { type Covariates, type Problem, type Span, spansOf } from "./problem.ts";
import { sampleOf } from "./sample.ts";

/** A problem as the optimiser sees it, and the way back to the order and units in which it is reported. */
export interface Formulation {
  likelihood: Likelihood;
  spans: Span[];
  /** For each reported coefficient: its parameter, and how its column was conditioned. */
  coefficients: (Conditioning & { parameter: number })[];
  /** Each equation's penalties: its smooth terms', then its baseline's. */
  penalties: Penalty[][];
}

/** Where the search for λ begins. GJRM begins its baselines at the same value, which it calls 1. */
const STARTING_LAMBDA = 16;

export function formulate({ margins, dependence, weights }: Problem, standardise: boolean): Formulation {
  const sample = sampleOf(margins, dependence?.copula, weights);
  const equations = [...margins, ...(dependence ? [{ ...dependence, baseline: undefined }] : [])];
  const columns: ModelColumn[] = [], coefficients: Formulation["coefficients"] = [];
  const plain = (parameter: number) => ({ parameter, ...AS_GIVEN });
  const addColumn = (equation: number, values: Float64Array) =>
    sample.splineCount + columns.push({ equation, values, support: supportOf(values) }) - 1;

  const penalties = equations.map(({ covariates }, equation) => {
    const spline = sample.splines.at(equation);
    coefficients.push(plain(spline?.start ?? addColumn(equation, new Float64Array(sample.rows).fill(1))));
    const own = smoothPenalties(covariates, sample.splineCount + columns.length);
    const unpenalised = covariates.columns.slice(0, covariates.penalties.at(0)?.start);
    const conditionings = standardise ? conditioningOf(unpenalised) : [];
    for (const j of covariates.columns.keys()) {
      const conditioning = conditionings.at(j) ?? AS_GIVEN;
      const parameter = addColumn(equation, conditioned(covariates.columns, j, conditioning));
      coefficients.push({ parameter, ...conditioning });
    }
    if (!spline) return own;
    coefficients.push(...range(spline.start + 1, spline.start + spline.size).map(plain));
    return [...own, baselinePenalty(spline, STARTING_LAMBDA)];
  });
  return {
    likelihood: new Likelihood(sample, columns, penalties.flat()),
    spans: spansOf(equations.map(({ covariates, baseline }) => ({ columns: covariates.columns.length, baseline }))),
    coefficients,
    penalties,
  };
}

export function baselinePenalty(spline: { start: number; size: number }, lambda: number): Penalty {
  return { start: spline.start + 1, size: spline.size - 1, matrix: differencePenalty(spline.size - 1), lambda };
}

function smoothPenalties({ penalties }: Covariates, firstParameter: number): Penalty[] {
  return penalties.map(({ start, matrix }) => ({
    start: firstParameter + start,
    size: matrix.length,
    matrix: Float64Array.from(matrix.flat()),
    lambda: STARTING_LAMBDA,
  }));
}

function supportOf(values: Float64Array): Int32Array | undefined {
  const rows = rowsWhere(values.length, (row) => values[row] !== 0);
  return 3 * rows.length < values.length ? Int32Array.from(rows) : undefined;
}
