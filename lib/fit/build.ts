/** From checked options to a {@link Problem}, with the recipe that describes it and serves for new data. */
import { createHash } from "node:crypto";
import { missingAmong } from "../columns/factors.ts";
import { copyOf, type Subset, subsetOf } from "../columns/subset.ts";
import type { Column, Table } from "../columns/table.ts";
import { type Diagnostic, distinct, levelOfLoss, warning, warningTexts } from "../diagnostics/diagnostic.ts";
import { advice, callable, labelled, message, option, type Prose, separated, setting } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { type MarginDesign, type Model, problemOf } from "../likelihood/model.ts";
import { outcomeTimes, type Problem, stack } from "../likelihood/problem.ts";
import { moments, range } from "../numeric/dense.ts";
import { listedRows, shown } from "../options.ts";
import type { OneTimeOptions } from "../outcome/one_time.ts";
import { checkEvents, type Outcome } from "../outcome/outcomes.ts";
import { numbered, periodsOf, wholeFollowUp } from "../outcome/periods.ts";
import { unitOf } from "../outcome/time_columns.ts";
import { isEvent, Status, type Times, timesAt } from "../outcome/times.ts";
import { baselineFor } from "../terms/baseline.ts";
import { defaultBaseline } from "../terms/baseline_knots.ts";
import { baselineWarnings } from "../terms/baseline_warnings.ts";
import { checkEquation, columnsWithGapsAllowed, isShrunk, learnEquation } from "../terms/equation.ts";
import { ridgeGapWarnings } from "../terms/ridge.ts";
import { checkStrata } from "../terms/strata.ts";
import { learnShared, stackedTimes } from "./shared.ts";
import { type RowSpecification, type Specification, specify } from "./specification.ts";
import type { ModelOptions, SamplingOptions } from "./model_options.ts";

/** What the options of every kind of model hold. */
export type DesignOptions =
  & SamplingOptions
  & Pick<ModelOptions, "factors">
  & (OneTimeOptions | Pick<ModelOptions, "outcomes">);

/** The outcomes that some options name, whether one or two. */
export function outcomesIn(options: DesignOptions): readonly Outcome[] {
  return "outcome" in options ? [options.outcome] : options.outcomes;
}

/** The column of subjects, if the rows are periods of follow-up. */
export function idIn(options: DesignOptions): string | undefined {
  return "outcome" in options ? options.id : undefined;
}

/** The unit of an equation's time. Equations beyond the outcomes run on the outcomes' common clock. */
export function timeUnit({ options }: Design, index: number): string | undefined {
  const outcomes = outcomesIn(options);
  return unitOf(outcomes.at(index) ?? outcomes[0]);
}

/** A model, with the options and the rows that it came from. */
export interface Design extends Model {
  options: DesignOptions;
  /** How many rows were fitted, and a digest of their outcomes and weights, by which fits know that they compare. */
  rows: number;
  fingerprint: string;
  /** How many clusters they form, if `cluster` names a column. */
  clusters?: number;
  /** If covariates were imputed: the missing values of each, and how many rows had any. */
  imputed?: { gaps: { column: string; count: number }[]; incomplete: number };
  /** How many subjects the rows belong to, if they are periods. */
  subjects?: number;
}

export function subjectCount({ subjects, rows }: Design): number {
  return subjects ?? rows;
}

/** Rows made ready for the likelihood. */
export interface Observed {
  problem: Problem;
  /** The covariates' columns in those rows. Its `origin` tells where they stood in the user's table. */
  data: Subset;
  /** If covariates were imputed. `problem` and `data` are then the first imputation. */
  imputed?: Imputed;
}

export interface Imputed {
  count: number;
  /** The covariates' columns with their gaps. */
  given: Subset;
  /** Those columns, and the whole rows, as the k-th imputation completes them. */
  covariates(k: number): Subset;
  completed(k: number): Observed;
}

export interface BuiltModel extends Observed {
  design: Design;
  warnings: Diagnostic[];
}

