/** What a report says of imputed covariates. */
import { columnsOf } from "../describe/wording.ts";
import type { FitState } from "../fit/fitted.ts";
import { mostMissing } from "../imputation/pool.ts";
import { counted, formatCount, formatPercent, joined } from "../view/format.ts";

import { asHeading, NOTHING, type Piece } from "./blocks.ts";
import type { Material } from "./material.ts";
import { cite } from "./references.ts";

export function imputationPiece({ labelOf }: Material, { fitted, observed }: FitState): Piece {
  const { imputed, rows, options } = fitted.design;
  if (!imputed) return NOTHING;
  const { gaps, incomplete } = imputed;
  const share = incomplete / rows;
  const who = `${counted(incomplete, "subject")} (${share < 0.01 ? "under 1%" : formatPercent(share)})`;
  const most = fitted.estimate.converged && mostMissing(fitted);
  return {
    blocks: [{
      caption: "Missing values that were imputed",
      table: {
        columns: columnsOf(["Covariate"], ["Missing", "Share"]),
        rows: gaps.map((
          { column, count },
        ) => [asHeading(labelOf(column)), formatCount(count), formatPercent(count / rows, 1)]),
      },
      notes: ["The table of coefficients says how much information is missing about each."],
    }],
    findings: [`Missing covariates were imputed for ${who}.`],
    methods: [
      `Values of ${
        joined(gaps.map(({ column }) => labelOf(column)))
      } were missing for ${who}, and were assumed to be ` +
      "missing at random.",
      `They were imputed ${options.impute} times by chained equations, from the model's other covariates and each ` +
      `event's indicator and Nelson–Aalen cumulative hazard ${cite("imputation")}.`,
      "Numbers were drawn by predictive mean matching, and categories by logistic regression.",
      `Estimates were pooled by Rubin's rules ${cite("rubin")}, and tests of smooth terms and of the model's ` +
      `assumptions by combining their chi-square statistics ${cite("pooledTests")}.`,
      most && `The largest fraction of missing information was ${formatPercent(most.missingInformation)}.`,
      observed &&
      "Residuals, and the groups and covariates behind the model's curves, are those of the first imputation.",
    ],
  };
}
