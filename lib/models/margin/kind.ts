import { type Design, observe } from "../../fit/build.ts";
import { MarginalPrognosis } from "../../prediction/marginal_prognosis.ts";
import { predict } from "../../prediction/predict.ts";
import type { ModelKind } from "../kind.ts";
import { specifyMargin } from "../../fit/specification.ts";

/** One event time alone, or its cumulative incidence beside a competing event. */
export const margin: ModelKind = {
  specify: specifyMargin,
  observe,
  predict,
  prognosis: (predictor) => new MarginalPrognosis(predictor),
  title: ({ margins: [{ label, competing }] }) =>
    competing
      ? `Fine–Gray model of the incidence of ${label}, with ${competing.label} competing`
      : `Survival model of ${label}`,
  overview: () => [],
  marginName: "Margin",
  marginNotes: () => [],
  ratioNotes,
};

function ratioNotes({ margins: [{ label, competing }], subjects }: Design): string[] {
  if (subjects) return ["Each ratio compares subjects by their covariates at the time, which may change."];
  if (!competing) return [];
  return [
    `The ratios describe the cumulative incidence of ${label}, which a covariate can also change by acting on ` +
    `${competing.label}.`,
  ];
}
