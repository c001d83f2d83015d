import assert from "node:assert/strict";
import { all, create } from "mathjs";
import {
  chiSquareLogTail,
  logNormalCdf,
  normalCdf,
  normalQuantile,
  normalQuantileFromLog,
  normalReversedHazard,
  studentDistribution,
} from "../../lib/numeric/distributions.ts";
import { integrateUnit } from "../../lib/numeric/quadrature.ts";
import { logGamma } from "../../lib/numeric/special.ts";
import { assertClose } from "../assert.ts";

const math = create(all, { number: "BigNumber", precision: 130 });

const assertRelative = (actual, expected, tolerance, what) =>
  assertClose(actual, expected, tolerance * Math.abs(expected), what);

/** Φ(x) and φ(x), from the power series. */
function bigNormal(value) {
  const x = math.bignumber(value), density = x.pow(2).div(-2).exp().div(math.pi.times(2).sqrt());
  let sum = x;
  for (let odd = 3, term = x; term.abs().gt(1e-40); odd += 2) sum = sum.plus(term = term.times(x.pow(2)).div(odd));
  return { cdf: density.times(sum).plus(0.5), density };
}

Deno.test("the normal distribution keeps 13 digits in both tails", () => {
  for (let x = -20; x < 12; x += 0.37109375) {
    const { cdf, density } = bigNormal(x), logP = cdf.ln().toNumber();
    assertRelative(logNormalCdf(x), logP, 1e-13, `log Φ(${x})`);
    assertRelative(normalCdf(x), cdf.toNumber(), 2e-13, `Φ(${x})`);
    assertRelative(normalReversedHazard(x), density.div(cdf).toNumber(), 1e-13, `φ/Φ at ${x}`);
    assertClose(normalQuantileFromLog(logP), x, 3e-14, `quantile at ${x}`);
  }
});

Deno.test("the normal quantile inverts log Φ far beyond underflow", () => {
  for (const x of [-1e12, -1e6, -500, -40, 37]) assertRelative(normalQuantileFromLog(logNormalCdf(x)), x, 1e-14);
  assertClose(normalQuantile(0.975), 1.959963984540054, 1e-14);
});

Deno.test("the normal distribution has its limits, and passes NaN on", () => {
  assert.deepEqual([-Infinity, Infinity, NaN].map(normalCdf), [0, 1, NaN]);
  assert.deepEqual([0, 0.5, 1, NaN, -1, 2].map(normalQuantile), [-Infinity, 0, Infinity, NaN, NaN, NaN]);
});

Deno.test("log Γ gives factorials and obeys the reflection formula", () => {
  for (let n = 1, log = 0; n < 200; log += Math.log(n++)) assertClose(logGamma(n), log, 1e-14 * (1 + log));
  for (const x of [1e-6, 0.1, 0.5, 0.77]) {
    assertClose(logGamma(x) + logGamma(1 - x), Math.log(Math.PI / Math.sin(Math.PI * x)), 1e-13);
  }
});

Deno.test("the chi-square tail has its closed forms, however far out", () => {
  for (const x of [1e-6, 0.3, 2.9, 3.1, 12, 80, 5000, 1e9]) {
    assertClose(chiSquareLogTail(x, 1), Math.LN2 + logNormalCdf(-Math.sqrt(x)), 1e-13 * (1 + x));
    assertRelative(chiSquareLogTail(x, 2), -x / 2, 1e-13);
    assertClose(chiSquareLogTail(x, 6), Math.log1p(x / 2 + x * x / 8) - x / 2, 1e-13 * (1 + x));
  }
  assert.deepEqual([0, Infinity, NaN].map((x) => chiSquareLogTail(x, 3)), [0, -Infinity, NaN]);
});

Deno.test("the chi-square tail is the integral of the density at fractional and large degrees of freedom", () => {
  for (const [x, df] of [[0.5, 0.3], [4, 2.6], [30, 7.25], [290, 300], [400, 300]]) {
    const density = (t) => Math.exp((df / 2 - 1) * Math.log(t / 2) - t / 2 - logGamma(df / 2)) / 2;
    assertClose(chiSquareLogTail(x, df), Math.log(integrateUnit((t) => density(x / t) * x / t / t)), 1e-10);
  }
});

Deno.test("Student's t has its closed forms at 1 and 2 degrees of freedom", () => {
  for (const x of [1e-3, 0.4, 1, 1.3, 7, 1e4, 1e30]) {
    const root = Math.sqrt(2 + x * x), tails = [Math.atan(1 / x) / Math.PI, 1 / (root * (root + x))];
    tails.forEach((tail, i) => {
      assertRelative(studentDistribution(i + 1).logCdf(-x), Math.log(tail), 1e-13);
      assertRelative(studentDistribution(i + 1).logCdf(x), Math.log1p(-tail), 1e-13);
    });
  }
});

Deno.test("Student's t is the integral of its density, and its quantile inverts it", () => {
  for (const dof of [0.3, 0.7, 1, 2.5, 3, 8.5, 60, 2000]) {
    const { logPeak, logCdf, lowerQuantile } = studentDistribution(dof);
    const density = (x) => Math.exp(logPeak - (dof + 1) / 2 * Math.log1p(x * x / dof));
    for (const x of [0.2, 1.4, 1.9, 5]) {
      assertClose(Math.exp(logCdf(-x)), 0.5 - x * integrateUnit((t) => density(x * t)), 1e-12, `${[dof, x]}`);
    }
    for (const logP of [-Math.LN2, -0.7, -0.72, -1, -2.2, -9, -28, -70]) {
      assertRelative(logCdf(lowerQuantile(logP)), logP, 1e-12, `${[dof, logP]}`);
    }
  }
});
