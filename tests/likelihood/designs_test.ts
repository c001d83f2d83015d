import assert from "node:assert/strict";
import { coefficientsAt, formulate, rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { Likelihood, timeVarying } from "../../lib/likelihood/likelihood.ts";
import { problemAt } from "../../lib/likelihood/problem.ts";
import { localModel } from "../../lib/fit/optimum.ts";
import { dot } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { Status } from "../../lib/outcome/times.ts";
import { assertClose } from "../assert.ts";
import { assertDerivatives } from "./derivatives.ts";

const ROWS = 50, LOG_TIME = (time, slope) => slope ? 1 / time : Math.log(time);

/** Every pair of censorings twice, with weights, offsets, strata, a block with two penalties, and late entry. */
function problemOf({ entry = [true, true], shared, code = "G0", strata = [2, 2] } = {}) {
  const random = randomStream(4), draws = (draw) => new Float64Array(ROWS).map((_, row) => draw(row));
  const penalties = [[[1, 0], [0, 0]], [[1, -1], [-1, 1]]];
  const covariates = () => ({
    blocks: [
      { columns: [draws(() => 3 + random.normal()), draws((row) => Number(row % 7 === 0))] },
      { columns: [draws(random.normal), draws(random.normal)], penalties },
    ],
    offset: draws(() => 0.2 * random.normal()),
  });
  const margins = ["PH", "PO"].map((link, i) => {
    const status = Uint8Array.from(draws((row) => Math.floor(row / 5 ** i) % 5)),
      time = draws(() => 0.5 + 2 * random.uniform());
    const enters = (row) => row % 3 > 0 && status[row] !== Status.left && status[row] !== Status.unobserved;
    return {
      link,
      baseline: { size: 5, logTime: false, from: 0.5, to: 3, strata: [..."abcdefg".slice(0, strata[i])] },
      times: {
        status,
        time,
        upper: time.map((own) => own + 0.3 + random.uniform()),
        entry: entry[i] ? draws((row) => enters(row) ? time[row] * (0.3 + 0.6 * random.uniform()) : 0) : undefined,
      },
      covariates: { ...covariates(), stratum: Int32Array.from(draws((row) => row % strata[i])) },
    };
  });
  const dependence = { copula: { code, dof: 3 }, covariates: covariates() };
  return { margins, dependence, weights: draws(() => 0.5 + random.uniform()), shared };
}

const CASES = {
  "entry in both margins": {},
  "entry in the first": { entry: [true, false], code: "C90" },
  "entry in the second": { entry: [false, true], code: "N" },
  "shared coefficients": { shared: { blocks: 2, baseline: false } },
  "shared baselines": { shared: { blocks: 1, baseline: true }, code: "F" },
  "independence": { code: "I" },
  "many strata, alike in the margins": { strata: [6, 6] },
  "many strata in one margin": { strata: [2, 7], code: "F" },
  "many strata of a shared baseline": { strata: [6, 6], shared: { blocks: 1, baseline: true }, code: "F" },
};

function pointFor({ size }) {
  const random = randomStream(5);
  return new Float64Array(size).map(() => 0.1 * random.normal() - 0.05);
}

function withVaryingColumns(problem) {
  const { likelihood } = formulate(problem, true), x = problem.weights.map((weight) => weight - 1);
  return likelihood.extended([0, 1].map((margin) => timeVarying(likelihood.sample, margin, x, LOG_TIME)));
}

for (const [name, options] of Object.entries(CASES)) {
  Deno.test(`${name}: derivatives agree with finite differences, in all and row by row`, () => {
    const problem = problemOf(options), likelihood = withVaryingColumns(problem), point = pointFor(likelihood);
    assertDerivatives(likelihood, point, name);

    const direction = point.toReversed(), h = 1e-5;
    const [up, down] = [h, -h].map((step) => {
      likelihood.evaluate(point.map((own, j) => own + step * direction[j]));
      return [likelihood.pass.values.map((value, row) => value * problem.weights[row]), ...likelihood.pass.score]
        .map((values) => values.slice());
    });
    likelihood.evaluate(point);
    const exact = [0, 1, 2].map((equation) => likelihood.informationAlong(equation, direction).map((one) => -one));
    [likelihood.scoreAlong(direction), ...exact].forEach((values, k) =>
      values.forEach((value, row) =>
        assertClose(value, (up[k][row] - down[k][row]) / (2 * h), 1e-6, `${k}, row ${row}`)
      )
    );
  });

  Deno.test(`${name}: a point with no likelihood leaves no trace in the next evaluation`, () => {
    const likelihood = withVaryingColumns(problemOf(options)), point = pointFor(likelihood);
    const evaluated = () => [likelihood.evaluate(point), ...likelihood.gradient, ...likelihood.information];
    const before = evaluated();
    for (const scale of [NaN, Infinity, 1e4, -1e4]) {
      assert.ok(!Number.isFinite(likelihood.evaluate(point.map((own) => scale * own))));
      assert.deepEqual(evaluated(), before, `after ${scale}`);
    }
  });

  Deno.test(`${name}: reported coefficients give the likelihood of the parameters`, () => {
    const problem = problemOf(options), formulation = formulate(problem, true), { likelihood } = formulation;
    likelihood.evaluate(pointFor(likelihood));
    const coefficients = coefficientsAt(formulation, localModel(likelihood, pointFor(likelihood)).point);
    for (const shared of [problem.shared, undefined]) {
      const values = rowLogLikelihoods({ ...problem, shared }, coefficients);
      assertClose(dot(values, problem.weights), likelihood.pass.value, 1e-9);
    }
  });
}

Deno.test("delayed entry divides a row by its probability of lasting until entry", () => {
  const problem = problemOf(), formulation = formulate(problem, false);
  const coefficients = coefficientsAt(formulation, pointFor(formulation.likelihood));
  const logLik = (timesOf) =>
    rowLogLikelihoods(
      { ...problem, margins: problem.margins.map((own) => ({ ...own, times: timesOf(own.times) })) },
      coefficients,
    );
  const fromStart = logLik((times) => ({ ...times, entry: undefined }));
  const atEntry = logLik(({ entry }) => (
    { time: entry, status: Uint8Array.from(entry, (own) => own > 0 ? Status.right : Status.unobserved) }
  ));
  const late = logLik((times) => times);
  late.forEach((value, row) => assertClose(value, fromStart[row] - atEntry[row], 1e-12));
  assert.deepEqual([...rowLogLikelihoods(problemAt(problem, [7, 2]), coefficients)], [late[7], late[2]]);
});

Deno.test("a row's results are the same whether the rows censored alike are scattered or follow each other", () => {
  const problem = problemOf(), scattered = Array.from({ length: 75 }, (_, i) => i % ROWS);
  const kind = (row) => 5 * problem.margins[0].times.status[row] + problem.margins[1].times.status[row];
  const formulation = formulate(problem, false);
  const coefficients = coefficientsAt(formulation, pointFor(formulation.likelihood));
  const expected = rowLogLikelihoods(problem, coefficients);
  for (const sign of [0, 1, -1]) {
    const rows = scattered.toSorted((a, b) => sign * (kind(a) - kind(b)));
    const found = rowLogLikelihoods(problemAt(problem, rows), coefficients);
    assert.deepEqual([...found], rows.map((row) => expected[row]));
  }
});

Deno.test("rows that fill several tiles give what each copy of them gives", () => {
  const problem = problemOf(),
    copies = 45,
    many = problemAt(problem, Array.from({ length: copies * ROWS }, (_, i) => i % ROWS));
  const [one, all] = [problem, many].map((own) => {
    const { sample, columns } = formulate(own, false).likelihood, nested = new Likelihood(sample, columns, []);
    const point = pointFor(nested), wide = nested.extended([timeVarying(sample, 0, own.weights, LOG_TIME)]);
    nested.evaluate(point);
    const totals = [wide.evaluateFrom(nested, Float64Array.of(...point, 0)), ...wide.gradient, ...wide.information];
    return { totals, tiles: sample.tiles.length, rows: [nested.pass.values, nested.scoreAlong(point)] };
  });
  assert.deepEqual([one.tiles, all.tiles], [1, 3]);
  all.totals.forEach((total, i) => assertClose(total / copies, one.totals[i], 1e-9));
  all.rows.forEach((values, k) => values.forEach((value, row) => assertClose(value, one.rows[k][row % ROWS], 1e-12)));
});
