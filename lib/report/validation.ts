/** How well the analysis predicts: by a cross-validation, on other rows, or for want of those on the fitted rows. */
import { calibrationFigure } from "../charts/calibration.ts";
import { assessedIn, assessmentOf, hasPeriods } from "../checks/assessment.ts";
import { canBeJudged } from "../checks/forecasts.ts";
import { subsetOf } from "../columns/subset.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { problemAt } from "../likelihood/problem.ts";
import { assessRows } from "../models/assess.ts";
import { CrossValidation, validatedBy } from "../selection/cross_validation.ts";
import { counted, formatFixed } from "../view/format.ts";
import { diagnosticsOf, type ResultFrame, summaryOf } from "../view/result.ts";
import { INDENT, type Section, type SummaryTable } from "../view/summary.ts";
import { asHeading, figureBlock, NOTHING, paragraph, type Piece, stated, together } from "./blocks.ts";
import { allRows, hasRows, type Material, type RowMaterial, sampleOf } from "./material.ts";
import { cite } from "./references.ts";

export type Validation = CrossValidation | ResultFrame;

/** A result's table, with headings that begin as a paper's do. */
export function withCapitals({ table, ...rest }: Section): Section {
  const columns = table?.columns.map((column) => (
    { ...column, heading: column.heading.length > 2 ? asHeading(column.heading) : column.heading }
  ));
  return { ...rest, table: table && { ...table, columns: columns! } };
}

/** A long label would wrap in every row, so it gets a row of its own, above its times. */
function underOutcomes({ columns, rows }: SummaryTable): SummaryTable {
  const [, time, ...others] = columns;
  return {
    columns: [{ ...time, align: "left" }, ...others],
    rows: [...Map.groupBy(rows, ([label]) => label)].flatMap(([label, own]) => [
      [asHeading(label), ...others.map(() => "")],
      ...own.map(([, time, ...cells]) => [INDENT + time, ...cells]),
    ]),
  };
}

/** Scores that were made elsewhere call an outcome without a label by its column's name. */
function relabelled({ labelOf }: Material, assessment: ResultFrame): ResultFrame {
  const assessed = assessedIn(assessment);
  if (assessed.forecasts.every(({ label }) => labelOf(label) === label)) return assessment;
  const forecasts = assessed.forecasts.map((own) => (
    { ...own, label: labelOf(own.label), competing: own.competing && labelOf(own.competing) }
  ));
  return assessmentOf({ ...assessed, forecasts }, "", []).frame;
}

/** At each outcome's last time, when most events have happened. */
function calibrationBlock(assessment: ResultFrame): Section {
  const { forecasts } = assessedIn(assessment);
  const figure = calibrationFigure(assessment);
  const panels = figure.panels.filter((_, i) => forecasts[i].margin !== forecasts[i + 1]?.margin);
  return figureBlock({ ...figure, panels, columns: 2 });
}

function accuracyPiece({ cautions }: Material, assessment: ResultFrame, rows: string, note?: string | false): Piece {
  const [section] = summaryOf(assessment, cautions.reader).sections;
  const notes = stated([note, ...section.notes ?? []]);
  const hasRisks = !assessedIn(assessment).forecasts.some(hasPeriods);
  return {
    blocks: [
      {
        ...withCapitals(section),
        table: underOutcomes(withCapitals(section).table!),
        caption: `Accuracy of the predicted risks, ${rows}`,
        notes,
      },
      ...hasRisks ? [calibrationBlock(assessment)] : [],
    ],
    methods: [
      `Predictions were judged by concordance ${cite("concordance")}` +
      `${hasRisks ? `, the Brier score ${cite("brier")} and calibration` : ""}, ${rows}.`,
    ],
  };
}

const APPARENT = "on the fitted rows, without correction for optimism";

/** On this many rows, a concordance has a standard error of about 0.005. */
const MOST_ROWS = 5000;

