/** The parts of a report that are about its fit: the ratios, the checks, the validation, and the fit in full. */
import { coefficientFigure, ratioFigure } from "../charts/coefficients.ts";
import { conditionalFigure } from "../charts/conditional.ts";
import { copulaCheckFigure } from "../charts/copula_check.ts";
import { effectFigure } from "../charts/effects.ts";
import type { Figure } from "../charts/figure.ts";
import { GROUP_DEFAULTS } from "../charts/groups.ts";
import { jointFigure } from "../charts/joint.ts";
import { covariatesOf } from "../charts/profiles.ts";
import { residualFigure } from "../charts/residuals.ts";
import { statesFigure } from "../charts/states.ts";
import { survivalFigure } from "../charts/survival.ts";
import { assessRows } from "../models/assess.ts";
import { checkCopula } from "../checks/copula_check.ts";
import { canBeJudged } from "../checks/forecasts.ts";
import { checkProportional } from "../checks/proportional.ts";
import type { FitState, Fitted } from "../fit/fitted.ts";
import { ratioSummary } from "../models/ratio_table.ts";
import { RATIO_NAMES, type RatioSettings, ratiosOf } from "../models/ratios.ts";
import { fitSummary } from "../models/summary.ts";
import { parametricColumns } from "../terms/equation.ts";
import type { Section } from "../view/summary.ts";
import { wordedSummary } from "../view/draft_summary.ts";
import { formatPercent, joined } from "../view/format.ts";
import { type ResultFrame, summaryOf } from "../view/result.ts";
import { figureBlock, paragraph, type Part, resultBlocks, unlessRefused } from "./blocks.ts";
import type { Contents } from "./methods.ts";

export function ratioPart(fitted: Fitted, settings: RatioSettings): Part {
  const { ratios, all } = ratiosOf(fitted, settings);
  const probit = fitted.design.margins.filter(({ link }) => !RATIO_NAMES[link]).map(({ label }) => label);
  const lacking = probit.length === 0 ? [] : [paragraph(
    `The model of ${joined(probit)} is probit, which has no hazard or odds ratios. Its coefficients are under Fit. ` +
      'For ratios, fit with the link "PH" or "PO".',
  )];
  if (all.length === 0 || !fitted.estimate.converged) return { heading: "Ratios", blocks: lacking };
  const table = resultBlocks({ ...wordedSummary(ratioSummary(fitted, settings)), warnings: [] });
  const chart = ratios.length > 0 ? [figureBlock(ratioFigure(fitted, settings))] : [];
  return { heading: "Ratios", blocks: [...table, ...chart, ...lacking] };
}

/** A check whose p-value is below this, the customary level, is named among the report's warnings. */
const REJECTED = 0.05;

export async function checkPart(
  state: Required<FitState>,
): Promise<{ part: Part; checks: Contents["checks"]; rejections: string[] }> {
  const { margins, equations, copula } = state.fitted.design, checks: Contents["checks"] = { residuals: true };
  const blocks: Section[] = [], rejections: string[] = [];
  const judge = (what: string, pValue: number) => {
    if (pValue < REJECTED) {
      rejections.push(`The test of ${what} rejects at the ${formatPercent(REJECTED)} level. See Checks.`);
    }
  };
  if (margins.some((_, i) => equations[i].means.length > 0)) {
    blocks.push(
      ...await unlessRefused("the test of constant effects", () => {
        const tests = checkProportional(state);
        checks.proportional = true;
        // A margin's last test is that of all its terms.
        const overall = new Map(
          tests.toRecords().map(({ equation, pValue }) => [Number(equation), Number(pValue ?? NaN)]),
        );
        for (const [equation, pValue] of overall) judge(`constant effects on ${margins[equation - 1].label}`, pValue);
        return resultBlocks(summaryOf(tests));
      }),
    );
  }
  blocks.push(figureBlock(residualFigure(state)));
  if (copula) {
    blocks.push(
      ...await unlessRefused("the test of the copula", () => {
        const check = checkCopula(state);
        checks.copula = true;
        judge("the copula", check.pValue);
        return [...resultBlocks(summaryOf(check)), figureBlock(copulaCheckFigure(check))];
      }),
    );
  }
  return { part: { heading: "Checks", blocks }, checks, rejections };
}

/** The accuracy of a fit on its own rows, for the margins that can be judged. */
export function ownAssessment({ fitted, observed }: Required<FitState>, level: number, times?: number[]): ResultFrame {
  const { design } = fitted,
    judged = [...design.margins.keys()].filter((i) => canBeJudged(design, observed.problem, i));
  // With none, the assessment's own refusal says why.
  return assessRows(fitted, observed, { times, level, margin: judged.length === 1 ? judged[0] + 1 : undefined });
}

export async function fitPart(state: FitState, level: number): Promise<Part> {
  const { fitted, observed } = state, { design } = fitted;
  const blocks = resultBlocks({ ...wordedSummary(fitSummary(fitted)), warnings: [] });
  if (!fitted.estimate.converged) {
    return {
      heading: "Fit",
      blocks: [...blocks, paragraph("The fit did not converge, so it has no charts or checks.")],
    };
  }
  const withRatio = ratiosOf(fitted, { level }).ratios.length;
  const hasProfiles = observed !== undefined || covariatesOf(design).length === 0;
  const isPair = hasProfiles && design.copula !== undefined && design.copula.code !== "I";
  const charts: [wanted: boolean, what: string, make: () => Figure][] = [
    [
      design.equations.flatMap(parametricColumns).length > withRatio,
      "coefficients",
      () => coefficientFigure(fitted, level),
    ],
    [true, "baselines", () => effectFigure(state, level)],
    [hasProfiles, "survival", () => survivalFigure(state, { ...GROUP_DEFAULTS, level })],
    [hasProfiles && design.terminal !== undefined, "states", () => statesFigure(state, GROUP_DEFAULTS)],
    [isPair, "conditional survival", () => conditionalFigure(state, { level })],
    // Nobody is seen to have the other event after a terminal one, so half of the joint chart would rest on no data.
    [isPair && design.terminal === undefined, "joint survival", () => jointFigure(state)],
  ];
  for (const [wanted, what, make] of charts) {
    if (wanted) blocks.push(...await unlessRefused(`the chart of ${what}`, () => [figureBlock(make())]));
  }
  const lacking =
    "A loaded fit holds no rows, so the checks and charts that need them are left out. Give the data to have them.";
  return { heading: "Fit", blocks: observed ? blocks : [...blocks, paragraph(lacking)] };
}
