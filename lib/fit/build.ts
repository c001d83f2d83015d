/** From checked options to a {@link Problem}, with the recipe that describes it and serves for new data. */
import { createHash } from "node:crypto";
import { baselineFor } from "../terms/baseline.ts";
import { baselineWarnings } from "../terms/baseline_warnings.ts";
import { checkEquation, learnEquation } from "../terms/equation.ts";
import { logBaselineTerm } from "../formula/names.ts";
import { isMissing, rowsWhere } from "../columns/factors.ts";
import { listedRows, shown } from "../options.ts";
import { checkEvents } from "../outcome/outcomes.ts";
import { copyOf, type Subset, subsetOf } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import { Status, type Times, timesAt } from "../outcome/times.ts";
import { InputError } from "../input_error.ts";
import { type MarginDesign, type Model, problemOf } from "../likelihood/model.ts";
import type { Problem } from "../likelihood/problem.ts";
import { type FitOptions, type MarginOptions, type Specification, specify } from "./specification.ts";

/** A model, with the options and the rows that it came from. */
export interface Design extends Model {
  options: FitOptions | MarginOptions;
  /** How many rows were fitted, and a digest of their outcomes and weights, by which fits know that they compare. */
  rows: number;
  fingerprint: string;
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
  const { options, copula, formulas, factors, terminal } = specification;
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

  const margins = specification.margins.map(({ label, link, baseline: { term, size, logTime } }, i): MarginDesign => {
    checkEvents(times[i], label);
    const lateEntries = times[i].entry?.filter((entry) => entry > 0).length;
    return {
      label,
      link,
      term,
      baseline: baselineFor(times[i], size, logTime),
      counts: countsOf(times[i]),
      lateEntries,
    };
  });
  const learnt = formulas.map((formula, i) => {
    const { equation, covariates, strata, warnings } = learnEquation(formula, data, factors, times[i]);
    if (strata) margins[i].baseline.strata = strata;
    const size = equation.means.length + (margins[i]?.baseline.size ?? 1) * (strata?.length ?? 1);
    if (data.rows <= size) throw tooFew(size + 1, `With ${size} coefficients, ${shown(formula.source)}`);
    return { equation, covariates, warnings: [...warnings, ...checkEquation(equation, covariates)] };
  });
  const equations = learnt.map(({ equation }) => equation), fingerprint = fingerprintOf(times, weights);
  const design = { options, margins, copula, equations, terminal, rows: data.rows, fingerprint };
  const problem = problemOf(design, times, learnt.map(({ covariates }) => covariates), weights);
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
  return { problem: problemOf(design, times, data, weights), data };
}

export function fingerprintOf(times: Times[], weights?: Float64Array): string {
  const hash = createHash("sha256");
  for (const { status, time, upper, entry } of times) {
    // NaN has many bit patterns.
    hash.update(status).update(time).update(upper.map((bound) => bound || 0));
    if (entry?.some((own) => own > 0)) hash.update(entry);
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
