import assert from "node:assert/strict";
import { fitCopula, fitMargin, loadDataset, selectLinks, simulate } from "../../mod.ts";
import { assertClose } from "../assert.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];

Deno.test("the links that made the data win", async () => {
  const data = simulate({ n: 2000, p: 3, covariates: "gaussian", seed: 1 });
  const links = await selectLinks(data, { outcomes, formulas: ["~ x1 + x2", "~ x1 + x3"] });
  assert.equal(links.columns.join(" "), "link1 link2 logLik edf aic bic delta converged note");
  assert.equal(new Set(links.select("link1", "link2").rows().map(String)).size, 9);
  assert.deepEqual(links.select("link1", "link2").row(0), ["PH", "PO"]);
});

Deno.test("without a copula, a pair is the sum of its margins, fitted to the rows that both can use", async () => {
  const rows = (await loadDataset("retinopathy")).toRecords(), formulas = ["~ age", "~ risk"];
  const gapped = rows.map((row, i) => i < 10 ? { ...row, age: null } : i < 20 ? { ...row, risk: null } : row);
  const links = (await selectLinks(gapped, { outcomes, formulas })).toRecords();
  assert.match(links[0].note, /20 of 197 rows were dropped/);
  for (const { link1, link2, aic, bic } of links) {
    const [first, second] = await Promise.all(
      [link1, link2].map((link, i) => fitMargin(rows.slice(20), { outcome: outcomes[i], formula: formulas[i], link })),
    );
    assertClose(aic, first.aic + second.aic, 1e-9);
    assertClose(bic, first.bic + second.bic, 1e-9);
  }
});

Deno.test("with a copula, a pair is the joint fit", async () => {
  const data = await loadDataset("retinopathy"), model = { outcomes, formulas: ["~ age", "~ risk"], copula: "F" };
  for (const { link1, link2, aic } of (await selectLinks(data, model)).toRecords()) {
    assertClose(aic, (await fitCopula(data, { ...model, margins: [link1, link2] })).aic, 1e-9);
  }
});

Deno.test("with shared coefficients, the equal links are fitted jointly", async () => {
  const data = await loadDataset("retinopathy"), model = { outcomes, formulas: ["~ risk", "~ risk"], shared: true };
  const rows = (await selectLinks(data, { ...model, workers: 1 })).toRecords(), [{ link1, link2, aic }] = rows;
  assert.deepEqual(rows.map((row) => row.link1 === row.link2), [true, true, true]);
  assertClose(aic, (await fitCopula(data, { ...model, margins: [link1, link2] })).aic, 1e-9);
});
