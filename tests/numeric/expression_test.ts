import assert from "node:assert/strict";
import * as fc from "fast-check";
import { derivative as symbolicDerivative } from "mathjs";
import { compile, toFunction, withDerivatives } from "../../lib/numeric/autodiff/compile.ts";
import { apply, derivative, ifBelow, lift, variable } from "../../lib/numeric/autodiff/expression.ts";
import { assertClose } from "../assert.ts";

const [x, y] = [0, 1].map(variable);

/** Random formulas, each with its text for mathjs. */
const { formula } = fc.letrec((tie) => ({
  formula: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom([x, "x"], [y, "y"], ...[0, 1, -1, 0.5].map((value) => [lift(value), `(${value})`])),
    fc.tuple(tie("formula"), tie("formula")).chain(([[a, s], [b, t]]) =>
      fc.constantFrom(
        [a.plus(b), `(${s} + ${t})`],
        [a.minus(b), `(${s} - ${t})`],
        [a.times(b), `(${s} * ${t})`],
        [a.over(b.exp()), `(${s} / exp(${t}))`],
        [a.squared().plus(2).log().negated(), `(-log(${s} * ${s} + 2))`],
      )
    ),
  ),
}));

Deno.test("compiled gradients and Hessians are those of mathjs", async () => {
  const point = { x: 0.7, y: -0.3 }, output = new Float64Array(6);
  const slope = (of, name) => symbolicDerivative(of, name, { simplify: false });
  await fc.assert(
    fc.property(formula, ([expr, text]) => {
      compile(withDerivatives(expr, [x, y]))(Float64Array.of(point.x, point.y), output);
      const dx = slope(text, "x"), dy = slope(text, "y");
      [dx, dy, slope(dx, "x"), slope(dx, "y"), slope(dy, "y")].forEach((node, i) => {
        const expected = node.evaluate(point);
        assertClose(output[i + 1], expected, 1e-11 * (1 + Math.abs(expected)), text);
      });
    }),
    { seed: 1, numRuns: 60 },
  );
});

Deno.test("equal formulas are one node, and identities simplify", () => {
  assert.equal(x.plus(y).exp(), y.plus(x).exp());
  for (const same of [x.plus(0), x.times(1), x.negated().negated(), x.exp().log(), x.reciprocal().reciprocal()]) {
    assert.equal(same, x);
  }
  assert.equal(derivative(y.exp(), x).constant, 0);
});

Deno.test("a branch evaluates only the side taken, and a shared call only once", () => {
  const calls = [];
  const traced = { name: "traced", code: { call: (value) => (calls.push(value), value) }, partials: () => [1] };
  const run = toFunction((a, b) => ifBelow(a, b, apply(traced, a).plus(apply(traced, a).squared()), apply(traced, b)));
  assert.deepEqual([run(2, 5), run(7, 3)], [6, 3]);
  assert.deepEqual(calls, [2, 3]);
});

Deno.test("nested branches have the derivative of the side taken", () => {
  const slope = toFunction((a) => derivative(ifBelow(ifBelow(a, 0, a.negated(), a), 1, a.squared(), a.times(5)), a));
  assert.deepEqual([-3, -0.5, 0.25, 3].map((a) => slope(a)), [5, -1, 0.5, 5]);
});

Deno.test("what depends on the steady input alone is worked out only when that input changes", () => {
  const calls = [], output = new Float64Array(1);
  const traced = { name: "steady", code: { call: (value) => (calls.push(value), value) }, partials: () => [1] };
  const run = compile([ifBelow(x, 0, y.negated(), apply(traced, y).squared().plus(x))], 1);
  const results = [[1, 2], [3, 2], [-1, 2], [1, 5], [1, 2]].map((point) => {
    run(Float64Array.from(point), output);
    return output[0];
  });
  assert.deepEqual(results, [5, 7, -2, 26, 5]);
  assert.deepEqual(calls, [2, 5, 2]);
});
