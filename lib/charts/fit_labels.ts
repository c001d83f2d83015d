/** The words that the charts of a fit share. */
import type { Design } from "../fit/build.ts";
import type { Fitted } from "../fit/fitted.ts";
import { formatPercent } from "../view/format.ts";

export function equationTitle({ margins }: Design, equation: number): string {
  return margins[equation]?.label ?? "Dependence";
}

/** As in "95%". */
export function levelText(level: number): string {
  return formatPercent(level, Number.isInteger(Number((100 * level).toFixed(6))) ? 0 : 1);
}

/** A picture travels without the fit's warnings, so it carries the gravest itself. */
export function captionOf({ estimate }: Fitted, ...sentences: (string | false)[]): string {
  const caution = !estimate.converged && "The fit did not converge: do not rely on this chart.";
  return [caution, ...sentences].filter(Boolean).join(" ");
}

export const DEPENDENCE_SCALE = "Effect on the copula's predictor";
