import assert from "node:assert/strict";
import { crossValidate, fitMargin, loadDataset, report, selectCovariates } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";

const data = await loadDataset("retinopathy");
const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const validate = (options, rows = data) => crossValidate(rows, { ...options, folds: 2 });

Deno.test("a validation names its method, and a report takes only that of its own selection", async () => {
  const options = { outcomes, copula: "C0", margins: ["PH", "PH"], covariates: ["risk", "age", "type"], workers: 1 };
  const selection = await selectCovariates(data, options);
  const other = await validate({ ...options, replicates: 2 });
  assert.equal(other.method, "marginal");
  assert.match(other.summary(), /Cross-validation of the selection by BRBVS/);
  await assertRefuses(() => report({ selection, validation: other }), /another analysis.* BRBVS/, /`method: "joint"`/);

  const joint = { ...options, method: "joint" };
  const fewer = await validate({ ...joint, covariates: ["risk", "age"] });
  await assertRefuses(() => report({ selection, validation: fewer }), /another `covariates`/);
  const elsewhere = await validate(joint, data.head(180));
  await assertRefuses(() => report({ selection, validation: elsewhere }), /other data/);
  const validation = await validate({ ...joint, covariates: options.covariates.toReversed() });
  assert.match((await report({ selection, validation })).html, /2-fold cross-validation/);

  const fit = await selection.fit();
  assert.match((await report({ fit, validation })).html, /2-fold cross-validation/);
  await assertRefuses(() => report({ fit, validation: other }), /another analysis.* BRBVS/);
});

Deno.test("a report takes the validation of a given model only with the fit of that model", async () => {
  const model = { outcome: outcomes[0], formula: "~ risk + age" };
  const fit = await fitMargin(data, model);
  for (
    const [change, cause] of [[{ formula: "~ risk" }, /another `formula`/], [{ outcome: outcomes[1] }, /"t2, d2"/]]
  ) {
    const validation = await validate({ ...model, ...change });
    await assertRefuses(() => report({ fit, validation }), cause);
  }
  const validation = await validate({ ...model, formula: "~risk+age" });
  assert.equal(validation.method, "model");
  assert.match((await report({ fit, validation })).html, /2-fold cross-validation/);
});
