/**
 * Does each effect stay constant over time? As in Grambsch and Therneau (1994), each coefficient β is let vary as β + γ
 * g(t), and γ = 0 is tested. Here g is the share of average subjects who have had the event by t. It is bounded, and
 * rises where the events are, so neither the unit of time nor a few extreme times matter.
 *
 * Under strong dependence a copula's likelihood speaks mostly of the difference between the two times, and hides a drift
 * that both share. So each margin is fitted and tested alone. That does not hold after delayed entry, or for an event
 * that a terminal one prevents. There the copula is used, with the covariate's effect on the other time free to drift too.
 */
import { columnsOf } from "../describe/wording.ts";
import { callable, message } from "../diagnostics/message.ts";
import { fitProblem } from "../fit/estimation.ts";
import type { FitState } from "../fit/fitted.ts";
import { InputError } from "../input_error.ts";
import { efficientRows, empiricalCovariance } from "../inference/efficient_scores.ts";
import { frameOfRecords } from "../io/frame.ts";
import { likelihoodAt } from "../likelihood/formulation.ts";
import type { ModelColumn } from "../likelihood/column_pass.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { type Model, spansFor } from "../likelihood/model.ts";
import { type PartEstimate, partEstimate, partModel, partsOf } from "../likelihood/parts.ts";
import { marginAlone, type Problem } from "../likelihood/problem.ts";
import { SLOT } from "../likelihood/sample.ts";
import { factorise, solve } from "../numeric/cholesky.ts";
import { dot, range } from "../numeric/dense.ts";
import { type ChiSquareTest, quadraticTest } from "../numeric/quadratic_form.ts";
import { periodsOf } from "../outcome/periods.ts";
import { hasDelayedEntry, type Times } from "../outcome/times.ts";
import { isPrevented } from "../prediction/courses.ts";
import { columnsIn, isShrunk, isSmooth, variesWithTime } from "../terms/equation.ts";
import { formatFixed, formatPValue } from "../view/format.ts";
import { type ResultFrame, withSummary } from "../view/result.ts";
import { eventChance, fittedRows, testWarnings } from "./score_test.ts";
import { separateFits } from "../imputation/completed.ts";
import { pooledChiSquare } from "../inference/rubin.ts";

const ALL_TERMS = "(all terms)";

/** One test. `equation` counts from 1. */
export type ProportionalTest = ChiSquareTest & { equation: number; term: string };

/** The columns whose effects may change, for each term of a margin. A smooth term changes as a whole, by a factor. */
function constantTerms(design: Model, estimate: PartEstimate, problem: Problem, margin: number) {
  const { terms, variables } = design.equations[margin], { blocks } = problem.margins[margin].covariates;
  const first = spansFor(design)[margin].covariates;
  const keyOf = (term: typeof terms[number]) => term.variables.flatMap((i) => columnsIn(variables[i])).sort().join();
  const varying = new Set(terms.filter(variesWithTime).map(keyOf));
  return terms.flatMap((term, i) => {
    const { columns } = blocks[i];
    if (columns.length === 0 || term.kind === "random" || isShrunk(term) || varying.has(keyOf(term))) return [];
    const effect = () =>
      columns[0].map((_, row) =>
        columns.reduce((sum, column, j) => sum + column[row] * estimate.coefficients[first + term.start + j], 0)
      );
    // Shared margins pair their terms by place, as those of the left and the right eye.
    const key = design.shared ? `${i}` : keyOf(term);
    return [{ margin, term: term.label, key, columns: isSmooth(term) ? [effect()] : columns }];
  });
}

/** Makes the column x · g(t) of a margin, with x centred. */
function changeOverTime(
  { pass, sample }: Likelihood,
  margin: number,
  times: Times,
): (values: Float64Array) => ModelColumn {
  // A subject counts once in the averages, however many periods it has.
  const weights = sample.weights.slice();
  for (const rows of times.subject ? periodsOf(times) : []) for (const row of rows) weights[row] /= rows.length;
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const average = dot(weights, pass.inputs[margin]) / total, chanceAt = eventChance(sample.links[margin]);
  const factors = sample.timeSlots.filter((one) => one.margin === margin).map(({ slot, isSlope, timeOf }) => ({
    slot,
    g: pass.inputs[slot].map((own, row) => {
      if (timeOf(row) === 0) return 0;
      return isSlope
        ? own * chanceAt(average + pass.inputs[SLOT.time + margin][row]).slope
        : chanceAt(average + own).value;
    }),
  }));
  return (values) => {
    const mean = dot(weights, values) / total;
    const parts = factors.map(({ slot, g }) => {
      const products = new Float64Array(values.length);
      for (let row = 0; row < values.length; row++) products[row] = (values[row] - mean) * g[row];
      return { slot, values: products };
    });
    return { equation: margin, values, parts };
  };
}

/** A test for each term of each margin, and one for all of a margin's terms if it has several. */
export function proportionalTests(state: FitState): ProportionalTest[] {
  const all = separateFits(state).map(testsOfOne);
  if (all.length === 1) return all[0];
  return all[0].map((test, i) => ({ ...test, ...pooledChiSquare(all.map((own) => own[i].statistic), test.df) }));
}

