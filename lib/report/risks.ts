/** What the model says of absolute risks: its curves by group, and a table at round times. */
import { GROUP_DEFAULTS, groupingOf } from "../charts/groups.ts";
import { isDiscrete } from "../charts/profiles.ts";
import { survivalFigure } from "../charts/survival.ts";
import { columnAt, labelsOf } from "../columns/factors.ts";
import type { Group } from "../describe/groups.ts";
import { intervalHeading } from "../describe/wording.ts";
import type { Interval } from "../inference/delta.ts";
import { covariatesOf, outcomesOf } from "../likelihood/model.ts";
import { modelKindOf, prognosisOf } from "../models/kinds.ts";
import { competitorOf, isPrevented } from "../prediction/courses.ts";
import { standardize, type StandardizeOptions } from "../prediction/standardize.ts";
import { columnsIn } from "../terms/equation.ts";
import { counted, formatCount } from "../view/format.ts";
import { INDENT, tableOf } from "../view/summary.ts";
import { asHeading, figureBlock, NOTHING, type Piece, stated } from "./blocks.ts";
import { allRows, focusOf, groupsBy, type RowMaterial, sampleOf, timeWords } from "./material.ts";
import { complement, percentText } from "./observed.ts";
import { observedAmong } from "../imputation/completed.ts";

/** The mean risk of this many random rows is within about half a percentage point of that of all rows. */
const MOST_ROWS = 2000;

function focusGroups(material: RowMaterial): Group[] {
  const focus = focusOf(material);
  return focus === undefined ? [{ label: "All", rows: allRows(material) }] : groupsBy(material, focus);
}

/** The model's curves over the observed ones, which is the figure of the first page. */
export function modelCurvePiece(material: RowMaterial): Piece {
  const { fit, level, labelOf } = material;
  const focus = focusOf(material);
  const groups = focusGroups(material);
  const grouping = groupingOf(fit, groups.map(({ label, rows }) => ({ label, rows: sampleOf(rows, MOST_ROWS) })));
  if (groups.some(({ rows }) => rows.length > MOST_ROWS)) {
    grouping.caption += ` A random ${formatCount(MOST_ROWS)} stand for any larger group.`;
  }
  const figure = survivalFigure(fit, { ...GROUP_DEFAULTS, level }, grouping);
  const caption = `Curves from the model and from the data${focus === undefined ? "" : `, by ${labelOf(focus)}`}`;
  return { blocks: [figureBlock(figure, caption)] };
}

/** One outcome's risks, by group and time. */
interface Risks {
  averages: Interval[][];
  /** From the reference group, which has none. */
  differences?: (Interval[] | undefined)[];
}

/** Standardises over some of the fitted rows, and gives a function that reads the risks of one group. */
function risksOver(material: RowMaterial, outcome: number, all: number[], options: StandardizeOptions = {}) {
  const { fit: { fitted, observed }, level, horizons, cautions } = material;
  const rows = sampleOf(all, MOST_ROWS);
  const state = {
    fitted,
    observed: observedAmong(observed, rows),
  };
  const type = competitorOf(fitted.design, outcome) === undefined ? "survival" : "incidence";
  const request = { ...options, type, margin: outcome + 1, times: horizons[outcome], level } as const;
  const { records, warnings } = standardize(state, prognosisOf(fitted), request);
  cautions.add(warnings, "Absolute risks");
  if (type === "incidence") cautions.add(modelKindOf(fitted.design).incidenceWarnings?.(material.fit) ?? []);
  const opposite = ({ estimate, lower, upper }: Interval) => ({ estimate: -estimate, lower: -upper, upper: -lower });
  return (measure: "average" | "difference", group: string = "all"): Interval[] => {
    const own = (records as (Interval & { measure: string; group: string })[])
      .filter((one) => one.measure === measure && one.group === group);
    return type === "incidence" ? own : own.map(measure === "average" ? complement : opposite);
  };
}

/** Whether everyone can be given each group's value in turn, which needs a covariate of the model that has levels. */
function isTreatment({ fit, by, breaks }: RowMaterial, name?: string): name is string {
  const { design } = fit.fitted;
  if (name === undefined || !covariatesOf(design).includes(name) || (name === by && breaks)) return false;
  const margins = design.equations.slice(0, design.margins.length);
  return margins.some(({ variables }) => variables.flatMap(columnsIn).includes(name)) &&
    isDiscrete(design, name, fit.observed.data.column(name));
}

/** If so many were expected by chance, their absence from a group is no accident (Poisson, p < 0.01). */
const EXPECTED = 5;

