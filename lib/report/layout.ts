/** The order of a report: the answer, the results, the methods, and an appendix for all the rest. */
import { covariatesOf } from "../likelihood/model.ts";
import type { Section } from "../view/summary.ts";
import { headed, NOTHING, numbered, paragraph, type Piece, type Sentences, stated, together } from "./blocks.ts";
import { proportionalPiece, residualPiece } from "./checks.ts";
import { coefficientPiece } from "./coefficients.ts";
import { reportKindOf } from "./kinds.ts";
import { hasFit, hasRows, type Material } from "./material.ts";
import { outcomeSentences } from "./methods.ts";
import { censoringPiece, cohortPiece, curvePiece, statePiece, whoSentences } from "./observed.ts";
import { provenancePiece } from "./provenance.ts";
import { curvedEffectPiece, ratioPiece } from "./ratios.ts";
import { referencesIn } from "./references.ts";
import { modelCurvePiece, riskPiece } from "./risks.ts";
import { selectionPiece } from "./selection.ts";
import { type Validation, validationPiece } from "./validation.ts";
import { imputationPiece } from "./imputation.ts";

/** Pieces by what each is called if the data do not allow it. They are made in order, and so are their warnings. */
async function made<From>(
  { cautions }: Material,
  from: From,
  makers: Record<string, (from: From) => Piece | Promise<Piece>> = {},
): Promise<Piece> {
  const pieces = [];
  for (const [what, make] of Object.entries(makers)) pieces.push(await cautions.unlessRefused(what, () => make(from)));
  return together(...pieces);
}

async function describedPieces(material: Material): Promise<{ cohort: Piece; curves: Piece }> {
  const { subjects } = material;
  if (!subjects) return { cohort: NOTHING, curves: NOTHING };
  const cohort = await made(material, subjects, { "Table 1": (own) => cohortPiece(material, own) });
  return {
    cohort: headed("Subjects", cohort, censoringPiece(material, subjects), statePiece(material, subjects)),
    curves: headed("Observed curves", await curvePiece(material, subjects)),
  };
}

async function modelPieces(
  material: Material,
): Promise<Record<"ratios" | "own" | "risks" | "figure" | "checks", Piece>> {
  const pieces = { ratios: NOTHING, own: NOTHING, risks: NOTHING, figure: NOTHING, checks: NOTHING };
  if (!hasFit(material)) return pieces;
  const { results, checks } = reportKindOf(material.fit.fitted.design);
  const ratios = await ratioPiece(material);
  pieces.ratios = headed(
    "Effects of the covariates",
    ratios,
    await made(material, material, { "the chart of curved effects": curvedEffectPiece }),
  );
  if (results) pieces.own = headed(results.heading, await made(material, material, results.pieces));
  if (!hasRows(material)) return pieces;
  pieces.figure = await made(material, material, { "the model's curves": modelCurvePiece });
  pieces.risks = headed("Absolute risks", await made(material, material, { "the absolute risks": riskPiece }));
  const all = { "the test of constant effects": proportionalPiece, "the residuals": residualPiece, ...checks };
  pieces.checks = headed("Checks of the model", await made(material, material, all));
  return pieces;
}

/** What the reader must know of a fit that gives less than the others. */
function shortfallOf({ fit }: Material): string | false {
  if (!fit) return false;
  if (!fit.fitted.estimate.converged) return "Without a fit that converged, there are no ratios, risks or checks.";
  return !fit.observed && "The saved fit holds no rows, so the risks, checks and charts that need them are left out.";
}

function listed(heading: string, items: string[]): Section[] {
  return items.length > 0 ? [{ heading, items }] : [];
}

/** The `answer` is the text of the first page. */
export async function reportSections(
  material: Material,
  validation?: Validation,
): Promise<{ answer: Section[]; sections: Section[] }> {
  const { selection, fit, cautions, labels } = material;
  // The fit is what is reported, so of two warnings about one matter its own is kept.
  cautions.add(fit?.fitted.warnings ?? []);
  cautions.add(selection?.warnings ?? [], fit && "Selection");
  const { cohort, curves } = await describedPieces(material);
  const selected = selection ? headed("Selection of covariates", selectionPiece(material, selection)) : NOTHING;
  const { ratios, own, risks, figure, checks } = await modelPieces(material);
  const validated = await made(material, validation, {
    "the accuracy of predictions": (given) => validationPiece(material, given),
  });
  const imputed = fit ? headed("Missing values", imputationPiece(material, fit)) : NOTHING;
  const coefficients = fit ? headed("The model in full", coefficientPiece(material, fit)) : NOTHING;
  const provenance = headed("Repeating the analysis", provenancePiece(material));

  const methodsOf = (...pieces: Piece[]): Sentences => together(...pieces).methods;
  const methods = [
    [...outcomeSentences(material), ...methodsOf(cohort, curves)],
    methodsOf(selected),
    [
      ...fit ? reportKindOf(fit.fitted.design).sentences(fit.fitted.design, labels) : [],
      ...methodsOf(imputed, ratios, own, risks),
    ],
    methodsOf(checks, validated, provenance),
  ].map((sentences) => stated(sentences).join(" ")).filter((text) => text !== "");

  const results = together(cohort, curves, ratios, own, risks).blocks;
  const answer = [
    paragraph(
      ...whoSentences(material),
      ...together(cohort, imputed, selected).findings,
      shortfallOf(material),
      adjustmentOf(material),
    ),
    { items: stated(together(ratios, own, curves, validated).findings) },
  ];
  const main: Section[] = [
    { part: "Summary" },
    ...answer,
    ...listed("Warnings", cautions.texts("serious")),
    ...figure.blocks,
    ...results.length > 0 ? [{ part: "Results", newPage: true }, ...results] : [],
    { part: "Methods" },
    ...methods.map((text) => paragraph(text)),
    { heading: "References" },
    ...referencesIn(methods.join(" ")).map((entry) => paragraph(entry)),
  ];
  const appendix: Section[] = [
    { part: "Appendix", newPage: true },
    ...together(selected, imputed, checks, headed("Validation", validated), coefficients).blocks,
    ...listed("Other warnings", cautions.texts("note")),
    ...provenance.blocks,
  ];
  return { answer, sections: [...numbered(main), ...numbered(appendix, "A")] };
}

/** A reader would otherwise expect the ratios to agree with the curves and their tests, which are not adjusted. */
function adjustmentOf({ fit }: Material): string | false {
  return fit !== undefined && covariatesOf(fit.fitted.design).length > 1 &&
    "Each ratio is adjusted for the other covariates in its model.";
}
