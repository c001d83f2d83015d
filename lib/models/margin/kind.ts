import { observe } from "../../fit/build.ts";
import { MarginalPrognosis } from "../../prediction/marginal_prognosis.ts";
import { predict } from "../../prediction/predict.ts";
import type { ModelKind } from "../kind.ts";
import { specifyMargin } from "../../fit/specification.ts";

/** One event time alone. */
export const margin: ModelKind = {
  specify: specifyMargin,
  observe,
  predict,
  prognosis: (predictor) => new MarginalPrognosis(predictor),
  title: ({ margins }) => `Survival model of ${margins[0].label}`,
  overview: () => [],
  marginName: "Margin",
  marginNotes: () => [],
  ratioNotes: () => [],
};
