import assert from "node:assert/strict";
import { fitCopula } from "../../mod.ts";
import { randomProblem, verdictOn } from "../../bench/random_problems.ts";
import { DependenceBound } from "../../lib/fit/dependence_bound.ts";
import { buildModel } from "../../lib/fit/build.ts";
import { formulate } from "../../lib/likelihood/formulation.ts";
import { specifyCopula } from "../../lib/fit/specification.ts";
import { toTable } from "../../lib/io/columns.ts";
import { assertClose } from "../assert.ts";

Deno.test("a random problem for each copula converges to finite results", async () => {
  for (let index = 0; index < 23; index++) {
    assert.match(await verdictOn(randomProblem(index)), /^converged|at the bound/, `problem ${index}`);
  }
});

Deno.test("a smoothing parameter settles where its criterion jumps between two minima", async () => {
  assert.equal(await verdictOn(randomProblem(141)), "converged");
});

Deno.test("two copies of one time end at the bound of the dependence, with a warning", async () => {
  const time = Array.from({ length: 60 }, (_, i) => -Math.log((i + 0.5) / 60)), status = time.map(() => 1);
  const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
  const fit = await fitCopula({ t1: time, d1: status, t2: time, d2: status }, { outcomes, copula: "C0" });
  assert.ok(fit.converged);
  assertClose(fit.kendallTau, 0.99, 0.001);
  assert.match(fit.warnings.join(), /held to about 0.99/);
});

Deno.test("the bound's penalty is zero within it, and has the derivatives of its value beyond", () => {
  const { data, options } = randomProblem(0), table = toTable(data);
  const specification = specifyCopula(table, { ...options, copula: "N", formulas: ["~ 1", "~ 1", "~ x"] });
  const { likelihood } = formulate(buildModel(table, specification).problem, true), { size } = likelihood;
  const bound = new DependenceBound(likelihood);
  const at = (intercept, slope) => {
    const gradient = new Float64Array(size), information = new Float64Array(size * size);
    likelihood.evaluate(Float64Array.of(...Array(size - 2).fill(0), intercept, slope));
    return { value: bound.apply(gradient, information), gradient, information, passed: bound.isPassed() };
  };
  // The Gaussian copula has tau 0.99 where its correlation, tanh η, is sin(0.495 π).
  const limit = Math.atanh(Math.sin(0.495 * Math.PI));
  assert.deepEqual([limit - 1e-6, limit + 1e-6, -limit - 1e-6].map((eta) => at(eta, 0).passed), [false, true, true]);
  assert.equal(at(1, 0.5).value, 0);

  const step = 1e-5, here = at(1, 4), [below, above] = [at(1, 4 - step), at(1, 4 + step)];
  assertClose((below.value - above.value) / (2 * step) / here.gradient[size - 1], 1, 1e-6);
  for (const i of [size - 2, size - 1]) {
    assertClose((below.gradient[i] - above.gradient[i]) / (2 * step) / here.information[i * size + size - 1], 1, 1e-5);
  }
});
