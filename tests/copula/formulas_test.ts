import assert from "node:assert/strict";
import { COPULA_CODES, copulaFor } from "../../lib/copula/copulas.ts";
import { normalQuantileFromLog } from "../../lib/numeric/distributions.ts";
import { studentDistribution } from "../../lib/numeric/distributions.ts";
import { assertClose } from "../assert.ts";
import { logCdfByConditioning, textbookLaw } from "./elliptical_oracle.ts";
import { etasOf, kernel, kernels, pairsOf, REFLECTIONS } from "./kernels.ts";
import { LOG_RESOLUTION, logitOf, textbookLogs, textbookTheta } from "./textbook.ts";

const LOGITS = [-27.6, -5, -0.4, 0, 1.3, 27.6];
const logOf = (logit) => -Math.log1p(Math.exp(-logit));
const scaled = (tolerance, size) => tolerance * Math.max(1, Math.abs(size));

for (const code of COPULA_CODES.filter((code) => code !== "N" && code !== "T")) {
  Deno.test(`${code} agrees with its textbook C(u, v) in 160 digits, in every reflection and tail`, () => {
    const copula = copulaFor({ code }), all = kernels(copula);
    for (const eta of etasOf(code)) {
      assertClose(copula.theta(eta), textbookTheta(code, eta), scaled(1e-14, copula.theta(eta)), "θ");
      for (const [u, v] of pairsOf(["1e-12", "0.3", "0.7", "0.999999999999"])) {
        for (const { name, first, second, at, label } of all) {
          const expected = textbookLogs(code, first, second, u, v, eta)[name],
            [actual] = at(logitOf(u), logitOf(v), eta);
          const what = `${label} at ${[u, v, eta]}`;
          if (expected > LOG_RESOLUTION) assertClose(actual, expected, scaled(1e-12, expected), what);
          else assert.ok(actual < LOG_RESOLUTION && actual > -Infinity, what);
        }
      }
    }
  });
}

for (const dof of [Infinity, 3, 4, 1, 0.7, 7.5]) {
  const copula = copulaFor(dof === Infinity ? { code: "N" } : { code: "T", dof });
  Deno.test(`${copula.name} agrees with quadrature of its conditional distribution`, () => {
    const lower = dof === Infinity ? normalQuantileFromLog : studentDistribution(dof).lowerQuantile;
    const quantile = (logit) => -Math.sign(logit) * lower(logOf(-Math.abs(logit)));
    for (const [first, second] of REFLECTIONS.slice(0, 2)) {
      const [cdf, given] = ["logCdf", "logGivenFirst"].map((name) => kernel(copula, name, first, second));
      for (const eta of etasOf("N")) {
        const signed = first === second ? eta : -eta;
        for (const [a, b] of pairsOf([-27.6, -3, 0, 0.8, 20]).filter(([a, b]) => a <= b)) {
          const [x, y] = [a, b].map(quantile), what = `${[first, a, b, eta]}`;
          const logC = logCdfByConditioning(dof, x, y, signed), logH = textbookLaw(dof, signed).logGiven(x, y);
          assertClose(cdf(a, b, eta)[0], logC, scaled(1e-11, logC), `C at ${what}`);
          assertClose(given(a, b, eta)[0], logH, scaled(1e-11, logH), `h at ${what}`);
        }
      }
    }
  });
}

