/** From checked options to a {@link Problem}, with the recipe that describes it and serves for new data. */
import { createHash } from "node:crypto";
import { type Baseline, baselineFor } from "../terms/baseline.ts";
import { baselineWarnings } from "../terms/baseline_warnings.ts";
import { checkEquation, type Equation, equationColumns, learnEquation } from "../terms/equation.ts";
import { logBaselineTerm } from "../formula/names.ts";
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { listedRows, shown } from "../options.ts";
import { checkEvents } from "../outcome/outcomes.ts";
import { copyOf, type Subset, subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import { Status, type Times, timesAt } from "../outcome/times.ts";
import { InputError } from "../input_error.ts";
import type { CopulaChoice, Covariates, LinkCode, Problem, Span } from "../likelihood/problem.ts";
import { spansOf } from "../likelihood/problem.ts";
import { type FitOptions, type MarginOptions, type Specification, specify } from "./specification.ts";

/** A model as plain data, without its rows. */
export interface Design {
  options: FitOptions | MarginOptions;
  margins: MarginDesign[];
  copula?: CopulaChoice;
  /** The margins', then that of the dependence if there is a copula. */
  equations: Equation[];
  /** How many rows were fitted, and a digest of their outcomes and weights, by which fits know that they compare. */
  rows: number;
  fingerprint: string;
}

export interface MarginDesign {
  label: string;
  link: LinkCode;
  baseline: Baseline;
  /** The baseline's name, as in "s(t1)". */
  term: string;
  counts: Record<keyof typeof Status, number>;
}

/** Rows made ready for the likelihood. */
export interface Observed {
  problem: Problem;
  /** The covariates' columns in those rows. Its `origin` tells where they stood in the user's table. */
  data: Subset;
}

export interface BuiltModel extends Observed {
  design: Design;
  warnings: string[];
}

/** Builds the model on the complete rows of the table, or of those `among` them. */
export function buildModel(table: Table, specification: Specification, among?: ArrayLike<number>): BuiltModel {
  const { options, copula, formulas, factors } = specification;
  const { data, times, weights, dropped } = completeRows(table, specification, among);
  const tooFew = (needed: number, what: string) =>
    new InputError(
      `${what} needs at least ${needed} rows, but ${data.rows} can be used. ${
        dropped.map((one) => `${one} `).join("")
      }` +
        "Use more rows or fewer terms.",
    );
  const least = 1 + Math.max(...specification.margins.map(({ baseline }) => baseline.size));
  if (data.rows < least) throw tooFew(least, "Even a model without covariates");

  const margins = specification.margins.map(({ label, link, baseline: { term, size, logTime } }, i) => {
    checkEvents(times[i], label);
    return { label, link, term, baseline: baselineFor(times[i], size, logTime), counts: countsOf(times[i]) };
  });
  const learnt = formulas.map((formula, i) => {
    const { equation, columns, warnings } = learnEquation(formula, data, factors);
    const size = columns.length + (margins[i]?.baseline.size ?? 1);
    if (data.rows <= size) throw tooFew(size + 1, `With ${size} coefficients, ${shown(formula.source)}`);
    return { equation, columns, warnings: [...warnings, ...checkEquation(equation, columns)] };
  });
  const equations = learnt.map(({ equation }) => equation), fingerprint = fingerprintOf(times, weights);
  const design = { options, margins, copula, equations, rows: data.rows, fingerprint };
  const problem = problemOf(design, learnt.map(({ columns }) => columns), times, weights);
  const warnings = [
    ...specification.warnings,
    ...dropped,
    ...specification.margins.flatMap(({ label, outcome }, i) =>
      baselineWarnings(
        times[i],
        margins[i].baseline,
        label,
        `add ${logBaselineTerm(outcome.time)} to that outcome's formula`,
      )
    ),
    ...learnt.flatMap(({ warnings }) => warnings),
  ];
  return { design, problem, data, warnings: [...new Set(warnings)] };
}

/** The complete rows of any table, or of those `among` them, under a model that was built before. */
export function observe(design: Design, table: Table, among?: ArrayLike<number>): Observed {
  // Weights given as a list belong to the fitted table alone.
  const { weights: given, ...options } = design.options;
  const applies = typeof given === "string" ? table.has(given) : given?.length === table.rows;
  const specification = specify(table, applies ? design.options : options);
  const { data, times, weights } = completeRows(table, specification, among);
  const columns = design.equations.map((equation) => equationColumns(equation, data));
  return { problem: problemOf(design, columns, times, weights), data };
}

export function spansFor({ equations, margins }: Design): Span[] {
  return spansOf(equations.map(({ means }, i) => ({ columns: means.length, baseline: margins[i]?.baseline })));
}

export function fingerprintOf(times: Times[], weights?: Float64Array): string {
  const hash = createHash("sha256");
  for (const { status, time, upper } of times) {
    // NaN has many bit patterns.
    hash.update(status).update(time).update(upper.map((bound) => bound || 0));
  }
  if (weights?.some((weight) => weight !== 1)) hash.update(weights);
  return hash.digest("hex");
}

/** Leaves out rows of weight 0 and, with a warning in `dropped`, those that miss a value that the model uses. */
function completeRows(
  table: Table,
  { covariates, margins, missing, weights }: Specification,
  among?: ArrayLike<number>,
) {
  const used = copyOf(table, covariates), candidates = among ? Array.from(among) : rowsWhere(table.rows, () => true);
  const gaps = [
    { name: margins.length > 1 ? "an outcome" : "the outcome", at: (row: number) => missing[row] === 1 },
    { name: "the weight", at: (row: number) => Number.isNaN(weights?.[row]) },
    ...covariates.map((name) => ({ name: shown(name), at: (row: number) => isMissing(used.column(name), row) })),
  ].map(({ name, at }) => ({ name, rows: candidates.filter(at) })).filter(({ rows }) => rows.length > 0);
  const incomplete = new Set(gaps.flatMap(({ rows }) => rows));
  const rows = candidates.filter((row) => !incomplete.has(row) && weights?.[row] !== 0);
  const dropped = incomplete.size === 0 ? [] : [
    `${incomplete.size} of ${candidates.length} rows ${incomplete.size === 1 ? "was" : "were"} dropped for missing ` +
    `values (${gaps.map(({ name, rows }) => `${name} in ${rows.length}`).join(", ")}): ` +
    `${listedRows(candidates.filter((row) => incomplete.has(row)))}.`,
  ];
  return {
    data: subsetOf(used, rows),
    times: margins.map(({ times }) => timesAt(times, rows)),
    weights: weights && Float64Array.from(rows, (row) => weights[row]),
    dropped,
  };
}

function countsOf({ status }: Times): MarginDesign["counts"] {
  const counts = Object.entries(Status).map(([name, code]) => [name, status.filter((one) => one === code).length]);
  return Object.fromEntries(counts);
}

function problemOf(design: Design, columns: Float64Array[][], times: Times[], weights?: Float64Array): Problem {
  const covariates = design.equations.map(({ smooths }, i): Covariates => ({
    columns: columns[i],
    penalties: smooths.filter(({ spline }) => spline.roughness.length > 0).map(({ start, spline }) => {
      // The last column, the linear one, is free.
      const diagonal = [...spline.roughness, 0];
      return { start, matrix: diagonal.map((entry, j) => diagonal.map((_, l) => j === l ? entry : 0)) };
    }),
  }));
  const margins = design.margins.map(({ link, baseline }, i) => (
    { link, baseline, times: times[i], covariates: covariates[i] }
  ));
  const dependence = design.copula && { copula: design.copula, covariates: covariates[2] };
  return { margins: margins as Problem["margins"], dependence, weights };
}