/** Another covariate with a level that one of the groups lacks. To adjust for it would describe subjects who do not exist. */
function entangled({ fit }: RowMaterial, treatment: string, groups: Group[]): string | undefined {
  const { design } = fit.fitted;
  const { data } = fit.observed;
  return covariatesOf(design).filter((name) => name !== treatment).find((name) => {
    const column = data.column(name);
    if (!isDiscrete(design, name, column)) return false;
    const codes = column.kind === "factor" ? column.codes : column.values;
    const totals = Map.groupBy<number, number>(codes, (code) => code);
    return groups.some(({ rows }) => {
      const present = new Set(rows.map((row) => codes[row]));
      return [...totals].some(([code, { length }]) =>
        !present.has(code) && length * rows.length / data.rows >= EXPECTED
      );
    });
  });
}

function standardisedRisks(material: RowMaterial, outcome: number, treatment: string, groups: Group[]): Risks {
  const { fitted: { design }, observed: { data } } = material.fit;
  const { margin } = outcomesOf(design)[outcome];
  const isAlone = margin !== undefined && !isPrevented(design, outcome);
  if (isAlone && !design.equations[margin].variables.flatMap(columnsIn).includes(treatment)) {
    const same = risksOver(material, outcome, allRows(material))("average");
    return { averages: groups.map(() => same) };
  }
  const column = columnAt(data.column(treatment), groups.map(({ rows }) => rows[0]));
  const values: (string | number)[] = column.kind === "numeric" ? [...column.values] : labelsOf(column) as string[];
  const reference = values[referenceOf(material, treatment, groups)];
  const read = risksOver(material, outcome, allRows(material), { treatment, values: [reference, ...values] });
  return {
    averages: values.map((value) => read("average", `${value}`)),
    differences: values.map((value) => value === reference ? undefined : read("difference", `${value}`)),
  };
}

/** The place of the group that the ratios compare the others with. */
function referenceOf({ fit, reference }: RowMaterial, name: string, groups: Group[]): number {
  const variables = fit.fitted.design.equations.flatMap(({ variables }) => variables);
  const own = reference.get(name) ?? variables.find((one) => one.levels && columnsIn(one).includes(name))?.levels?.[0];
  return Math.max(0, groups.findIndex(({ label }) => label === own));
}

export function riskPiece(material: RowMaterial): Piece {
  const { fit: { fitted: { design } }, horizons, labelOf, level } = material;
  // Covariates that change are not known in advance, so they give no risk from the start.
  if (horizons.flat().length === 0 || design.subjects) return NOTHING;
  const focus = focusOf(material);
  const groups = focusGroups(material);
  const obstacle = isTreatment(material, focus) ? entangled(material, focus, groups) : undefined;
  const treatment = isTreatment(material, focus) && obstacle === undefined ? focus : undefined;
  const outcomes = outcomesOf(design);
  const rows = outcomes.flatMap(({ label }, outcome) => {
    if (horizons[outcome].length === 0) return [];
    const { averages, differences }: Risks = treatment === undefined
      ? { averages: groups.map(({ rows }) => risksOver(material, outcome, rows)("average")) }
      : standardisedRisks(material, outcome, treatment, groups);
    const atTimes = horizons[outcome].flatMap((time, k) => [
      [`${INDENT}Risk by ${timeWords(material, outcome, time)}, %`, ...averages.map((own) => percentText(own[k]))],
      ...differences
        ? [[`${INDENT}Difference`, ...differences.map((own) => own ? percentText(own[k]) : "reference")]]
        : [],
    ]);
    return [[asHeading(label), ...groups.map(() => "")], ...atTimes];
  });
  const averaged = treatment === undefined
    ? "averaged over the subjects of each group"
    : `averaged over all subjects, with everyone given each value of ${labelOf(treatment)} in turn`;
  const largest = treatment === undefined ? Math.max(...groups.map(({ rows }) => rows.length)) : design.rows;
  const labels = outcomes.map(({ label }) => label);
  const prevented = labels.findIndex((_, outcome) => competitorOf(design, outcome) !== undefined);
  const notes = stated([
    `In brackets: ${intervalHeading(level)}. The risks are ${averaged}.`,
    treatment !== undefined && covariatesOf(design).length > 1 && "So they are adjusted for the other covariates.",
    treatment !== undefined && "Differences are in percentage points.",
    obstacle !== undefined &&
    `They are not adjusted for the other covariates, as some values of ${
      labelOf(obstacle)
    } do not occur in every group.`,
    largest > MOST_ROWS &&
    `Each mean is over a random ${counted(MOST_ROWS, "subject")}, which the intervals allow for.`,
    prevented >= 0 &&
    `The risk of ${labels[prevented]} is its cumulative incidence, with ${competitorOf(design, prevented)} competing.`,
  ]);
  const caption = `Absolute risks from the model${focus === undefined ? "" : `, by ${labelOf(focus)}`}`;
  return {
    blocks: [{ caption, table: tableOf(["Outcome", ...groups.map(({ label }) => label)], rows), notes }],
    methods: [`Absolute risks were predicted by the model and ${averaged}, with intervals by the delta method.`],
  };
}