for (const choice of [...COPULA_CODES.map((code) => ({ code })), { code: "T", dof: 1.5 }]) {
  const copula = copulaFor(choice), etas = etasOf(copula.code);

  Deno.test(`${copula.name} has the first and second derivatives that finite differences give`, () => {
    const HESSIAN = [[4, 5, 6], [5, 7, 8], [6, 8, 9]];
    for (const { name, at, label } of kernels(copula)) {
      for (const point of etas.flatMap((eta) => pairsOf([-27.6, -0.4, 1.3, 25]).map((pair) => [...pair, eta]))) {
        const exact = at(...point), size = Math.max(...exact.map(Math.abs));
        // The Gaussian CDF's known limit (see elliptical.ts): it shows only where log C is below −10,000.
        const tolerance = 1e-6 + (copula.code === "N" && name === "logCdf" ? 1e-15 * exact[0] ** 2 : 0);
        for (let i = 0; i < 3; i++) {
          const step = 1e-4, [a, b, c, d] = [-2, -1, 1, 2].map((k) => at(...point.with(i, point[i] + k * step)));
          [1 + i, ...HESSIAN[i]].forEach((slot, of) => {
            const difference = (8 * (c[of] - b[of]) - (d[of] - a[of])) / (12 * step);
            assertClose(exact[slot], difference, scaled(tolerance, size), `${label}, derivative ${slot} at ${point}`);
          });
        }
      }
    }
  });

  Deno.test(`${copula.name} has conditionals and a density that are the slopes of C`, () => {
    for (const [first, second] of REFLECTIONS) {
      const all = ["logCdf", "logGivenFirst", "logGivenSecond", "logDensity"].map((name) =>
        kernel(copula, name, first, second)
      );
      for (const [x, y, eta] of etas.flatMap((eta) => pairsOf(LOGITS).map((pair) => [...pair, eta]))) {
        const [cdf, givenFirst, givenSecond, density] = all.map((at) => at(x, y, eta));
        const check = (whole, slot, part, logit) => {
          const expected = Math.exp(part[0] + logOf(logit) + logOf(-logit) - whole[0]);
          assertClose(whole[slot], expected, scaled(1e-9, expected), `${[first, second, x, y, eta]}`);
        };
        check(cdf, 1, givenFirst, x);
        check(cdf, 2, givenSecond, y);
        check(givenFirst, 2, density, y);
      }
    }
  });

  Deno.test(`${copula.name} keeps the Fréchet bounds, and its reflections add up to the margins`, () => {
    const [both, , onlyFirst] = REFLECTIONS.map((flips) => kernel(copula, "logCdf", ...flips));
    const quadrants = REFLECTIONS.map((flips) => [kernel(copula, "logCdf", ...flips), ...flips.map((f) => f ? -1 : 1)]);
    const [below, above] = [false, true].map((second) => kernel(copula, "logGivenFirst", false, second));
    for (const [x, y, eta] of etas.flatMap((eta) => pairsOf(LOGITS).map((pair) => [...pair, eta]))) {
      const what = `${[x, y, eta]}`, [logC] = both(x, y, eta);
      assert.ok(logC <= logOf(Math.min(x, y)) + 1e-11, what);
      assert.ok(Math.exp(logC) >= (Math.exp(logOf(x)) - Math.exp(logOf(-y))) - 1e-13, what);
      assertClose(Math.exp(logC - logOf(x)) + Math.exp(onlyFirst(x, -y, eta)[0] - logOf(x)), 1, 1e-10, what);
      assertClose(quadrants.reduce((sum, [at, i, j]) => sum + Math.exp(at(i * x, j * y, eta)[0]), 0), 1, 1e-12, what);
      assertClose(Math.exp(below(x, y, eta)[0]) + Math.exp(above(x, -y, eta)[0]), 1, 1e-12, what);
    }
  });

  Deno.test(`${copula.name} stays finite for margins of 1e-40 and η of ±40`, () => {
    for (const { at, label } of kernels(copula)) {
      for (
        const point of [-40, -20, 0, 20, 40].flatMap((eta) => pairsOf([-92, -1, 0, 92]).map((pair) => [...pair, eta]))
      ) {
        // The Gaussian CDF's derivatives are differences of logs, which mean nothing once those have no units digit.
        const result = at(...point), isLost = label.startsWith("N logCdf") && result[0] < -1e15;
        assert.ok((isLost ? [result[0]] : result).every(Number.isFinite), `${label} at ${point}`);
      }
    }
  });
}

Deno.test("Clayton's 1 − h is right where it is far below the smallest double", () => {
  // For u far below v, 1 − h = (1 + 1/θ)(u/v)^θ (1 − v^θ).
  const theta = 98, [actual] = kernel(copulaFor({ code: "C0" }), "logGivenFirst", false, true)(-30, 0, Math.log(theta));
  assertClose(actual, Math.log1p(1 / theta) + theta * (logOf(-30) + Math.LN2), 1e-10);
});

Deno.test("there are 23 codes, and a choice always gives the same copula", () => {
  assert.equal(new Set(COPULA_CODES.map((code) => copulaFor({ code }).name)).size, 23);
  assert.equal(copulaFor({ code: "T" }), copulaFor({ code: "T", dof: 3 }));
  assert.notEqual(copulaFor({ code: "T" }), copulaFor({ code: "T", dof: 4 }));
  assert.equal(copulaFor({ code: "C90" }), copulaFor({ code: "C90", dof: 4 }));
});
