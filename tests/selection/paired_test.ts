import assert from "node:assert/strict";
import { randomStream } from "../../lib/numeric/random.ts";
import { crossValidate, fitCopula, loadSelection, selectCovariates } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { eyes } from "../fixtures/saved/write_paired_and_terminal.ts";

const random = randomStream(1, "paired");

/** One eye of each subject is treated. Pressure acts on its own eye alone, and the two eyes differ in its mean. */
const data = Array.from({ length: 250 }, () => {
  const age = random.normal();
  const treated = random.uniform() < 0.5 ? 1 : 2;
  const row = { age, pc_1: random.normal(), pc_2: random.normal(), pc_3: random.normal() };
  for (const eye of [1, 2]) {
    const pressure = random.normal() + eye;
    const hazard = Math.exp(0.5 * age + 0.6 * pressure - 0.9 * (eye === treated));
    Object.assign(row, {
      [`time_${eye}`]: -Math.log(random.uniform()) / hazard,
      [`lost_${eye}`]: Number(random.uniform() < 0.8),
      [`arm_${eye}`]: eye === treated ? "laser" : "none",
      [`pressure_${eye}`]: pressure,
      [`lens_${eye}`]: "abcd"[eye - 1 + Math.floor(3 * random.uniform())],
    });
  }
  return row;
});
const outcomes = [1, 2].map((eye) => ({ time: `time_${eye}`, status: `lost_${eye}` }));
const model = { outcomes, shared: true, copula: "F", margins: ["PH", "PH"] };

Deno.test("under shared effects, the two columns of an eye's covariate are one candidate", async () => {
  const selection = await selectCovariates(data, { ...model, dependence: true });
  assert.deepEqual(selection.selected[0].toSorted(), ["age", "arm_1", "pressure_1"]);
  const candidates = new Set(selection.inclusion().getColumn("covariate").toArray());
  assert.deepEqual([...candidates].sort(), ["age", "arm_1", "lens_1", "pc_1", "pc_2", "pc_3", "pressure_1"]);

  const formulas = [1, 2].map((eye) => `~ age + arm_${eye} + pressure_${eye}`);
  const byHand = await fitCopula(data, { ...model, formulas });
  const fit = await loadSelection(JSON.stringify(selection), data).fit();
  assertClose(fit.logLik, byHand.logLik, 1e-6);
  for (const { term, z } of byHand.coefficients().toRecords().filter((row) => /^(arm|pressure)_1/.test(row.term))) {
    const searched = selection.toJSON().content.terms.find(({ covariates }) => term.startsWith(covariates[0]));
    assert.ok(Math.abs(searched.z[0] / z - 1) < 0.03, `${term}: ${searched.z[0]} against ${z}`);
  }
});

Deno.test("each margin adjusts for its own column, in either order of the times, and in each fold", async () => {
  const options = { ...model, outcomes: outcomes.toReversed(), adjust: ["arm_1", "arm_2"], nonlinear: true };
  const fit = await (await selectCovariates(data, options)).fit();
  const termsOf = (equation) =>
    fit.ratios().toRecords().filter((row) => row.equation === equation).map(({ term }) => term).sort();
  assert.deepEqual(termsOf(1), ["age", "arm_2none", "pressure_2"]);
  assert.deepEqual(termsOf(2), ["age", "arm_1none", "pressure_1"]);
  const gapped = data.map((row, i) => i < 3 ? { ...row, arm_2: null } : row);
  const half = await selectCovariates(gapped, { ...options, adjust: ["arm_1"], nonlinear: false });
  assert.equal(half.n, data.length - 3);
  assert.deepEqual((await half.fit()).options.formulas.slice(0, 2).map((formula) => formula.match(/arm_./g)), [
    ["arm_2"],
    ["arm_1"],
  ]);
  const { gain, stdError } = await crossValidate(data, { ...options, nonlinear: false, method: "joint", folds: 2 });
  assert.ok(gain > 3 * stdError);
});

Deno.test("a stored selection among paired columns opens, and fits each eye's own", async () => {
  const stored = loadSelection(Deno.readTextFileSync(fixturePath("saved/paired_selection_v2.json")), eyes());
  assert.deepEqual((await stored.fit()).options.formulas.slice(0, 2), ["~ pressure_1", "~ pressure_2"]);
});