/** Builds the model on the complete rows of the table, or of those `among` them. */
export function buildModel(table: Table, specification: Specification, among?: ArrayLike<number>): BuiltModel {
  const { options, copula, formulas, factors, terminal, shared } = specification;
  const { data, times, weights, clusters, dropped } = completeRows(table, specification, among);
  const needRows = (needed: number, what: string) => {
    if (data.rows >= needed) return;
    const remedy = [...warningTexts(dropped), "Use more rows or fewer terms."].join(" ");
    throw new InputError(`${what} needs at least ${needed} rows, but ${data.rows} can be used. ${remedy}`);
  };
  needRows(
    1 + Math.max(...specification.margins.map(({ baseline }) => baseline.size)),
    "Even a model without covariates",
  );
  specification.margins.forEach(({ label }, i) => checkEvents(times[i], label));

  const together = shared ? learnShared(formulas, data, factors, times, shared === true) : [];
  const learnt = formulas.map((formula, i) => {
    const own = together.at(i) ?? learnEquation(formula, data, factors, times[i]);
    const columns = own.equation.terms.filter((term) => !isShrunk(term)).flatMap(({ names }) => names);
    const size = columns.length + (formula.baseline?.size ?? 1) * (own.strata?.length ?? 1);
    if (own.strata) checkStrata(own.strata.length, formula.baseline?.size ?? 1);
    needRows(size + 1, `With ${size} coefficients, ${shown(formula.source)}`);
    if (i >= together.length) own.warnings.push(...checkEquation(own.equation, own.covariates));
    return own;
  });
  // Cutting a subject's follow-up into periods changes neither the knots nor the counts.
  const whole = times.map((own) => wholeFollowUp(own, weights));
  const margins = specification.margins.map(
    ({ label, link, competing, baseline: { term, text, size, logTime } }, i): MarginDesign => {
      const [own, ownWeights] = shared === true
        ? [stackedTimes(times), weights && stack([weights, weights])]
        : [whole[i].times, whole[i].weights];
      const knots = text ? baselineFor(own, size, logTime) : defaultBaseline(own, ownWeights);
      const lateEntries = whole[i].times.entry?.filter((entry) => entry > 0).length;
      return {
        label,
        link,
        term,
        baseline: { ...knots, strata: learnt[i].strata },
        counts: countsOf(whole[i].times),
        lateEntries,
        ...competing !== undefined &&
          { competing: { label: competing, events: times[i].competing!.filter(Boolean).length } },
      };
    },
  );
  const design: Design = {
    options,
    margins,
    copula,
    equations: learnt.map(({ equation }) => equation),
    terminal,
    shared: shared ? { blocks: learnt[0].equation.terms.length, baseline: shared === true } : undefined,
    rows: data.rows,
    fingerprint: fingerprintOf(times, weights),
    clusters: options.cluster === undefined ? undefined : new Set(clusters).size,
    ...times[0].subject && { subjects: whole[0].times.time.length },
  };
  const problem = { ...problemOf(design, times, learnt.map(({ covariates }) => covariates), weights), clusters };
  const warnings = [
    ...specification.warnings,
    ...dropped,
    ...margins.flatMap(({ label, baseline }, i) =>
      baselineWarnings(whole[i].times, baseline, label, "leave the baseline out of that outcome's formula")
    ),
    ...learnt.flatMap(({ warnings }) => warnings),
    ...clusterWarnings(design),
    ...terminalWarnings(design, times),
  ];
  return { design, problem, data, warnings: distinct(warnings) };
}

/** The data show the dependence only where the other event comes first. Warns if the terminal one does at least half as often. */
function terminalWarnings({ terminal, copula, margins }: Design, times: Times[]): Diagnostic[] {
  if (terminal === undefined || copula?.code === "I") return [];
  const { status } = times[1 - terminal], events = status.filter(isEvent).length;
  const without = times[terminal].status.filter((own, row) => isEvent(own) && !isEvent(status[row])).length;
  if (2 * without < events) return [];
  const [ending, other] = [terminal, 1 - terminal].map((i) => shown(margins[i].label));
  return [
    warning(
      "latent-effects",
      "serious",
      { without, events },
      message`${without} subjects had ${ending} without ${other}, and ${events} had ${other}. Its latent effects
        then rest heavily on the copula, which the data cannot check there, and can take on the effects on
        ${ending}.`,
      advice`For cause-specific effects, use the illness-death model: ${callable("fitIllnessDeath")}.`,
    ),
  ];
}

/** With fewer clusters, sandwich standard errors run too small (Cameron and Miller, 2015, put the limit at 20 to 50). */
const FEW_CLUSTERS = 30;

export function clusterWarnings({ clusters = Infinity, options: { cluster } }: Design): Diagnostic[] {
  if (clusters >= FEW_CLUSTERS) return [];
  if (clusters === 1) {
    throw new InputError(`${shown(cluster)} puts every row in one cluster, which gives no standard errors.`);
  }
  return [
    warning(
      "few-clusters",
      "serious",
      { column: cluster!, clusters },
      message`${labelled(cluster!)} has only ${clusters} clusters, and with fewer than ${FEW_CLUSTERS} robust
        standard errors tend to be too small.`,
      advice`Consider it as a covariate or in strata() instead.`,
    ),
  ];
}

/** The complete rows of any table, or of those `among` them, under a model whose margins are its outcomes. */
export function observe(design: Design, table: Table, among?: ArrayLike<number>): Observed {
  const { data, times, weights, clusters } = rowsUnder(design, table, specify, among);
  return { problem: { ...problemOf(design, times, data, weights), clusters }, data };
}

/** The complete rows under a model that was built before. The table need not have its weights or clusters. */
export function rowsUnder<Options>(
  design: Design,
  table: Table,
  specifyKind: (table: Table, options: Options) => RowSpecification,
  among?: ArrayLike<number>,
): ReturnType<typeof completeRows> {
  const { weights: given, cluster, ...rest } = design.options;
  const rowsWith = (weights: typeof given) => {
    const options = { ...rest, weights, cluster: cluster !== undefined && table.has(cluster) ? cluster : undefined };
    return completeRows(table, specifyKind(table, options as Options), among);
  };
  const mayApply = typeof given === "string" ? table.has(given) : given?.length === table.rows;
  const rows = rowsWith(mayApply ? given : undefined);
  // Weights given as a list belong to the fitted rows alone.
  const isListed = mayApply && typeof given !== "string";
  const isStray = isListed && fingerprintOf(rows.times, rows.weights) !== design.fingerprint;
  return isStray ? rowsWith(undefined) : rows;
}

