import { copulaFor } from "../copula/copulas.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { Design } from "../fit/build.ts";
import { meanDependence } from "../fit/dependence.ts";
import { fitProblem } from "../fit/estimation.ts";
import { fitWarnings } from "../fit/fit_warnings.ts";
import { criteriaOf } from "../fit/fitted.ts";
import { Predictor } from "../prediction/predictor.ts";
import type { Problem } from "../likelihood/problem.ts";
import type { Job } from "../parallel/job.ts";

/** One of the models to choose between. */
export interface CandidateModel {
  design: Design;
  problem: Problem;
}

/** What a comparison needs to know of a fit. */
export interface Score {
  logLik: number;
  edf: number;
  aic: number;
  bic: number;
  /** NaN without a copula. */
  kendallTau: number;
  converged: boolean;
  /** Whether the likelihood has no maximum, so that the bound on the dependence sets the criteria. */
  bounded: boolean;
  warnings: Diagnostic[];
}

function scoreOf({ design, problem }: CandidateModel): Score {
  const estimate = fitProblem(problem), { logLik, converged, bounded } = estimate;
  const tau = design.copula && meanDependence(new Predictor(design, estimate), problem).kendallTau;
  return {
    logLik,
    ...criteriaOf(estimate, design.rows),
    kendallTau: tau ? copulaFor(design.copula!).kendallTau(tau.eta) : NaN,
    converged,
    bounded,
    warnings: fitWarnings(design, problem, estimate, tau),
  };
}

const job: Job<undefined, CandidateModel & { index: number }, Score> = { url: import.meta.url, start: () => scoreOf };

export default job;
