import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { loadDataset, pl } from "../../mod.ts";
import { bisurv, testInFolder } from "./bisurv.ts";

testInFolder("a file with a row for each eye gives one effect of the eye's own treatment", async (folder) => {
  const eyes = (await loadDataset("retinopathy")).toRecords().flatMap(({ t1, d1, t2, d2, age }, id) => [
    { id, eye: id % 2 ? "left" : "right", time: t1, status: d1, treated: 1, age, noise: id % 5 },
    { id, eye: id % 2 ? "right" : "left", time: t2, status: d2, treated: 0, age, noise: id % 7 },
  ]);
  pl.DataFrame(eyes).writeCSV(`${folder}/eyes.csv`);
  const printed = await bisurv(
    folder,
    ...("analyze eyes.csv --long-id id --long-by eye --time time --status status --shared --copula C0 --exclude noise " +
      "--folds 0 --out eyes.html").split(" "),
  );
  assert.match(printed, /Of 2 candidate covariates, the selection chose treated\./);
  // Cox's model, clustered by patient, gives 0.46.
  assert.match(printed, /Both outcomes: for treated, 1 against 0, the hazard ratio was 0\.4[5-7]/);
  // Groups of subjects are still those of one eye's column.
  assert.match(readFileSync(`${folder}/eyes.html`, "utf8"), /Absolute risks from the model, by treated \(left\)/);
});
