/** A problem as the optimiser sees it, and the way back to the coefficients that are reported. */
import { addMultiple, dot, moments, range } from "../numeric/dense.ts";
import { remainders, surelyUnexplained } from "../terms/identifiable.ts";
import { kindOf } from "../terms/kinds.ts";
import { columnsOf, type TermBlock } from "../terms/term.ts";
import type { ModelColumn, Part } from "./column_pass.ts";
import { Likelihood, timeVarying } from "./likelihood.ts";
import { differencePenalty } from "./monotone.ts";
import { partsOf } from "./parts.ts";
import type { Penalty } from "./penalty.ts";
import { DEPENDENCE, equationsOf, type Estimate, type Problem, type Span, spansOf, stack } from "./problem.ts";
import { type Sample, sampleOf } from "./sample.ts";

export interface Formulation {
  likelihood: Likelihood;
  spans: Span[];
  /**
   * The linear map from parameters, with each baseline anchored at 0, to coefficients. For each coefficient: its own
   * parameter first, then any others. Shared coefficients have the same; one that is held at 0 has none.
   */
  coefficients: { parameter: number; weight: number }[][];
  /** Each equation's penalties: its blocks', then its baseline's. */
  penalties: Penalty[][];
}

/** Where the search for λ begins. Penalised columns and log increments are of order 1, so this is a prior of that size. */
const STARTING_LAMBDA = 1;

/** The same for a ridge, whose columns together have an effect of order 1. */
function startingRidge(columns: readonly Float64Array[]): number {
  return Math.max(columns.reduce((sum, values) => sum + dot(values, values) / values.length, 0), STARTING_LAMBDA);
}

/** `standardise` conditions the unpenalised columns for the optimiser. */
export function formulate(problem: Problem, standardise: boolean): Formulation {
  if (problem.margins[0].times.competing) throw new Error("A competing event needs the rows of weightedRows.");
  const sample = sampleOf(problem), equations = equationsOf(problem), { shared } = problem;
  const spans = spansOf(
    equations.map((own, i) => ({ columns: columnsOf(own).length, baseline: problem.margins[i]?.baseline })),
  );
  const coefficients: Formulation["coefficients"] = range(0, spans.at(-1)!.end).map(() => []);
  const columns: ModelColumn[] = [], penalties: Penalty[][] = equations.map(() => []), distinct: Penalty[] = [];
  const nextParameter = () => sample.splineCount + columns.length;
  const contribute = (index: number, parameter: number, weight: number) => {
    if (weight !== 0) coefficients[index].push({ parameter, weight });
  };

  /** Adds blocks that have one set of parameters in all the equations `among`, from that column of each on. */
  function addBlocks(among: number[], blocks: TermBlock[][], firstColumn: number): void {
    const entries = blocks[0].flatMap((block, b) =>
      block.columns.map((_, j) => ({ block, j, values: blocks.map((own) => own[b].columns[j]) }))
    );
    const plain = entries.filter(({ block }) => standardise && !block.penalties?.length && !block.varying);
    const conditionings = conditioningOf(plain.map(({ values }) => stack(values)));
    entries.forEach((entry, place) => {
      const { block, j, values } = entry, parameter = nextParameter(), k = plain.indexOf(entry);
      for (const matrix of j === 0 ? block.penalties ?? [] : []) {
        const flat = Float64Array.from(matrix.flat());
        const isRidge = block.ridge !== undefined;
        const lambda = isRidge ? startingRidge(block.columns) : STARTING_LAMBDA;
        distinct.push({ start: parameter, size: matrix.length, matrix: flat, lambda, isRidge });
        for (const equation of among) penalties[equation].push(distinct.at(-1)!);
      }
      const { centre, scale, multiples } = conditionings[k] ??
        (standardise && !block.penalties?.length
          ? scalingOf(slotsMovedBy(sample, among[0], values[0], block, j))
          : AS_GIVEN);
      const fitted = values.map((own, e) =>
        conditioned(own, { centre, scale, multiples }, multiples.map((_, i) => plain[i].values[e]))
      );
      const parts = among.flatMap((equation, e) => slotsMovedBy(sample, equation, fitted[e], block, j));
      columns.push({ equation: among[0], values: fitted[0], parts });
      for (const equation of among) {
        const { intercept, covariates } = spans[equation], first = covariates + firstColumn;
        contribute(first + place, parameter, 1 / scale);
        contribute(intercept, parameter, -centre / scale);
        multiples.forEach((multiple, i) => contribute(first + entries.indexOf(plain[i]), parameter, -multiple / scale));
      }
    });
  }

  sample.splines.forEach(({ start, size }, margin) => {
    const { intercept, baseline } = spans[margin], perStratum = problem.margins[margin].baseline.size;
    contribute(intercept, start, 1);
    for (let j = 1; j < size; j++) {
      contribute(baseline + j - 1, start + j, 1);
      if (j % perStratum === 0) contribute(baseline + j - 1, start, -1);
    }
  });
  const common = equations.slice(0, 2).map(({ blocks }) => blocks.slice(0, shared?.blocks ?? 0));
  if (shared) addBlocks([0, 1], common, 0);
  equations.forEach(({ blocks }, equation) => {
    if (equation === DEPENDENCE) {
      if (sample.copula!.code === "I") return;
      contribute(spans[DEPENDENCE].intercept, nextParameter(), 1);
      columns.push({ equation, values: new Float64Array(sample.rows).fill(1) });
      return addBlocks([DEPENDENCE], [blocks], 0);
    }
    const before = common[equation];
    addBlocks([equation], [blocks.slice(before.length)], columnsOf({ blocks: before }).length);
    if (equation === 1 && shared?.baseline) return penalties[1].push(penalties[0].at(-1)!);
    distinct.push(baselinePenalty(sample.splines[equation], STARTING_LAMBDA, problem.margins[equation].baseline.size));
    penalties[equation].push(distinct.at(-1)!);
  });
  return { likelihood: new Likelihood(sample, columns, distinct), spans, coefficients, penalties };
}

