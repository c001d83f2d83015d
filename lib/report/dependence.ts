/** How strongly a copula model's two times go together: Kendall's tau, overall and in the groups where it varies. */
import { conditionalFigure } from "../charts/conditional.ts";
import { jointFigure } from "../charts/joint.ts";
import { intervalHeading } from "../describe/wording.ts";
import { dependenceIntervals, type MeanDependence, meanDependence, type Measure } from "../fit/dependence.ts";
import type { Interval } from "../inference/delta.ts";
import { toTable } from "../io/columns.ts";
import { covariatesOf, hasDependence, outcomesOf } from "../likelihood/model.ts";
import { DEPENDENCE, problemAt } from "../likelihood/problem.ts";
import { predict } from "../prediction/predict.ts";
import { Predictor } from "../prediction/predictor.ts";
import { columnsIn } from "../terms/equation.ts";
import { withMinus } from "../view/style.ts";
import { formatCount, formatFixed, formatShortPValue, joined } from "../view/format.ts";
import { INDENT, tableOf } from "../view/summary.ts";
import { figureBlock, NOTHING, type Piece, pText, stated, together } from "./blocks.ts";
import { testedTerms } from "./effects.ts";
import { type FitMaterial, groupsBy, hasRows } from "./material.ts";

interface Variation {
  name: string;
  /** If one term holds all that the covariate does. */
  pValue?: number;
  groups: { label: string; rows?: number; tau: Interval }[];
}

function tauOf({ fit, level }: FitMaterial, means: Record<Measure, MeanDependence>): Interval {
  return dependenceIntervals(fit.fitted.design.copula!, means, level).find(({ measure }) => measure === "kendallTau")!;
}

function tauGroups(material: FitMaterial, name: string): Variation["groups"] {
  const { fitted } = material.fit;
  if (hasRows(material)) {
    const predictor = new Predictor(fitted.design, fitted.estimate);
    return groupsBy(material, name).map(({ label, rows }) => {
      const means = meanDependence(predictor, problemAt(material.fit.observed.problem, rows));
      return { label, rows: rows.length, tau: tauOf(material, means) };
    });
  }
  // Without rows to average over, only a factor that acts alone has groups.
  const [{ label, levels }, ...others] = fitted.design.equations[DEPENDENCE].variables;
  if (!levels || others.length > 0 || ![name, `\`${name}\``].includes(label)) return [];
  const { records } = predict(fitted, toTable({ [name]: levels }), { type: "tau", level: material.level });
  return levels.map((label, i) => ({ label, tau: records[i] }));
}

function variationsOf(material: FitMaterial): Variation[] {
  const { fitted } = material.fit;
  const terms = testedTerms(material, fitted, DEPENDENCE);
  return [...new Set(terms.flatMap(({ columns }) => columns))].map((name) => {
    const own = terms.filter(({ columns }) => columns.includes(name));
    return { name, pValue: own.length === 1 ? own[0].pValue : undefined, groups: tauGroups(material, name) };
  });
}

function tauText({ estimate, lower, upper }: Interval, lead: string = ""): string {
  const [middle, from, to] = [estimate, lower, upper].map((value) => withMinus(formatFixed(value, 2)));
  return `${middle} (${lead}${from} to ${to})`;
}

/** The first page gives no more covariates of the dependence than this, nor more groups of one. */
const MOST_COVARIATES = 2;
const MOST_GROUPS = 4;

function variationSentence({ labelOf, level }: FitMaterial, { name, pValue, groups }: Variation): string {
  const test = pValue === undefined ? "" : ` (${pText(pValue)} for a difference)`;
  if (groups.length === 0) return `It was allowed to vary with ${labelOf(name)}${test}.`;
  const sorted = groups.toSorted((a, b) => a.tau.estimate - b.tau.estimate);
  const shown = groups.length > MOST_GROUPS ? [sorted[0], sorted.at(-1)!] : groups;
  const taus = shown.map(({ label, tau }, i) =>
    `${tauText(tau, i === 0 ? `${intervalHeading(level)} ` : "")} for ${label}`
  );
  return `By ${labelOf(name)}, it ${
    shown === groups ? `was ${joined(taus)}` : `ranged from ${taus.join(" to ")}`
  }${test}.`;
}

