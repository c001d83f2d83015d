/**
 * Ridges that are fitted first, and then held while the rest of the model is fitted. There are two reasons.
 *
 * - A wide ridge fits its own rows far better than it predicts others, and a baseline fitted beside it is too steep for
 *   new subjects. So the rest is fitted to the effect that each row would have if it had been left out.
 * - Under a copula, ridges would make the two margins' residuals alike, and the dependence would run away. So each
 *   margin's are fitted to that margin alone.
 */
import { coefficientsAt, type Formulation, likelihoodAt } from "../likelihood/formulation.ts";
import { Likelihood } from "../likelihood/likelihood.ts";
import { problemSpans } from "../likelihood/parts.ts";
import { withPenalties } from "../likelihood/penalty.ts";
import { type Estimate, mapEquations, marginAlone, type Problem } from "../likelihood/problem.ts";
import { weightedRows } from "../likelihood/subdistribution.ts";
import { factorise, solveLower } from "../numeric/cholesky.ts";
import { addMultiple, combine, consecutiveRanges, dot, multiply, range } from "../numeric/dense.ts";
import type { TermBlock } from "../terms/term.ts";

interface Stage extends Estimate {
  maximum: Formulation;
  /** By margin: how far each row's effect of the wide ridges would move if that row were left out. */
  shifts?: Float64Array[];
}

/** A column of a margin's ridge. Its coefficient has a `place` in the whole, and an `index` in the first stage's `fit`. */
interface Held {
  margin: number;
  values: Float64Array;
  place: number;
  fit: Stage;
  index: number;
}

/**
 * `fit` maximises a problem's penalised likelihood, and `fitLast` does so for the last stage. The result's `local` and
 * `maximum` are that stage's.
 */
export function fitInStages<Last extends Stage>(
  problem: Problem,
  fit: (problem: Problem) => Stage,
  fitLast: (problem: Problem) => Last,
): Last {
  const { margins, dependence, shared } = problem;
  // Margins that share their coefficients are as far apart as they can be under independence.
  const isJoined = dependence !== undefined && !(shared && dependence.copula.code === "I");
  const isHeld = ({ ridge }: TermBlock) => isJoined ? ridge !== undefined : ridge === "wide";
  if (!margins.some(({ covariates }) => covariates.blocks.some(isHeld))) return fitLast(problem);

  const areApart = isJoined && !shared;
  const firstStages = (): Stage[] => {
    if (areApart) return margins.map((_, i) => fitInStages(marginAlone(problem, i), fit, fit));
    const whole = isJoined ? fitInStages(independent(problem), fit, fit) : fit(problem);
    return margins.map(() => whole);
  };
  const firsts = firstStages();
  const ownEquation = (margin: number) => areApart ? 0 : margin;
  const spans = problemSpans(problem);
  const held = margins.flatMap(({ covariates: { blocks } }, margin) => {
    const places = consecutiveRanges(spans[margin].covariates, blocks.map(({ columns }) => columns.length));
    const before = areApart ? spans[margin].intercept : 0;
    return blocks.flatMap((block, b) =>
      (isHeld(block) ? block.columns : []).map((values, j): Held => (
        { margin, values, place: places[b][j], fit: firsts[margin], index: places[b][j] - before }
      ))
    );
  });
  const shifts = isJoined
    ? firsts.map((first, i) => first.shifts?.[ownEquation(i)] ?? new Float64Array(held[0].values.length))
    : leftOutShifts(problem, held);

  const last = fitLast(withOffsets(problem, held, isHeld, shifts));
  const unshifted = weightedRows(withOffsets(problem, held, isHeld)).problem;
  const smoothing = last.smoothing.map((own, i) => {
    if (i >= margins.length) return own;
    const areHeld = margins[i].covariates.blocks.flatMap((block) => block.penalties?.map(() => isHeld(block)) ?? []);
    const others = own.values();
    return firsts[i].smoothing[ownEquation(i)].map((lambda, k) => areHeld[k] ? lambda : others.next().value!);
  });
  return {
    ...withHeld(last, held, problem),
    smoothing,
    logLik: likelihoodAt(unshifted, last).likelihood.pass.value,
    converged: last.converged && firsts.every(({ converged }) => converged),
    shifts,
  };
}

function independent(problem: Problem): Problem {
  return {
    ...problem,
    dependence: { copula: { ...problem.dependence!.copula, code: "I" }, covariates: { blocks: [] } },
  };
}

/** The problem with the held columns' effects as offsets. Their blocks stay, empty, so that the others keep their places. */
function withOffsets(
  problem: Problem,
  held: readonly Held[],
  isHeld: (block: TermBlock) => boolean,
  shifts?: Float64Array[],
): Problem {
  return mapEquations(problem, (covariates, equation) => {
    const own = held.filter(({ margin }) => margin === equation);
    if (own.length === 0) return covariates;
    const offset = combine(own.map(({ values }) => values), own.map(({ fit, index }) => fit.coefficients[index]));
    if (covariates.offset) addMultiple(offset, 1, covariates.offset);
    if (shifts) addMultiple(offset, 1, shifts[equation]);
    return { ...covariates, offset, blocks: covariates.blocks.map((block) => isHeld(block) ? { columns: [] } : block) };
  });
}

