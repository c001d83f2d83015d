/** The data in counts and quartiles. Only the columns of the analysis appear, so no identifier does. */
import { selectedNames } from "../selection/brbvs/tables.ts";
import { covariatesOf, FEW_VALUES, quantileOf } from "../charts/profiles.ts";
import { shortNumber } from "../charts/style.ts";
import { asFactor, isMissing, rowsWhere } from "../columns/factors.ts";
import { readOutcomes } from "../outcome/outcomes.ts";
import type { Table } from "../columns/table.ts";
import { Status } from "../outcome/times.ts";
import type { MarginDesign } from "../likelihood/model.ts";
import { counted, formatCount, formatPercent } from "../view/format.ts";
import { tableHtml } from "../view/html.ts";
import type { Analysis } from "./analysis.ts";
import { paragraphHtml, type Part, subheading } from "./page.ts";

export function dataPart(analysis: Analysis): Part {
  const { selection, fit, table } = analysis, rows = table ?? fit?.observed?.data;
  const sizes = [
    table && `The table has ${counted(table.rows, "row")} and ${counted(table.names.length, "column")}.`,
    selection && `The selection used ${counted(selection.n, "row")}.`,
    fit && `The fit used ${counted(fit.fitted.design.rows, "row")}.`,
    !rows && "The data were not given, so the covariates are not described.",
  ];
  const content = [paragraphHtml(sizes.filter(Boolean).join(" ")), ...outcomeTable(analysis)];
  return { heading: "Data", content: [...content, ...rows ? covariateTable(analysis, rows) : []] };
}

function tableOf(headings: string[], rows: string[][]): string {
  return tableHtml({ columns: headings.map((heading, j) => ({ heading, align: j === 0 ? "left" : "right" })), rows });
}

const KINDS: [string, (keyof typeof Status)[]][] = [
  ["exact", ["exact"]],
  ["in an interval", ["interval"]],
  ["left-censored", ["left"]],
  ["right-censored", ["right", "unobserved"]],
];

function outcomeTable({ selection, fit, table }: Analysis): string[] {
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
  const present = rowsWhere(KINDS.length, (j) => counts.some((own) => own[j] > 0));
  const total = counts[0].reduce((sum, count) => sum + count);
  return [
    subheading(fit ? "Outcomes in the fitted rows" : "Outcomes"),
    tableOf(
      ["outcome", ...present.map((j) => KINDS[j][0])],
      margins.map(({ label }, i) => [label, ...present.map((j) => share(counts[i][j], total))]),
    ),
  ];
}

function share(count: number, total: number): string {
  return `${formatCount(count)} (${formatPercent(count / total)})`;
}

function covariateTable({ selection, fit, table }: Analysis, rows: Table): string[] {
  const used = new Set([
    ...selection ? [...selection.options.adjust, ...[0, 1, 2].flatMap((i) => selectedNames(selection, i))] : [],
    ...fit ? covariatesOf(fit.fitted.design) : [],
  ]);
  const factors = [...selection?.options.factors ?? [], ...fit?.fitted.design.options.factors ?? []];
  const lines = [...used].filter(rows.has).flatMap((name) => covariateLines(rows, name, factors.includes(name)));
  if (lines.length === 0) return [];
  return [
    subheading(`Covariates of the analysis, in ${table ? "the whole table" : "the fitted rows"}`),
    tableOf(["covariate", "median (quartiles) or count", "missing"], lines),
  ];
}

const MOST_LEVELS = 12;

function covariateLines(table: Table, name: string, isFactor: boolean): string[][] {
  const column = table.column(name), gaps = rowsWhere(table.rows, (row) => isMissing(column, row)).length;
  if (column.kind === "numeric" && !isFactor) {
    const sorted = column.values.filter((value) => !Number.isNaN(value)).sort();
    if (new Set(sorted).size > FEW_VALUES) {
      const [low, median, high] = [0.25, 0.5, 0.75].map((share) => shortNumber(quantileOf(sorted, share)));
      return [[name, `${median} (${low} to ${high})`, formatCount(gaps)]];
    }
  }
  const { codes, levels } = asFactor(column, name);
  if (levels.length > MOST_LEVELS) return [[name, counted(levels.length, "level"), formatCount(gaps)]];
  return levels.map((level, code) => [
    `${name}: ${level}`,
    share(codes.filter((own) => own === code).length, table.rows - gaps),
    code === 0 ? formatCount(gaps) : "",
  ]);
}
