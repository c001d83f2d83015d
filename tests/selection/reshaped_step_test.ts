import assert from "node:assert/strict";
import { printWarningsWith } from "../../lib/diagnostics/print.ts";
import { fitMargin, loadDataset, ratioTable, selectCovariates } from "../../mod.ts";
import { assertRefuses } from "../assert.ts";

Deno.test("a step for a candidate that was selected as its logarithm is passed over, with one warning", async () => {
  const data = await loadDataset("colon");
  const outcome = { time: "t2", status: "d2" };
  const fit = await (await selectCovariates(data, { outcomes: [outcome], covariates: ["nodes"], margins: "PH" })).fit();
  assert.deepEqual(fit.ratios().getColumn("term").toArray(), ["log(nodes + 1)"]);
  const printed = [];
  printWarningsWith(({ code }) => printed.push(code));
  const per = { nodes: 5 };
  assert.deepEqual(fit.ratios({ per }).toRecords(), fit.ratios().toRecords());
  assert.equal(ratioTable(fit, { per }).summary(), ratioTable(fit).summary());
  assert.deepEqual(printed, ["step-not-used"]);

  await assertRefuses(() => fit.ratios({ reference: { nodes: 1 } }), /not a factor/);
  const written = await fitMargin(data, { outcome, formula: "~ log(nodes + 1)" });
  await assertRefuses(() => written.ratios({ per }), /not a numeric term/);
});
