/** The subjects before any model: Table 1 and the curves. Only the analysis' columns appear, so no identifier does. */
import { kaplanMeierFigure } from "../charts/kaplan_meier.ts";
import { asFactor } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { describeCohort } from "../describe/describe_cohort.ts";
import { type KaplanMeier, kaplanMeier } from "../describe/kaplan_meier.ts";
import type { FitState } from "../fit/fitted.ts";
import { covariateName } from "../models/ratios.ts";
import { isBanded } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import { asData } from "../io/columns.ts";
import type { MarginDesign } from "../likelihood/model.ts";
import { checkColumn, checkColumns } from "../columns/column_options.ts";
import { shown } from "../options.ts";
import { boundedAt } from "../outcome/bounded.ts";
import { type Outcome, readOutcomes, terminalOf } from "../outcome/outcomes.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { Status } from "../outcome/times.ts";
import type { Weights } from "../outcome/weights.ts";
import { counted, formatCount, formatPercent, joined } from "../view/format.ts";
import { summaryOf } from "../view/result.ts";
import { type Section, tableOf } from "../view/summary.ts";
import { type Analysis, covariatesUsed, fewCandidates, outcomesOf, withNewWarnings } from "./analysis.ts";
import { figureBlock, paragraph, type Part, resultBlocks, unlessRefused } from "./blocks.ts";

/** How the subjects are described. */
export interface Description {
  by?: string;
  breaks?: number[];
  covariates?: string[];
  labels: ReadonlyMap<string, string>;
  times?: number[];
  level: number;
}

/** A table that holds the outcomes and the covariates, and how to read it. */
export interface Subjects {
  table: Table;
  outcomes: readonly Outcome[];
  weights?: Weights;
}

/** The whole table, or else the fitted rows. Refuses a description that names columns which they lack. */
export function subjectsOf(analysis: Analysis, { by, covariates = [] }: Description): Subjects | undefined {
  const { table, fit } = analysis, outcomes = outcomesOf(analysis);
  const subjects = table
    ? { table, outcomes, weights: fit?.fitted.design.options.weights }
    : fit?.observed && fittedSubjects({ ...fit, observed: fit.observed }, outcomes);
  const asked = [...by === undefined ? [] : [by], ...covariates];
  const lacking = table ? undefined : asked.find((name) => !subjects?.table.has(name));
  if (lacking !== undefined) {
    throw new InputError(`To describe ${shown(lacking)}, report needs the data: write report({ fit, data }).`);
  }
  if (table && by !== undefined) checkColumn(table, by, "by");
  if (table) checkColumns(table, covariates, "covariates");
  return subjects;
}

/** A fit holds its outcomes as times and not as columns, so these are written out again as bounds. */
function fittedSubjects(
  { fitted, observed: { data, problem } }: Required<FitState>,
  own: readonly Outcome[],
): Subjects {
  const columns = new Map<string, Float64Array>();
  const outcomes = problem.margins.map(({ times }, i): Outcome => {
    const columnOf = (end: "lower" | "upper" | "entry") => {
      // No covariate's name starts with this character.
      const name = `\0${end} ${i}`;
      const values = Float64Array.from(times.status, (_, row) => boundedAt(times, row)[end]!);
      columns.set(name, values.map((value) => value === Infinity ? NaN : value));
      return name;
    };
    const { label } = fitted.design.margins[i], { terminal } = own[i];
    const entry = times.entry && columnOf("entry");
    return { time: columnOf("lower"), upper: columnOf("upper"), entry, label, terminal, unit: unitOf(own[i]) };
  });
  const table: Table = {
    rows: data.rows,
    names: [...data.names, ...columns.keys()],
    has: (name) => columns.has(name) || data.has(name),
    column: (name) => columns.has(name) ? { kind: "numeric", values: columns.get(name)! } : data.column(name),
  };
  return { table, outcomes, weights: problem.weights };
}

export async function dataPart(analysis: Analysis, subjects: Subjects | undefined, how: Description): Promise<Part> {
  const { selection, fit, table } = analysis;
  const sizes = [
    table && `The table has ${counted(table.rows, "row")} and ${counted(table.names.length, "column")}.`,
    selection && `The selection used ${counted(selection.n, "row")}.`,
    fit && `The fit used ${counted(fit.fitted.design.rows, "row")}.`,
    !subjects && "The data were not given, so the subjects are not described.",
    subjects?.weights && "Table 1 counts each row once, whatever its weight.",
  ];
  const cohort = subjects ? await unlessRefused("Table 1", () => cohortBlocks(analysis, subjects, how)) : [];
  return { heading: "Data", blocks: [paragraph(sizes.filter(Boolean).join(" ")), ...cohort, ...censoring(analysis)] };
}

