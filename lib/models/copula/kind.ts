import { copulaFor } from "../../copula/copulas.ts";
import { type Design, observe } from "../../fit/build.ts";
import { dependenceIntervals } from "../../fit/dependence.ts";
import type { Fitted } from "../../fit/fitted.ts";
import type { Interval } from "../../inference/delta.ts";
import { hasDependence } from "../../likelihood/model.ts";
import { DEPENDENCE } from "../../likelihood/problem.ts";
import { MarginalPrognosis } from "../../prediction/marginal_prognosis.ts";
import { predict } from "../../prediction/predict.ts";
import { formatFixed, formatNumber } from "../../view/format.ts";
import type { ModelKind } from "../kind.ts";
import { RATIO_NAMES } from "../ratios.ts";
import { incidenceWarnings, withCauseSpecific } from "./terminal_checks.ts";
import { specifyCopula } from "../../fit/specification.ts";

/** Two event times, each with its margin, joined by a copula. */
export const copula: ModelKind = {
  specify: specifyCopula,
  observe,
  predict,
  prognosis: (predictor) => new MarginalPrognosis(predictor),
  compared: withCauseSpecific,
  incidenceWarnings,
  title: ({ margins }) => `Copula survival model of ${margins.map(({ label }) => label).join(" and ")}`,
  overview,
  marginName: "Margin",
  marginNotes,
  ratioNotes,
};

function overview({ design, dependence }: Fitted): string[] {
  if (!hasDependence(design)) return ["Copula: independence (I)"];
  const choice = design.copula!;
  const [theta, tau] = dependenceIntervals(choice, dependence!, 0.95);
  const show = ({ estimate, lower, upper }: Interval, format: (value: number) => string) =>
    `${format(estimate)} (95% interval ${format(lower)} to ${format(upper)})`;
  const mean = design.equations[DEPENDENCE].means.length > 0 ? ", mean over rows:" : "";
  return [
    `Copula: ${copulaFor(choice).name} (${choice.code})`,
    `Kendall's tau${mean} ${show(tau, (value) => formatFixed(value, 3))}`,
    `theta${mean} ${show(theta, (value) => formatNumber(value, 3))}`,
  ];
}

function marginNotes({ margins, terminal }: Design, margin: number): string[] {
  if (terminal === undefined) return [];
  const other = margins[1 - margin].label;
  if (terminal === margin) return [`Terminal: this event ends the follow-up of ${other}`];
  return [`Latent: this margin describes ${margins[margin].label} as if ${other} could not occur`];
}

/** Beside a terminal event, the other outcome's ratios are neither cause-specific nor subdistribution ratios. */
function ratioNotes({ margins, terminal }: Design): string[] {
  if (terminal === undefined) return [];
  const { label, link } = margins[1 - terminal];
  if (!RATIO_NAMES[link]) return [];
  return [`The ratios for ${label} are those that would hold if ${margins[terminal].label} could not occur.`];
}