/** The reported coefficients for some parameters, with each baseline anchored at 0. */
export function coefficientsAt({ coefficients }: Formulation, parameters: ArrayLike<number>): number[] {
  return coefficients.map((terms) =>
    terms.reduce((sum, { parameter, weight }) => sum + weight * parameters[parameter], 0)
  );
}

/**
 * The likelihood of a problem, evaluated at reported coefficients and, if given, at a fit's λ. Its columns are in the
 * covariates' own units, and its baselines are anchored at 0.
 */
export function likelihoodAt(
  problem: Problem,
  { coefficients, smoothing }: { coefficients: readonly number[]; smoothing?: Estimate["smoothing"] },
): Formulation & { point: Float64Array } {
  const formulation = formulate(problem, false), { sample, columns, penalties, size } = formulation.likelihood;
  const likelihood = new Likelihood(
    sample,
    columns,
    penalties,
    sample.blocks.map((block) => ({ ...block, anchor: 0 })),
  );
  const point = new Float64Array(size);
  formulation.coefficients.forEach(([own, ...earlier], i) => {
    if (!own) return;
    point[own.parameter] = earlier.reduce((rest, one) => rest - one.weight * point[one.parameter], coefficients[i]);
  });
  if (smoothing) formulation.penalties.forEach((own, i) => own.forEach((one, k) => one.lambda = smoothing[i][k]));
  likelihood.evaluate(point);
  return { ...formulation, likelihood, point };
}

/** Each row's log-likelihood, unweighted, at reported coefficients. */
export function rowLogLikelihoods(problem: Problem, coefficients: readonly number[]): Float64Array {
  const sums = new Float64Array(problem.margins[0].times.status.length);
  for (const part of partsOf(problem)) {
    const own = part.coefficients.map((j) => coefficients[j]);
    const { values } = likelihoodAt(part.problem, { coefficients: own }).likelihood.pass;
    part.rows.forEach((row, i) => sums[row] += (part.shares?.[i] ?? 1) * values[i]);
  }
  return sums;
}