function testsOfOne(state: FitState): ProportionalTest[] {
  const { design, estimate } = state.fitted;
  const tests = partsOf(fittedRows(state, "checkProportional")).flatMap((part) =>
    (part.problem.dependence ? copulaTests : partTests)(
      partModel(design, part),
      partEstimate(estimate, part),
      part.problem,
    )
      .map((test) => ({ ...test, equation: part.equations[test.equation - 1] + 1 }))
  );
  if (tests.length > 0) return tests;
  throw new InputError(
    message`${callable("checkProportional")} has nothing to test: the margins have no constant effect of a
      covariate.`,
  );
}

function copulaTests(design: Model, estimate: PartEstimate, problem: Problem): ProportionalTest[] {
  const { margins } = problem;
  const hasEntry = margins.some(({ times }) => hasDelayedEntry(times));
  let jointly: ProportionalTest[] | undefined;
  return margins.flatMap((_, i) => {
    const alone = marginAlone(problem, i);
    const own = hasEntry || isPrevented(design, i) ? undefined : fitProblem(alone);
    if (own?.converged) {
      const model = { margins: [design.margins[i]], equations: [design.equations[i]] };
      return partTests(model, own, alone).map((test) => ({ ...test, equation: i + 1 }));
    }
    jointly ??= partTests(design, estimate, problem);
    return jointly.filter(({ equation }) => equation === i + 1);
  });
}

function partTests(design: Model, estimate: PartEstimate, problem: Problem): ProportionalTest[] {
  const margins = range(0, problem.margins.length);
  const terms = margins.flatMap((margin) => constantTerms(design, estimate, problem, margin));
  if (terms.length === 0) return [];
  const { likelihood, point } = likelihoodAt(problem, estimate);
  const { size } = likelihood;
  const changes = margins.map((margin) => changeOverTime(likelihood, margin, problem.margins[margin].times));
  const added = terms.flatMap((term) => term.columns.map((values) => ({ term, column: changes[term.margin](values) })));
  const wide = likelihood.extended(added.map(({ column }) => column)), start = new Float64Array(wide.size);
  start.set(point);
  wide.evaluate(start);
  const departures = added.map((_, k) => ({
    scores: wide.scoreAlong(new Float64Array(wide.size).with(size + k, 1)),
    information: wide.information.subarray((size + k) * wide.size).slice(0, size),
  }));
  const scores = efficientRows(likelihood, departures);
  const indices = [...added.keys()];
  const covariance = empiricalCovariance(likelihood, scores, problem.clusters, problem.margins[0].times.subject);
  const information = indices.map((k) =>
    indices.map((l) =>
      wide.information[(size + k) * wide.size + size + l] - dot(departures[k].information, scores.adjustments[l])
    )
  );
  const placesOf = (among: typeof terms) => indices.filter((k) => among.includes(added[k].term));
  return margins.flatMap((margin) => {
    const own = terms.filter((term) => term.margin === margin);
    const others = terms.filter((term) => term.margin !== margin);
    const test = (term: string, among: typeof terms, free: typeof terms) => {
      const contrasts = freedOf(information, placesOf(among), placesOf(free));
      const totals = contrasts.map((contrast) => dot(contrast, Float64Array.from(scores.totals)));
      const products = contrasts.map((contrast) =>
        Float64Array.from(covariance, (row) => dot(Float64Array.from(row), contrast))
      );
      const variances = contrasts.map((contrast) => products.map((product) => dot(contrast, product)));
      return { equation: margin + 1, term, ...quadraticTest(totals, variances) };
    };
    return [
      ...own.map((one) => test(one.term, [one], others.filter((other) => other.key === one.key))),
      ...own.length > 1 ? [test(ALL_TERMS, own, others)] : [],
    ];
  });
}

/**
 * For each tested score, the multiples of all scores that give it once the `free` parameters have moved to their best.
 * If the data leave those open, they stay put.
 */
function freedOf(information: number[][], tested: number[], free: number[]): Float64Array[] {
  const factor = new Float64Array(free.length ** 2);
  const among = Float64Array.from(free.flatMap((k) => free.map((l) => information[k][l])));
  const canMove = free.length > 0 && factorise(among, free.length, factor);
  return tested.map((k) => {
    const contrast = new Float64Array(information.length).with(k, 1);
    if (!canMove) return contrast;
    const moves = Float64Array.from(free, (l) => information[k][l]);
    solve(factor, free.length, moves);
    free.forEach((l, i) => contrast[l] = -moves[i]);
    return contrast;
  });
}

/** `equation`, `term`, `statistic`, `df`, `pValue`. */
export function checkProportional(state: FitState): ResultFrame {
  const tests = proportionalTests(state), { margins } = state.fitted.design;
  const rows = tests.map(({ equation, term, statistic, df, pValue }, i) => [
    equation === tests[i - 1]?.equation ? "" : margins[equation - 1].label,
    term,
    formatFixed(statistic, 2),
    `${df}`,
    formatPValue(pValue),
  ]);
  const notes = [
    "A small p-value means that the term's effect changes over time, so its one ratio is an average. " +
    "Try another link, a time-varying effect, or strata.",
  ];
  const table = { columns: columnsOf(["outcome", "term"], ["chi-square", "df", "p"]), rows };
  return withSummary(frameOfRecords(tests, ["equation", "term", "statistic", "df", "pValue"], ["equation", "df"]), {
    title: "Score tests of constant effects over time",
    sections: [{ table, notes }],
    warnings: testWarnings(state),
  });
}
