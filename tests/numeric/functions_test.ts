import { all, create } from "mathjs";
import { compile, withDerivatives } from "../../lib/numeric/autodiff/compile.ts";
import { variable } from "../../lib/numeric/autodiff/expression.ts";
import * as functions from "../../lib/numeric/autodiff/functions.ts";
import { assertClose } from "../assert.ts";

const math = create(all, { number: "BigNumber", precision: 120, relTol: 1e-115, absTol: 1e-118 });
const WIDE = [-90, -37.5, -36.5, -3, -1e-9, 0.25, 1.9, 2.1, 30];

/** Each function, its plain form, and where to compare them. */
const CASES = [
  ["sqrt", "sqrt(x)", [1e-9, 2]],
  ["log1p", "log(1 + x)", [-0.999, -1e-20, 1e-9, 50]],
  ["expm1", "exp(x) - 1", [-3, -1e-20, 1e-9, 50]],
  ["logistic", "1 / (1 + exp(-x))", [...WIDE, 0, 800]],
  ["softplus", "log(1 + exp(x))", [...WIDE, 0, 800]],
  ["log1mExp", "log(1 - exp(x))", [-90, -0.7, -0.69, -1e-20]],
  ["logSoftplus", "log(log(1 + exp(x)))", [...WIDE, 800]],
  ["logFailure", "log(1 - exp(-exp(x)))", WIDE.slice(0, -1)],
  ["logExprel", "log((exp(x) - 1) / x)", [...WIDE, -800, 800]],
];

function evaluated(formula, x) {
  const output = new Float64Array(3);
  compile(withDerivatives(formula(variable(0)), [variable(0)]))(Float64Array.of(x), output);
  return output;
}

for (const [name, plain, points] of CASES) {
  Deno.test(`${name} and its two derivatives agree with ${plain} in 120 digits`, () => {
    const step = math.bignumber("1e-30");
    for (const x of points) {
      const [low, middle, high] = [-1, 0, 1].map((k) => math.evaluate(plain, { x: step.times(k).plus(x) }));
      const expected = [
        middle,
        high.minus(low).div(step).div(2),
        high.plus(low).minus(middle.times(2)).div(step.pow(2)),
      ];
      evaluated(functions[name], x).forEach((actual, order) => {
        const value = expected[order].toNumber(), floor = order === 0 && name !== "logExprel" ? 0 : 1e-14;
        assertClose(actual, value, 1e-13 * Math.abs(value) + floor, `derivative ${order} at ${x}`);
      });
    }
  });
}

Deno.test("logExprel is smooth through 0", () => {
  evaluated(functions.logExprel, 0).forEach((actual, order) => assertClose(actual, [0, 1 / 2, 1 / 12][order], 1e-14));
});

Deno.test("logAddExp neither overflows nor has a kink where its arguments meet", () => {
  const both = (x) => functions.logAddExp(x.plus(1000), x.negated().plus(1000));
  evaluated(both, 0).forEach((actual, order) => assertClose(actual, [1000 + Math.LN2, 0, 1][order], 1e-12));
  evaluated(both, 900).forEach((actual, order) => assertClose(actual, [1900, 1, 0][order], 1e-12));
});

Deno.test("the normal quantile undoes log Φ, derivatives included", () => {
  // Halving and doubling keeps the two from cancelling symbolically.
  const roundTrip = (x) => functions.normalQuantileFromLog(functions.logNormalCdf(x).times(0.5).times(2));
  for (const x of [-30, -2, 0, 1.5, 9]) {
    evaluated(roundTrip, x).forEach((actual, order) => assertClose(actual, [x, 1, 0][order], 1e-11));
  }
  const root = Math.sqrt(2 / Math.PI);
  evaluated(functions.logNormalCdf, 0).forEach((actual, i) =>
    assertClose(actual, [-Math.LN2, root, -root * root][i], 1e-14)
  );
});
