import assert from "node:assert/strict";
import * as fc from "fast-check";
import { COPULA_CODES } from "../../lib/copula/copulas.ts";
import { Status } from "../../lib/outcome/times.ts";
import { Contribution } from "../../lib/likelihood/contribution.ts";
import { baselinePenalty, rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { Likelihood, timeVarying } from "../../lib/likelihood/likelihood.ts";
import { sampleOf } from "../../lib/likelihood/sample.ts";
import { factorise } from "../../lib/numeric/cholesky.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { Workspace } from "../../lib/numeric/simd/workspace.ts";
import { assertClose } from "../assert.ts";
import { assertDerivatives } from "./derivatives.ts";

const BASELINE = { size: 5, logTime: false, from: 0.5, to: 3 };
const LINK_PAIRS = [["PH", "PO"], ["PO", "probit"], ["probit", "PH"]];

/** Weighted rows, censored alike, with a covariate in each equation. Some times lie beyond the spline's range. */
function likelihoodOf(statuses, code, links, random, rows = 3) {
  const draws = (draw) => new Float64Array(rows).map(draw);
  const margins = statuses.map((status, i) => {
    const time = draws(() => 0.2 + 2 * random.uniform()), upper = time.map((own) => own + 0.3 + random.uniform());
    return {
      link: links[i],
      baseline: BASELINE,
      covariates: { blocks: [] },
      times: { status: new Uint8Array(rows).fill(status), time, upper },
    };
  });
  const sample = sampleOf({
    margins,
    dependence: { copula: { code, dof: 3 }, covariates: { blocks: [] } },
    weights: draws(() => 0.5 + random.uniform()),
  });
  const columns = [2, 0, 1, 2].map((equation, i) => ({ equation, values: draws(i === 0 ? () => 1 : random.normal) }));
  return new Likelihood(sample, columns, sample.splines.map((spline) => baselinePenalty(spline, 0.7)));
}

Deno.test("the gradient and Hessian agree with finite differences for every copula and pair of censorings", () => {
  COPULA_CODES.forEach((code, index) => {
    const random = randomStream(1, code);
    for (const [firstName, first] of Object.entries(Status)) {
      for (const [secondName, second] of Object.entries(Status)) {
        const likelihood = likelihoodOf([first, second], code, LINK_PAIRS[index % 3], random);
        const point = new Float64Array(likelihood.size).map(() => 0.2 * random.normal() - 0.2);
        assertDerivatives(likelihood, point, `${code} ${firstName} ${secondName}`);
      }
    }
  });
});

Deno.test("each of the 16 pairs of censorings contributes what FGM's formulas give by hand", () => {
  // Equal increments of 1 and knots 1 apart make η = intercept + t + 1, so S = 1 / (1 + e^η) and f = S (1 − S).
  const baseline = { size: 4, logTime: false, from: 0, to: 1 }, theta = Math.tanh(0.8);
  const C = (u, v) => u * v * (1 + theta * (1 - u) * (1 - v));
  const h = (u, v) => v * (1 + theta * (1 - 2 * u) * (1 - v)), c = (u, v) => 1 + theta * (1 - 2 * u) * (1 - 2 * v);
  const [u, uUpper, v, vUpper] = [-2 + 0.3, -2 + 0.9, -1 + 0.5, -1 + 1.4].map((eta) => 1 / (1 + Math.exp(eta + 1)));
  const bounds = (status, at, upper) => [undefined, [at, 0], [1, at], [at, upper]][status];

  for (let first = 0; first < 4; first++) {
    for (let second = 0; second < 4; second++) {
      const a = bounds(first, u, uUpper), b = bounds(second, v, vUpper);
      const joint = a && b
        ? C(a[0], b[0]) - C(a[0], b[1]) - C(a[1], b[0]) + C(a[1], b[1])
        : a
        ? h(v, a[0]) - h(v, a[1])
        : b
        ? h(u, b[0]) - h(u, b[1])
        : c(u, v);
      const covariates = { blocks: [] };
      const margins = [[first, 0.3, 0.9], [second, 0.5, 1.4]].map(([status, time, upper]) => (
        { link: "PO", baseline, covariates, times: { status: Uint8Array.of(status), time: [time], upper: [upper] } }
      ));
      const problem = { margins, dependence: { copula: { code: "FGM", dof: 3 }, covariates } };
      const expected = Math.log(joint * (a ? 1 : u * (1 - u)) * (b ? 1 : v * (1 - v)));
      assertClose(
        rowLogLikelihoods(problem, [-2, 0, 0, 0, -1, 0, 0, 0, 0.8])[0],
        expected,
        1e-12,
        `${first} ${second}`,
      );
    }
  }
});

Deno.test("a rectangle far in the tails keeps its accuracy", () => {
  // Under independence it is a product; from the "after" side alone it would cancel to nothing.
  const contribution = new Contribution(["PO", "PO"], { code: "FGM", dof: 3 });
  for (const [first, second] of [[-50, -45], [-50, 45], [50, -45], [50, 45]]) {
    contribution.eta.set([first, second, 0, first + 1, second + 1]);
    const logMass = (eta) => Math.log(Math.abs(Math.exp(-Math.abs(eta + 1)) - Math.exp(-Math.abs(eta))));
    assertClose(contribution.rectangle(Status.interval, Status.interval), logMass(first) + logMass(second), 1e-10);
  }
});

/** One row with two intervals from 0.25 to 0.75, independent and log-logistic, with η = level + t. */
function twoIntervals() {
  const times = { status: Uint8Array.of(Status.interval), time: [0.25], upper: [0.75] }, covariates = { blocks: [] };
  const margin = { link: "PO", baseline: { size: 4, logTime: false, from: 0, to: 1 }, covariates, times };
  return { margins: [margin, margin], dependence: { copula: { code: "FGM", dof: 3 }, covariates } };
}

Deno.test("the likelihood of such a rectangle keeps it too", () => {
  const logMass = (level) =>
    Math.log(Math.sinh(0.25) / 2 / Math.cosh((level + 0.25) / 2) / Math.cosh((level + 0.75) / 2));
  for (const [first, second] of [[0, 1], [-9, -9], [-50, -45], [-50, 45], [50, 45]]) {
    const [found] = rowLogLikelihoods(twoIntervals(), [first - 1, 0, 0, 0, second - 1, 0, 0, 0, 0]);
    assertClose(found, logMass(first) + logMass(second), 1e-10, `${first} ${second}`);
  }
});

Deno.test("intervals that a time-varying effect reverses have no likelihood, even two at once", () => {
  const sample = sampleOf(twoIntervals());
  const columns = [0, 1].map((margin) => timeVarying(sample, margin, Float64Array.of(1), (time) => time));
  const at = (...effects) =>
    new Likelihood(sample, columns, []).evaluate(Float64Array.of(...Array(8).fill(0), ...effects));
  assert.deepEqual([at(0, 0), at(-2, 0), at(0, -2), at(-2, -2)].map(Number.isFinite), [true, false, false, false]);
});

Deno.test("a huge λ adds no rounding error to a baseline with equal increments", () => {
  const { sample, columns } = likelihoodOf([Status.exact, Status.right], "C0", ["PH", "PO"], randomStream(3));
  const penalised = (lambda) =>
    new Likelihood(sample, columns, sample.splines.map((own) => baselinePenalty(own, lambda)));
  for (let seed = 0; seed < 20; seed++) {
    const random = randomStream(seed), point = new Float64Array(14).map(() => -0.3 + 1e-12 * random.normal());
    assertClose(penalised(1e9).evaluate(point), penalised(0).evaluate(point), 1e-12);
  }
});

function spoilWorkspace() {
  const workspace = Workspace.with(0);
  workspace.doubles.fill(NaN);
  workspace.holds = undefined;
}

Deno.test("likelihoods that take turns in the workspace give what each gives alone", async () => {
  const random = randomStream(6), { exact, right, left, interval } = Status;
  const likelihoods = [[exact, right, 3], [right, exact, 25], [interval, exact, 40], [left, interval, 1100], [
    exact,
    exact,
    12,
  ]]
    .map(([first, second, rows]) => likelihoodOf([first, second], "C0", ["PH", "PO"], random, rows));
  const point = new Float64Array(14).map(() => 0.2 * random.normal()), identity = new Float64Array(300 ** 2);
  for (let i = 0; i < 300; i++) identity[301 * i] = 1;
  const wide = likelihoods.map((own) => own.extended([own.columns[1]]));
  const results = (own, value) => [value, ...own.gradient, ...own.information];
  const steps = likelihoods.map((own, i) => [
    () => results(own, own.evaluate(point)),
    () => results(own, own.reweigh(point)),
    () => results(wide[i], wide[i].evaluateFrom(own, Float64Array.of(...point, 0))),
    () => own.scoreAlong(point),
  ]).flat().concat(() => factorise(identity, 300, identity.slice()), spoilWorkspace);
  const alone = steps.map((step) => step());
  const property = fc.property(fc.array(fc.nat(steps.length - 1), { minLength: 8, maxLength: 8 }), (order) => {
    for (const i of order) assert.deepEqual(steps[i](), alone[i]);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

Deno.test("extending a fit without a pass over the rows gives what a pass gives", () => {
  const random = randomStream(2), whole = likelihoodOf([Status.interval, Status.exact], "G0", ["PH", "PO"], random);
  const nested = new Likelihood(whole.sample, whole.columns.slice(0, 2), whole.penalties);
  const point = new Float64Array(whole.size).map((_, i) => i < nested.size ? 0.2 * random.normal() : 0);
  nested.evaluate(point.slice(0, nested.size));
  const quick = [whole.evaluateFrom(nested, point), ...whole.gradient, ...whole.information];
  assert.deepEqual(quick, [whole.evaluate(point), ...whole.gradient, ...whole.information]);
});

Deno.test("one extension after another of the same fit is right, whatever is evaluated in between", () => {
  const random = randomStream(3);
  const whole = likelihoodOf([Status.interval, Status.exact], "G0", ["PH", "PO"], random);
  const nested = new Likelihood(whole.sample, whole.columns.slice(0, 2), whole.penalties);
  const added = whole.columns[2].values;
  const found = [];
  const point = new Float64Array(whole.size);
  for (const before of ["refit", "nothing", "another point", "nothing", "refit", "nothing"]) {
    if (before === "another point") whole.evaluate(new Float64Array(whole.size));
    if (before === "refit") {
      point.set(new Float64Array(nested.size).map(() => 0.2 * random.normal()));
      nested.evaluate(point.slice(0, nested.size));
    }
    added.set(added.map(random.normal));
    whole.evaluateFrom(nested, point);
    found.push({ point: point.slice(), values: added.slice(), quick: [...whole.gradient, ...whole.information] });
  }
  for (const { point, values, quick } of found) {
    added.set(values);
    whole.evaluate(point);
    assert.deepEqual(quick, [...whole.gradient, ...whole.information]);
  }
});

Deno.test("a narrow interval has the probability that its corners give", () => {
  const covariates = { blocks: [] }, coefficients = [-2, 0, -1, 0, 0.5, -1, 0.2, 0, -1, 0, 0.3];
  const logLik = (status, time, upper) => {
    const margin = {
      link: "PH",
      baseline: BASELINE,
      covariates,
      times: { status: Uint8Array.of(status), time: [time], upper: [upper] },
    };
    const other = { ...margin, times: { status: Uint8Array.of(Status.right), time: [1], upper: [NaN] } };
    return rowLogLikelihoods(
      { margins: [margin, other], dependence: { copula: { code: "G0" }, covariates } },
      coefficients,
    )[0];
  };
  for (const width of [1e-3, 5e-4, 1e-6]) {
    const corners = Math.exp(logLik(Status.right, 1.5)) - Math.exp(logLik(Status.right, 1.5 + width));
    assertClose(logLik(Status.interval, 1.5, 1.5 + width), Math.log(corners), 1e-7);
  }
});
