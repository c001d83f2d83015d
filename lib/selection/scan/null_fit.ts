/** The model without candidates, fitted part by part: one part under a copula, and one for each transition. */
import { maximum } from "../../fit/estimation.ts";
import type { Likelihood } from "../../likelihood/likelihood.ts";
import type { ProblemPart } from "../../likelihood/parts.ts";
import type { Problem } from "../../likelihood/problem.ts";
import { range } from "../../numeric/dense.ts";
import { columnsOf } from "../../terms/term.ts";
import { entriesOf, type NullModel, nullModel, orthonormal } from "./null_model.ts";

/** What the tests and effect sizes in one part need. It is plain data, for workers. */
export interface NullFit {
  problem: Problem;
  /** The equations of its margins in the whole model. */
  equations: number[];
  /** Its rows among those of the scan. */
  rows: Int32Array;
  converged: boolean;
  /** The maximum, in the parameters of `formulate(problem, true)`, and the λ of each penalty. */
  point: Float64Array;
  lambdas: number[];
  /** Of each row's log-likelihood in the margins' predictors. The entry for margins k, l and m is at k + l + m. */
  derivatives: { scores: Float64Array[]; curvatures: Float64Array[]; curvatureSlopes: Float64Array[] };
  /** Orthonormal columns that span the centred adjusting covariates. */
  adjusting: Float64Array[];
  model: NullModel;
}

/** The step of a forward difference in a predictor. */
const STEP = 1e-4;

/** Undefined if the part has no best fit. */
export function nullFit({ problem, rows, equations }: ProblemPart): NullFit | undefined {
  const { likelihood, point, converged, bounded } = maximum(problem);
  const { score, curvature } = likelihood.pass;
  const scores = problem.margins.map((_, k) => score[k].slice());
  if (bounded || !scores.every((own) => own.every(Number.isFinite))) return;
  const curvatures = entriesOf(scores.length).map(([k, l]) => curvature[k][l].slice());
  const columns = adjustingColumns(problem);
  return {
    problem,
    equations: equations.slice(0, scores.length),
    rows: Int32Array.from(rows),
    converged,
    point,
    lambdas: likelihood.penalties.map(({ lambda }) => lambda),
    derivatives: { scores, curvatures, curvatureSlopes: slopesOf(curvatures, likelihood, point) },
    adjusting: orthonormal(columns),
    model: nullModel(scores, curvatures, columns),
  };
}

/** The margins have the same terms, but for those that vary with one's own time. */
function adjustingColumns({ margins }: Problem): Float64Array[] {
  return margins.flatMap(({ covariates }) => {
    const { stratum = new Int32Array() } = covariates;
    const levels = [...new Set(stratum)].slice(1);
    const indicators = levels.map((level) => Float64Array.from(stratum, (own) => Number(own === level)));
    return [...columnsOf(covariates), ...indicators];
  });
}

/** How each margin's own curvature changes with its predictor and, if there are two, how their cross term does. */
function slopesOf(curvatures: Float64Array[], likelihood: Likelihood, point: Float64Array): Float64Array[] {
  const margins = (curvatures.length + 1) / 2;
  const ones = new Float64Array(curvatures[0].length).fill(1);
  const shifted = likelihood.extended(range(0, margins).map((equation) => ({ equation, values: ones })));
  return range(0, margins).flatMap((k) => {
    shifted.evaluate(Float64Array.of(...point, ...range(0, margins).map((l) => l === k ? STEP : 0)));
    return range(0, margins).map((l) => {
      const moved = shifted.pass.curvature[Math.min(k, l)][Math.max(k, l)];
      return curvatures[k + l].map((curvature, row) => (moved[row] - curvature) / STEP);
    });
  });
}