/** A factor with more levels is a site or an identifier, and a row for each could single out a subject. */
const MOST_LEVELS = 12;

function cohortBlocks(analysis: Analysis, { table, outcomes }: Subjects, how: Description): Section[] {
  const { selection, fit } = analysis, { by, breaks } = how, design = fit?.fitted.design;
  const used = new Set([...covariatesUsed(analysis), ...fewCandidates(analysis, table)]);
  const factors = [
    ...selection?.options.factors ?? [],
    ...design?.equations.flatMap(({ variables }) =>
      variables.filter((one) => one.levels && !isBanded(one)).map(({ label }) => covariateName(label))
    ) ?? [],
  ].filter(table.has);
  const hasManyLevels = (name: string) => {
    const column = table.column(name);
    return (column.kind === "factor" || factors.includes(name)) && asFactor(column, name).levels.length > MOST_LEVELS;
  };
  const own = how.covariates ? [] : table.names.filter((name) => used.has(name) && name !== by);
  const { covariates = own.filter((name) => !hasManyLevels(name)) } = how, omitted = own.filter(hasManyLevels);
  const labels = columnLabels(table, how);
  const summary = summaryOf(describeCohort(asData(table), { outcomes, by, breaks, covariates, factors, labels }));
  return [
    ...resultBlocks(withNewWarnings(summary, analysis)),
    ...omitted.length > 0 ? [paragraph(`Not listed, for having over ${MOST_LEVELS} levels: ${joined(omitted)}.`)] : [],
  ];
}

/** A label may also be for a term, such as log(age). */
function columnLabels(table: Table, { labels }: Description): Record<string, string> {
  return Object.fromEntries([...labels].filter(([name]) => table.has(name)));
}

const KINDS: [string, (keyof typeof Status)[]][] = [
  ["exact", ["exact"]],
  ["in an interval", ["interval"]],
  ["left-censored", ["left"]],
  ["right-censored", ["right", "unobserved"]],
];

function censoring({ selection, fit, table }: Analysis): Section[] {
  let margins: Pick<MarginDesign, "label" | "counts">[] | undefined = fit?.fitted.design.margins;
  if (!margins && selection && table) {
    const { times, labels, missing } = readOutcomes(table, selection.options.outcomes);
    margins = times.map(({ status }, i) => {
      const count = (code: number) => status.filter((own, row) => own === code && !missing[row]).length;
      const counts = Object.entries(Status).map(([name, code]) => [name, count(code)]);
      return { label: labels[i], counts: Object.fromEntries(counts) };
    });
  }
  if (!margins) return [];
  const counts = margins.map(({ counts }) =>
    KINDS.map(([, kinds]) => kinds.reduce((sum, kind) => sum + counts[kind], 0))
  );
  const present = [...KINDS.keys()].filter((j) => counts.some((own) => own[j] > 0));
  const total = counts[0].reduce((sum, count) => sum + count);
  const share = (count: number) => `${formatCount(count)} (${formatPercent(count / total)})`;
  return [{
    caption: fit ? "Outcomes in the fitted rows" : "Outcomes",
    table: tableOf(
      ["outcome", ...present.map((j) => KINDS[j][0])],
      margins.map(({ label }, i) => [label, ...present.map((j) => share(counts[i][j]))]),
    ),
  }];
}

/** Each outcome's curves, and the estimates behind them for the methods to name. */
export async function curvePart(
  analysis: Analysis,
  { table, outcomes, weights }: Subjects,
  how: Description,
): Promise<{ part: Part; curves: KaplanMeier[] }> {
  const { by, breaks, times, level } = how, labels = columnLabels(table, how);
  const terminal = terminalOf(outcomes), blocks: Section[] = [], curves: KaplanMeier[] = [];
  for (const [i, outcome] of outcomes.entries()) {
    const competing = terminal === 1 - i ? outcomes[terminal] : undefined;
    blocks.push(
      ...await unlessRefused(`the curves of ${outcome.label ?? outcome.time}`, async () => {
        const own = await kaplanMeier(asData(table), { outcome, competing, by, breaks, times, level, labels, weights });
        curves.push(own);
        const summary = withNewWarnings(summaryOf(own), analysis);
        const chart = await unlessRefused("the chart of the curves", () => [figureBlock(kaplanMeierFigure(own))]);
        return [...chart, ...resultBlocks(summary)];
      }),
    );
  }
  return { part: { heading: "Curves", blocks }, curves };
}
