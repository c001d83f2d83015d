/** The commands give the library's results for an illness-death model. */
import assert from "node:assert/strict";
import { assess, crossValidate, fitIllnessDeath, loadDataset, selectCovariates } from "../../mod.ts";
import { assertRefusals, jsonOf, outcomes, output, testInFolder } from "./bisurv.ts";

const colon = await loadDataset("colon");
const FIT = "fit COLON ... --model illnessDeath";

testInFolder("an illness-death fit is made, saved and used", async (folder) => {
  const options = { outcomes, formulas: ["~ rx + node4", "~ age", "~ node4"], clock: "forward", eventTime: true };
  const fit = await fitIllnessDeath(colon, options);
  const flags = "--formula '~ rx + node4' --formula '~ age' --formula '~ node4' --clock forward --event-time";
  const made = await jsonOf(`${FIT} ${flags}`, folder);
  assert.deepEqual([made.coefficients, made.options], [fit.coefficients().toRecords(), fit.options]);
  await output(`${FIT} ${flags} --out ~/fit.json`, folder);

  const rowsOf = async (line) => (await jsonOf(`${line} --fit ~/fit.json`, folder)).rows;
  const hazards = fit.predict(colon, { type: "hazard", equation: 3, given: { failedAt: 200 }, times: [400] });
  assert.deepEqual(
    await rowsOf("predict COLON --type hazard --equation 3 --failed-at 200 --times 400"),
    hazards.toRecords(),
  );
  const states = fit.standardize({ type: "states", treatment: "rx", times: [900] });
  assert.deepEqual(await rowsOf("predict COLON --type states --treatment rx --times 900"), states.toRecords());
  assert.deepEqual(await rowsOf("table proportional COLON"), (await fit.checkProportional()).toRecords());
  assert.deepEqual(
    await rowsOf("table validation COLON --times 900"),
    (await assess(fit, colon, { times: [900] })).toRecords(),
  );
  const { gain } = await crossValidate(colon, { ...options, model: "illnessDeath", folds: 2, times: [900] });
  assert.equal((await jsonOf("table validation COLON --fit ~/fit.json --folds 2 --times 900", folder)).gain, gain);
  assert.match(await output("plot ratios --fit ~/fit.json", folder), /t2 after t1/);

  await assertRefusals({
    "plot joint --fit ~/fit.json": /use plot states/,
    "table copula-check COLON --fit ~/fit.json": /illness-death fit/,
    "compare copulas COLON --fit ~/fit.json": /for copula models/,
  }, folder);
});

Deno.test("flags of the other model are refused", async () => {
  await assertRefusals({
    "fit COLON ... --clock forward": /--clock applies only to --model illnessDeath/,
    "fit COLON ... --model cox": /"illnessDeath"/,
    [`${FIT} --copula F`]: /--copula belongs to a copula/,
    [`${FIT} --formula '~ rx' --formula '~ rx'`]: /given 2 times/,
    [`${FIT} --gaps ignore`]: /--gaps must be/,
  });
});

testInFolder("covariates are selected over the transitions, and the saved selection is fitted", async (folder) => {
  const covariates = ["age", "node4", "sex"];
  const selection = await selectCovariates(colon, { outcomes, covariates, model: "illnessDeath", clock: "forward" });
  const flags = `--method joint --covariates ${covariates} --model illnessDeath --clock forward`;
  await output(`select COLON ... ${flags} --out ~/selection.json`, folder);
  const made = await jsonOf("fit COLON --selection ~/selection.json --terms selected", folder);
  assert.deepEqual(made.coefficients, (await selection.fit({ terms: "selected" })).coefficients().toRecords());
  assert.match(await output(`report COLON ... ${flags}`, folder), /leading candidates for t2 after t1/);
  const single = await jsonOf("select COLON --time t2 --status d2 --method joint --covariates node4,sex --margins PO");
  assert.deepEqual([single.selected, single.options.margins], [[["node4"]], ["PO"]]);
  await assertRefusals({ "select COLON ... --model illnessDeath": /--model belongs to --method joint/ });
});

testInFolder("a shrunk fit is saved, reported and validated as such", async (folder) => {
  const covariates = ["age", "nodes", "sex"];
  const flags = `--method joint --covariates ${covariates} --model illnessDeath --clock forward`;
  await output(`select COLON ... ${flags} --out ~/selection.json`, folder);
  await output("fit COLON --selection ~/selection.json --terms shrunk --out ~/fit.json", folder);
  const saved = await output("report COLON --selection ~/selection.json --fit ~/fit.json --folds 2", folder);
  const fresh = await output(`report COLON ... ${flags} --terms shrunk --folds 2`, folder);
  const gainIn = (text) => text.match(/held-out rows was\s+([\d.]+)/)[1];
  assert.match(saved, /Shrunk coefficients/);
  assert.equal(gainIn(saved), gainIn(fresh));
});
