import assert from "node:assert/strict";
import { COPULA_CODES } from "../../lib/copula/copulas.ts";
import { Status } from "../../lib/outcome/times.ts";
import { Contribution } from "../../lib/likelihood/contribution.ts";
import { baselinePenalty, rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { Likelihood } from "../../lib/likelihood/likelihood.ts";
import { sampleOf } from "../../lib/likelihood/sample.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose } from "../assert.ts";
import { assertDerivatives } from "./derivatives.ts";

const BASELINE = { size: 5, logTime: false, from: 0.5, to: 3 };
const LINK_PAIRS = [["PH", "PO"], ["PO", "probit"], ["probit", "PH"]];

/** Three weighted rows, censored alike, with a covariate in each equation. Some times lie beyond the spline's range. */
function likelihoodOf(statuses, code, links, random) {
  const draws = (draw) => new Float64Array(3).map(draw);
  const margins = statuses.map((status, i) => {
    const time = draws(() => 0.2 + 2 * random.uniform()), upper = time.map((own) => own + 0.3 + random.uniform());
    return {
      link: links[i],
      baseline: BASELINE,
      covariates: { blocks: [] },
      times: { status: new Uint8Array(3).fill(status), time, upper },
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

Deno.test("extending a fit without a pass over the rows gives what a pass gives", () => {
  const random = randomStream(2), whole = likelihoodOf([Status.interval, Status.exact], "G0", ["PH", "PO"], random);
  const nested = new Likelihood(whole.sample, whole.columns.slice(0, 2), whole.penalties);
  const point = new Float64Array(whole.size).map((_, i) => i < nested.size ? 0.2 * random.normal() : 0);
  nested.evaluate(point.slice(0, nested.size));
  const quick = [whole.evaluateFrom(nested, point), ...whole.gradient, ...whole.information];
  assert.deepEqual(quick, [whole.evaluate(point), ...whole.gradient, ...whole.information]);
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
