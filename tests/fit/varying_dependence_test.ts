import assert from "node:assert/strict";
import { trial } from "../../bench/coverage_designs.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { fitCopula, loadDataset } from "../../mod.ts";
import { assertWarns, coefficient } from "./data.ts";

const warns = ({ warnings }) => warnings.some((warning) => /dependence seems to vary/.test(warning));

Deno.test("a fit warns of a covariate that changes the dependence, and the remedy moves its effect", async () => {
  const data = await loadDataset("colon"), margin = "~ rx + age + log(nodes + 1) + extent";
  const fit = (third) => fitCopula(data, { ...trial.options, copula: "PL", formulas: [margin, margin, third] });
  const constant = await fit("~ 1"), varying = await fit("~ rx + age + log(nodes + 1) + extent");
  assertWarns(constant, /dependence seems to vary with .*"rx"/, /third formula/);
  assert.ok(!warns(varying));
  const [before, after] = [constant, varying].map((own) => coefficient(own, 2, "rxLev+5FU"));
  assert.ok(Math.abs(before.estimate - after.estimate) > before.stdError / 2);
});

Deno.test("a true model gets no such warning, even with every row copied within a cluster", async () => {
  for (let seed = 1; seed <= 8; seed++) {
    const rows = trial.rows(randomStream(seed, "constant"), 100).map((row, id) => ({ ...row, id }));
    assert.ok(!warns(await fitCopula(Array(6).fill(rows).flat(), { ...trial.options, cluster: "id" })), `seed ${seed}`);
  }
});
