/** What the score tests of a fit share. */
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { callable, message, option } from "../diagnostics/message.ts";
import type { FitState } from "../fit/fitted.ts";
import { wideRidgeOf } from "../fit/shrunk.ts";
import { InputError } from "../input_error.ts";
import { CORNER, cornerKernel } from "../likelihood/corner.ts";
import { rowLogLikelihoods } from "../likelihood/formulation.ts";
import type { LinkCode, Problem } from "../likelihood/problem.ts";

/** The fitted rows. A score test holds on no others. `what` names the check. */
export function fittedRows({ fitted: { design, estimate }, observed }: FitState, what: string): Problem {
  const wide = wideRidgeOf(design);
  if (wide) {
    throw new InputError(
      message`${wide.label} has so many columns that it fits these rows better than any others, so ${callable(what)}
        would not hold.`,
    );
  }
  if (!observed) {
    throw new InputError(
      message`A loaded fit holds no rows, so ${callable(what)} needs the fitted data as ${option("data")}.`,
    );
  }
  if (!Number.isFinite(estimate.logLik)) {
    throw new InputError(message`The fit failed, so ${callable(what)} has nothing to test.`);
  }
  const { weights } = observed.problem;
  const logLik = rowLogLikelihoods(observed.problem, estimate.coefficients)
    .reduce((sum, value, row) => sum + (weights?.[row] ?? 1) * value, 0);
  if (Math.abs(logLik - estimate.logLik) < 1e-6 * (1 + Math.abs(logLik))) return observed.problem;
  throw new InputError(
    message`${callable(what)} needs the data that were fitted, but these give another likelihood. For new data,
      use ${callable("assess")}.`,
  );
}

/** Tests that take their variance from fewer clusters than this reject too seldom, or too often. */
const FEW_CLUSTERS = 30;

/** Reasons to doubt a score test of this fit. */
export function testWarnings({ fitted: { design: { clusters = Infinity }, estimate } }: FitState): Diagnostic[] {
  return [
    !estimate.converged &&
    warning("not-converged", "serious", {}, "The fit did not converge, so this test may not hold."),
    clusters < FEW_CLUSTERS &&
    warning("few-clusters", "note", { clusters }, `With only ${clusters} clusters, the p-values are rough.`),
  ].filter((found) => found !== false);
}

/** Makes 1 − G(η), the chance that the event has happened, with its slope in η. */
export function eventChance(link: LinkCode): (eta: number) => { value: number; slope: number } {
  const kernel = cornerKernel([link, link], undefined, ["after", "anywhere"]);
  const etas = new Float64Array(3), corner = new Float64Array(CORNER.SIZE);
  return (eta) => {
    etas[0] = eta;
    kernel(etas, corner);
    const survival = Math.exp(corner[0]);
    return { value: -Math.expm1(corner[0]), slope: survival === 0 ? 0 : -survival * corner[CORNER.GRADIENT] };
  };
}