/** Whether these are the outcomes and weights that a model was fitted to. */
export function hasFittedOutcomes({ fingerprint }: Design, problem: Problem): boolean {
  return fingerprintOf(outcomeTimes(problem), problem.weights) === fingerprint;
}

export function fingerprintOf(times: Times[], weights?: Float64Array): string {
  const hash = createHash("sha256");
  for (const { status, time, upper, entry, competing } of times) {
    // NaN has many bit patterns.
    hash.update(status).update(time).update(upper.map((bound) => bound || 0));
    if (entry?.some((own) => own > 0)) hash.update(entry);
    if (competing) hash.update(competing);
  }
  if (weights?.some((weight) => weight !== 1)) hash.update(weights);
  return hash.digest("hex");
}

/** Leaves out rows of weight 0 and, with a warning in `dropped`, those that miss a value that the model uses. */
export function completeRows(table: Table, specification: RowSpecification, among?: ArrayLike<number>) {
  const { covariates, margins, missing, weights, options: { robust, cluster } } = specification;
  const used = copyOf(table, covariates), candidates = among ? Array.from(among) : range(0, table.rows);
  const groups = cluster === undefined ? undefined : table.column(cluster);
  const gapsIn = (name: Prose, column: Column) => ({ name, rows: missingAmong(column, candidates) });
  const allowed = columnsWithGapsAllowed(specification.formulas);
  const ofCovariates = covariates.filter((name) => !allowed.has(name))
    .map((name) => gapsIn(labelled(name), used.column(name)));
  const gaps = [
    { name: margins.length > 1 ? "an outcome" : "the outcome", rows: candidates.filter((row) => missing[row] === 1) },
    { name: "the weight", rows: weights ? candidates.filter((row) => Number.isNaN(weights[row])) : [] },
    ...groups ? [gapsIn("the cluster", groups)] : [],
    ...ofCovariates,
  ].filter(({ rows }) => rows.length > 0);
  const incomplete = new Set(gaps.flatMap(({ rows }) => rows));
  const rows = candidates.filter((row) => !incomplete.has(row) && weights?.[row] !== 0);
  const causes = separated(gaps.map(({ name, rows }) => message`${name} in ${rows.length}`), ", ");
  const lost = new Set(gaps.filter((gap) => !ofCovariates.includes(gap)).flatMap(({ rows }) => rows));
  const canImpute = lost.size < incomplete.size;
  const dropped = incomplete.size === 0 ? [] : [
    warning(
      "rows-left-out",
      levelOfLoss(incomplete.size, candidates.length),
      { lost: incomplete.size, rows: candidates.length },
      message`${incomplete.size} of ${candidates.length} rows ${incomplete.size === 1 ? "was" : "were"} dropped
        for missing values (${causes}): ${listedRows(candidates.filter((row) => incomplete.has(row)))}.`,
      ...canImpute ? [advice`To keep those that miss only covariates, fit with ${setting("impute", true)}.`] : [],
    ),
  ];
  const filled = ridgeGapWarnings(used, [...allowed].filter(used.has), rows);
  const own = weights && Float64Array.from(rows, (row) => weights[row]);
  // Sampling weights are scaled to a mean of 1, so that smoothing and AIC see as many subjects as there are rows.
  const scale = own && robust ? moments(own).mean : 1;
  return {
    data: subsetOf(used, rows),
    times: margins.map(({ times }) => timesAt(times, rows)),
    weights: own?.map((weight) => weight / scale),
    clusters: robust ? clustersOf(rows, margins[0].times, groups) : undefined,
    dropped: [...dropped, ...filled],
  };
}

/** Each row's cluster, counted from 0. Without a column of them, each subject is its own. */
function clustersOf(rows: number[], times: Times, column?: Column): Int32Array {
  const keys = (column?.kind === "factor" ? column.codes : column?.values) ?? times.subject;
  if (!keys) return Int32Array.from(rows.keys());
  const split = times.subject && periodsOf(times, rows).find((own) => own.some((row) => keys[row] !== keys[own[0]]));
  if (split) {
    throw new InputError(
      message`A subject's periods must be in one ${option("cluster")}, but those in ${listedRows(split)} are not.`,
    );
  }
  return numbered(rows.map((row) => keys[row]));
}

export function countsOf({ status }: Times): MarginDesign["counts"] {
  const counts = Object.values(Status).map(() => 0);
  for (let row = 0; row < status.length; row++) counts[status[row]]++;
  return Object.fromEntries(
    Object.entries(Status).map(([name, code]) => [name, counts[code]]),
  ) as MarginDesign["counts"];
}