/** Takes values in the rows of a problem's likelihood to their totals in its own rows, which a competing event splits. */
function totalsByRow(problem: Problem): (values: Float64Array) => Float64Array {
  const { rows } = weightedRows(problem);
  return (values) => {
    const totals = new Float64Array(problem.margins[0].times.status.length);
    rows.forEach((row, i) => totals[row] += values[i]);
    return totals;
  };
}

/**
 * One Newton step for each row, with all but the held coefficients fixed. With the row's columns Z in one or two
 * independent margins, its scores u and informations W there, and H = Z V Z′, the step is −(1 − H W)⁻¹ H u.
 */
function leftOutShifts(problem: Problem, held: readonly Held[]): Float64Array[] {
  const { local, maximum: { likelihood: { pass } } } = held[0].fit;
  const parameters = [...new Set(held.map(({ index }) => local.parameters[index]!))];
  const size = parameters.length;
  const penalised = withPenalties(local.information, local.penalties);
  const factor = new Float64Array(size * size);
  const information = Float64Array.from(parameters.flatMap((i) => parameters.map((j) => penalised.at(i, j))));
  const shifts = [0, 1].map(() => new Float64Array(held[0].values.length));
  // The first stage has then not converged, and says so.
  if (!factorise(information, size, factor)) return shifts;

  const totals = totalsByRow(problem);
  const ofMargins = (of: (margin: number) => Float64Array) =>
    [0, 1].map((margin) => margin < problem.margins.length ? totals(of(margin)) : shifts[margin].slice());
  const [u1, u2] = ofMargins((margin) => pass.score[margin]);
  const [w1, w2] = ofMargins((margin) => pass.curvature[margin][margin]);
  const positions = held.map(({ index }) => parameters.indexOf(local.parameters[index]!));
  for (const row of range(0, u1.length)) {
    const z = [0, 1].map(() => new Float64Array(size));
    held.forEach(({ margin, values }, j) => z[margin][positions[j]] = values[row]);
    for (const margin of problem.margins.keys()) solveLower(factor, size, z[margin]);
    const [h11, h12, h22] = [dot(z[0], z[0]), dot(z[0], z[1]), dot(z[1], z[1])];
    const moves = [h11 * u1[row] + h12 * u2[row], h12 * u1[row] + h22 * u2[row]];
    const [a, b, c, d] = [1 - h11 * w1[row], -h12 * w2[row], -h12 * w1[row], 1 - h22 * w2[row]];
    const determinant = a * d - b * c;
    shifts[0][row] = (b * moves[1] - d * moves[0]) / determinant;
    shifts[1][row] = (c * moves[0] - a * moves[1]) / determinant;
  }
  return shifts;
}

/** The last stage's estimate over all the problem's coefficients. */
function withHeld<Last extends Stage>(last: Last, held: readonly Held[], problem: Problem): Last {
  const spans = problemSpans(problem);
  const heldPlaces = new Set(held.map(({ place }) => place));
  const free = range(0, spans.at(-1)!.end).filter((place) => !heldPlaces.has(place));
  const merged = <Entry>(ofLast: ArrayLike<Entry>, ofHeld: ArrayLike<Entry>): Entry[] => {
    const all = new Array<Entry>(free.length + held.length);
    free.forEach((place, i) => all[place] = ofLast[i]);
    held.forEach(({ place }, j) => all[place] = ofHeld[j]);
    return all;
  };
  const both = (key: "coefficients" | "edf" | "refDf") =>
    merged(last[key], held.map(({ fit, index }) => fit[key][index]));

  // With the slopes A and the first stage's covariance V, the last stage's coefficients gain the covariance A V A′.
  const variance = held.map((a) =>
    Float64Array.from(held, (b) => a.fit === b.fit ? a.fit.covariance[a.index][b.index] : 0)
  );
  const slopes = slopesIn(held, last, problem);
  const crossed = slopes.map((own) => combine(variance, own));
  return {
    ...last,
    coefficients: both("coefficients"),
    covariance: merged(
      last.covariance.map((row, i) => merged(row.map((entry, k) => entry + dot(crossed[i], slopes[k])), crossed[i])),
      variance.map((row, j) => merged(crossed.map((own) => own[j]), row)),
    ),
    edf: both("edf"),
    refDf: both("refDf"),
    diverging: last.diverging.map((i) => free[i]),
    local: { ...last.local, parameters: merged(last.local.parameters, held.map(() => undefined)) },
    maximum: { ...last.maximum, spans, coefficients: merged(last.maximum.coefficients, held.map(() => [])) },
  };
}

/** For each coefficient of the last stage, its derivative in each held one. */
function slopesIn(held: readonly Held[], { maximum, local }: Stage, problem: Problem): Float64Array[] {
  const { sample, columns, penalties, blocks } = maximum.likelihood;
  const likelihood = new Likelihood(sample, columns, penalties, blocks.map((block) => ({ ...block, anchor: 0 })));
  likelihood.evaluate(local.point);
  const totals = totalsByRow(problem);
  const byRow = problem.margins.map((_, margin) =>
    likelihood.axes().map((axis) => totals(likelihood.informationAlong(margin, axis)))
  );
  const moves = held.map(({ margin, values }) => {
    const pull = Float64Array.from(byRow[margin], (information) => -dot(information, values));
    return coefficientsAt(maximum, multiply(local.covariance, pull));
  });
  return maximum.coefficients.map((_, i) => Float64Array.from(moves, (own) => own[i]));
}