/** The penalty on a margin's log increments. Its strata, each of `perStratum` B-splines, have one λ. */
export function baselinePenalty(
  spline: { start: number; size: number },
  lambda: number,
  perStratum: number = spline.size,
): Penalty {
  const size = perStratum - 1;
  const [start, ...repeats] = range(0, spline.size / perStratum).map((k) => spline.start + k * perStratum + 1);
  return { start, size, matrix: differencePenalty(size), lambda, repeats };
}

/** The slots that column `j` of a block moves in one equation, if it has these values. */
function slotsMovedBy(
  sample: Sample,
  equation: number,
  values: Float64Array,
  { varying }: TermBlock,
  j: number,
): Part[] {
  const parts = varying
    ? timeVarying(sample, equation, values, (time, slope) => kindOf(varying).timeFactors!(varying, time, slope)[j])
      .parts
    : [{ slot: equation, values }];
  let nonZero = 0;
  for (let row = 0; row < values.length; row++) if (values[row] !== 0) nonZero++;
  // Picking out rows is about six times slower per row than running through all.
  const isSparse = 6 * nonZero < values.length;
  return parts.map(({ slot, values }) => ({ slot, values, isSparse }));
}

/** A column is fitted as (x − Σ multiple · earlier x − centre) / scale: of order 1, and not nearly collinear. */
interface Conditioning {
  centre: number;
  scale: number;
  /** The multiple of each earlier plain column of the equation, as it was given. Mostly empty. */
  multiples: number[];
}

const AS_GIVEN: Conditioning = { centre: 0, scale: 1, multiples: [] };

/**
 * A column with less than this share of its variance unexplained, as year² has beside year, is fitted as what is left
 * of it. Otherwise its little information would pass for divergence, or fall below the floor of the eigenvalues.
 */
const NEARLY_COLLINEAR = 1e-4;

const isIndicator = (values: Float64Array) => values.every((value) => value === 0 || value === 1);

/** For an equation's plain columns. Indicators are left alone: they are of order 1, and their zeros save work. */
function conditioningOf(columns: readonly Float64Array[]): Conditioning[] {
  const needed = columns.slice(0, columns.findLastIndex((values) => !isIndicator(values)) + 1);
  const spreads = needed.map(moments);
  const sds = spreads.map(({ sd }) => sd);
  const areApart = surelyUnexplained(needed, sds).every((least) => least >= NEARLY_COLLINEAR);
  const left = areApart ? [] : [...remainders(needed)];
  return columns.map((values, j) => {
    if (isIndicator(values)) return AS_GIVEN;
    const multiples = !areApart && left[j].unexplained < NEARLY_COLLINEAR
      ? sds.slice(0, j).map((sd, i) => -left[j].coordinates[i] * sds[j] / (sd || 1))
      : [];
    const { mean, sd } = multiples.length > 0
      ? moments(conditioned(values, { ...AS_GIVEN, multiples }, columns))
      : spreads[j];
    return { centre: mean, scale: sd || 1, multiples };
  });
}

/** A column that varies with time is only scaled, as the intercept cannot make up for its centre. */
function scalingOf([{ values }]: Part[]): Conditioning {
  return { ...AS_GIVEN, scale: Math.sqrt(dot(values, values) / values.length) || 1 };
}

function conditioned(
  values: Float64Array,
  { centre, scale, multiples }: Conditioning,
  earlier: readonly Float64Array[],
): Float64Array {
  if (centre === 0 && scale === 1 && multiples.length === 0) return values;
  const result = values.slice();
  multiples.forEach((multiple, i) => addMultiple(result, -multiple, earlier[i]));
  for (let row = 0; row < result.length; row++) result[row] = (result[row] - centre) / scale;
  return result;
}