/** The accuracy of a fit on its own rows, for the outcomes that can be judged. */
function ownAccuracy(material: RowMaterial): Piece {
  const { fit: { fitted, observed }, level, horizons } = material;
  const { design } = fitted;
  const rows = sampleOf(allRows(material), design.subjects ? Infinity : MOST_ROWS);
  const problem = problemAt(observed.problem, rows);
  const judged = [...outcomesOf(design).keys()].filter((i) => canBeJudged(design, problem, i));
  if (judged.length === 0) {
    return {
      blocks: [paragraph("Concordance and the Brier score are not given: they need exact or right-censored times.")],
    };
  }
  const [times] = judged.map((i) => horizons[i]);
  const areShared = times.length > 0 && judged.every((i) => `${horizons[i]}` === `${times}`);
  const options = {
    times: areShared ? times : undefined,
    level,
    margin: judged.length === 1 ? judged[0] + 1 : undefined,
  };
  const assessment = assessRows(fitted, { problem, data: subsetOf(observed.data, rows) }, options);
  material.cautions.add(diagnosticsOf(assessment).filter(isNotApparent), "Validation");
  const note = stated([
    rows.length < design.rows && `From a random ${counted(rows.length, "row")}.`,
    design.imputed && "Missing values are those of the first imputation, which drew on the outcomes.",
  ]).join(" ") || false;
  return accuracyPiece(material, assessment, APPARENT, note);
}

/** The caption tells of that. */
function isNotApparent({ code }: Diagnostic): boolean {
  return code !== "apparent-accuracy";
}

const IMPUTED_IN_FOLDS = "Imputation was repeated inside each fold, and a held-out row's missing values were " +
  "predicted from its other covariates alone.";

async function crossValidationPiece(material: Material, validation: CrossValidation): Promise<Piece> {
  const { cautions, selection } = material;
  const { gain, stdError, method } = validation;
  const folds = validation.folds().height;
  // What went wrong in a fold bears on the validation alone, which stands in the appendix.
  cautions.add(diagnosticsOf(validation).map((own) => ({ ...own, level: "note" })), "Cross-validation");
  const repeated = method === "model"
    ? `The model${selection ? ", but not the selection of its covariates," : ""} was`
    : `The selection${method === "joint" ? "" : " by ranking"} and the fit were`;
  const result = paragraph(
    `${repeated} repeated without each of ${folds} folds of the rows, and judged on that fold.`,
    `The log-likelihood of the held-out rows was ${formatFixed(Math.abs(gain), 1)} ${gain < 0 ? "lower" : "higher"} ` +
      `than without ${method === "model" ? "covariates" : "any candidate"} (standard error ${
        formatFixed(stdError, 1)
      }).`,
    "The covariates help prediction if it is higher by a few standard errors.",
  );
  const accuracy = await cautions.unlessRefused(
    "the accuracy of predictions",
    () => accuracyPiece(material, relabelled(material, validation.assessment()), "on the held-out rows of each fold"),
  );
  return together(
    {
      blocks: [result],
      findings: [
        gain <= 0 &&
        `In cross-validation, ${
          method === "model" ? "the covariates" : "the selected covariates"
        } did not improve the prediction of new subjects.`,
      ],
      methods: [
        `${repeated} validated by ${folds}-fold cross-validation.`,
        validatedBy(validation).isImputed && IMPUTED_IN_FOLDS,
      ],
    },
    accuracy,
  );
}

export function validationPiece(material: Material, validation?: Validation): Piece | Promise<Piece> {
  if (validation instanceof CrossValidation) return crossValidationPiece(material, validation);
  if (!validation) return hasRows(material) ? ownAccuracy(material) : NOTHING;
  material.cautions.add(diagnosticsOf(validation).filter(isNotApparent), "Validation");
  return accuracyPiece(
    material,
    relabelled(material, validation),
    assessedIn(validation).isApparent ? APPARENT : "on other rows than the fitted ones",
  );
}