const SCALE =
  "Kendall's tau is 0 if two times are independent, and 1 if one determines the other and both rise together.";

export function dependencePiece(material: FitMaterial): Piece {
  const { design, dependence } = material.fit.fitted;
  if (!hasDependence(design)) return NOTHING;
  const overall = tauOf(material, dependence!);
  const variations = variationsOf(material);
  const interval = intervalHeading(material.level);
  const clearest = variations.toSorted((a, b) => (a.pValue ?? 1) - (b.pValue ?? 1)).slice(0, MOST_COVARIATES);
  const finding = [
    `Dependence between the two times: Kendall's tau (0 for none, 1 for complete) was ` +
    `${tauText(overall, `${interval} `)}${variations.length > 0 ? " on average" : ""}.`,
    ...clearest.map((variation) => variationSentence(material, variation)),
  ];
  const rows = [
    ["All", formatCount(design.rows), tauText(overall), ""],
    ...variations.flatMap(({ name, pValue, groups }) => [
      [material.labelOf(name), "", "", pValue === undefined ? "" : formatShortPValue(pValue)],
      ...groups.map(({ label, rows, tau }) => [INDENT + label, rows ? formatCount(rows) : "", tauText(tau), ""]),
    ]),
  ];
  const width = variations.length > 0 ? 4 : 3;
  const headings = ["Group", "n", `Kendall's tau (${interval})`, "p"];
  const notes = stated([
    SCALE,
    covariatesOf(design).length > 0 && "It is the dependence that remains among those with the same covariates.",
    variations.length > 0 &&
    "A group's tau is the mean over its members, and p tests whether tau varies with the covariate.",
  ]);
  const table = tableOf(headings.slice(0, width), rows.map((row) => row.slice(0, width)));
  return { blocks: [{ caption: "Dependence between the two times", table, notes }], findings: [finding.join(" ")] };
}

/** With more levels, a row of panels for each would fill a page. */
const MOST_PANELS = 3;

/** What the dependence means for a subject. The charts are split by the first covariate with which it varies. */
export async function pairPiece(material: FitMaterial): Promise<Piece> {
  const { fit, labels, level, horizons, cautions } = material;
  const { design } = fit.fitted;
  if (!hasDependence(design) || !hasRows(material)) return NOTHING;
  const candidates = [...design.equations[DEPENDENCE].variables.flatMap(columnsIn), material.by];
  const by = candidates.find((name) =>
    name && covariatesOf(design).includes(name) && groupsBy(material, name).length <= MOST_PANELS
  );
  const state = { ...fit, labels };
  const [first, last] = outcomesOf(design).map(({ range }) => range)
    .reduce((a, b) => [Math.max(a[0], b[0]), Math.min(a[1], b[1])]);
  const within = horizons[0].filter((time) => first < time && time < last);
  const time = within[(within.length - 1) >> 1];
  const given = time === undefined ? undefined : [{ survivedTo: time }, { failedBy: time }];
  // Outcomes with one baseline have the same curves.
  const margin = design.shared?.baseline ? 1 : undefined;
  const conditional = await cautions.unlessRefused("the chart of conditional survival", () => (
    { blocks: [figureBlock(conditionalFigure(state, { by, level, given, margin }))] }
  ));
  // Nobody is seen to have the other event after a terminal one, so half of the joint chart would rest on no data.
  if (design.terminal !== undefined) return conditional;
  const joint = await cautions.unlessRefused("the chart of joint survival", () => (
    { blocks: [figureBlock(jointFigure(state, by === undefined ? { profiles: [{}] } : { by }))] }
  ));
  return together(conditional, joint);
}
