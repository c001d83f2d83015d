/** Ordinary calls that work, and refusals whose advice does. */
import assert from "node:assert/strict";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assess, fitCopula, fitMargin, loadDataset, pl, readTable, scanCovariates } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { emptyFolder } from "../io/saved_files.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const eyes = await loadDataset("retinopathy");
const scan = (data, more) =>
  scanCovariates(data, { outcomes, copula: "I", margins: ["PH", "PH"], workers: 1, ...more });

Deno.test("one link, and one formula, serve both margins", async () => {
  const expected = await fitCopula(eyes, { outcomes, margins: ["PO", "PO"], formulas: ["~ risk", "~ risk"] });
  for (const [margins, formulas] of [["PO", "~ risk"], [["PO"], ["~ risk"]]]) {
    assert.deepEqual((await fitCopula(eyes, { outcomes, margins, formulas })).toJSON(), expected.toJSON());
  }
});

Deno.test("a frame that JavaScript's > has emptied is refused with the comparison that works", async () => {
  await assertRefuses(() => fitCopula(eyes.filter(pl.col("age") > 18), { outcomes }), /no rows/, /\.gt\(18\)/);
  const adults = eyes.getColumn("age").toArray().filter((age) => age > 18).length;
  assert.equal((await fitCopula(eyes.filter(pl.col("age").gt(18)), { outcomes })).n, adults);
});

Deno.test("predictions are judged on the day on which all follow-up ends", async () => {
  const data = await readTable(fixturePath("faults/admin.csv"));
  const fit = await fitMargin(data, { outcome: outcomes[1], formula: "~ trt + age" });
  const [before, at] = (await assess(fit, data, { times: [729, 730] })).toRecords();
  assertClose(at.concordance, 0.587, 5e-4);
  for (const measure of ["brier", "nullBrier", "observed"]) assertClose(at[measure], before[measure], 1e-4, measure);
  await assertRefuses(() => assess(fit, data, { times: [731] }), /Nobody is followed/);
});

Deno.test("strata() takes its 200 levels", async () => {
  const rows = Array.from({ length: 3000 }, (_, i) => ({ t: 1 + i * 37 % 101, d: 1, x: i % 7, site: i % 200 }));
  const fit = await fitMargin(rows, { outcome: { time: "t", status: "d" }, formula: "~ x + strata(site)" });
  assert.ok(fit.converged);
});

Deno.test("a candidate with too many levels gets advice that can be followed", async () => {
  const rows = Array(3).fill(eyes.toRecords()).flat().map((row, i) => ({ ...row, code: `C${i % 250}` }));
  const warning = (await scan(rows)).warnings.find((text) => text.includes('"code" was left out'));
  assert.match(warning, /merge its values into at most 200 groups/);
  await assertRefuses(() => scan(rows, { covariates: ["code"] }), /250 levels.* Merge its levels/);
  const merged = await scan(rows.map((row) => ({ ...row, code: row.code.slice(0, 2) })));
  assert.ok(merged.getColumn("covariate").toArray().includes("code"));
});

Deno.test("a checkpoint that was cut short is named, and the run starts again once it is deleted", async () => {
  const checkpoint = join(emptyFolder(), "scan.json");
  const expected = (await scan(eyes, { checkpoint })).toRecords();
  const whole = readFileSync(checkpoint, "utf8");
  for (const length of [whole.length - 1, 5, 0]) {
    writeFileSync(checkpoint, whole.slice(0, length));
    await assertRefuses(() => scan(eyes, { checkpoint }), /cut short/, /delete it/);
  }
  writeFileSync(checkpoint, "id,time\n");
  await assertRefuses(() => scan(eyes, { checkpoint }), /^(?!.*delete)/);
  rmSync(checkpoint);
  assert.deepEqual((await scan(eyes, { checkpoint })).toRecords(), expected);
  assert.ok(existsSync(checkpoint));
});
