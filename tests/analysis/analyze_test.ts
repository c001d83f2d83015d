import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as bisurv from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { testInFolder } from "../cli/bisurv.ts";
import { TAU, twinSheet } from "./sheets.ts";

const { analyze, InputError, loadDataset, pl } = bisurv;
const colon = (await loadDataset("colon")).head(400);
const eyes = await loadDataset("retinopathy");
const relapse = { time: "t1", status: "d1", label: "relapse" };
const death = { time: "t2", status: "d2", label: "death", terminal: true };
const pair = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const ratiosOf = (fit) => fit.ratios().toRecords();

Deno.test("relapse and death get the selection, the imputed fit and the validation of the separate calls", async () => {
  const outcomes = [relapse, death];
  const covariates = ["rx", "age", "nodes", "extent"];
  const analysis = await analyze(colon, { outcomes, covariates, folds: 2 });
  const options = { outcomes, covariates, model: "illnessDeath" };
  const selection = await bisurv.selectCovariates(colon, options);
  assert.deepEqual(analysis.selection.selected, selection.selected);
  assert.ok(selection.selected[0].includes("nodes") && colon.getColumn("nodes").nullCount() > 0);
  assert.equal(analysis.fit.n, colon.height);
  assert.deepEqual(ratiosOf(analysis.fit), ratiosOf(await selection.fit({ impute: true })));
  const validation = await bisurv.crossValidate(colon, { ...options, method: "joint", impute: true, folds: 2 });
  assert.equal(analysis.validation.gain, validation.gain);
  assert.equal(new Set(analysis.warnings).size, analysis.warnings.length);
  assert.match(analysis.summary(), /Death after relapse/);
});

Deno.test("two times in either order get the copula that AIC prefers", async () => {
  const analysis = await analyze(eyes, { outcomes: pair, formula: "~ risk", folds: 0 });
  const ranking = await bisurv.compareCopulas(eyes, { outcomes: pair, formulas: ["~ risk", "~ risk"] });
  assert.equal(analysis.fit.options.copula, ranking.getColumn("copula").get(0));
  assert.deepEqual(analysis.fit.options.margins, ["PH", "PH"]);
  assert.deepEqual([analysis.selection, analysis.validation], [undefined, undefined]);
});

Deno.test("one outcome gets one margin, with a formula or a selection", async () => {
  const outcomes = [{ time: "t2", status: "d2" }];
  const given = await analyze(colon, { outcomes, formula: "~ node4", folds: 0 });
  assert.deepEqual(
    ratiosOf(given.fit),
    ratiosOf(await bisurv.fitMargin(colon, { outcome: outcomes[0], formula: "~ node4" })),
  );
  const selected = await analyze(colon, { outcomes, covariates: ["node4", "sex"], folds: 2 });
  assert.deepEqual(ratiosOf(selected.fit), ratiosOf(given.fit));
});

testInFolder("a terminal event with intervals gets a copula, and the report says why", async (folder) => {
  const visits = colon.toRecords().map(({ t1, d1, t2, d2, node4 }) => (
    { from: d1 ? Math.max(t1 - 30, 0) : t1, to: d1 ? t1 : null, t2, d2, node4 }
  ));
  const outcomes = [{ time: "from", upper: "to" }, death];
  const analysis = await analyze(visits, { outcomes, formula: "~ node4", copula: "F", folds: 0 });
  assert.ok(analysis.fit.kendallTau > 0.5);
  await analysis.save(join(folder, "report.html"));
  assert.match(readFileSync(join(folder, "report.html"), "utf8"), /illness.death model[^.]*exact/i);
});

testInFolder("the twins' tau by zygosity is found and printed, even if zygosity is adjusted for", async (folder) => {
  const twins = bisurv.pivotPairs(await bisurv.readTable(twinSheet(folder)), { id: "Pair", by: "Twin" });
  const outcomes = [1, 2].map((i) => ({ time: `Age at menarche_${i}`, status: `Menarche_${i}`, event: "yes" }));
  // Without its region, nothing is left to select among.
  for (const exclude of [[], ["Region"]]) {
    const analysis = await analyze(twins, { outcomes, shared: true, adjust: ["Zygosity"], exclude, folds: 0 });
    assert.equal(analysis.selection === undefined, exclude.length > 0);
    for (const [Zygosity, tau] of Object.entries(TAU)) {
      const { estimate } = analysis.fit.predict([{ Zygosity }], { type: "tau" }).toRecords()[0];
      assertClose(estimate, tau, 0.1, Zygosity);
      assert.match(analysis.summary(), new RegExp(`${estimate.toFixed(2)} \\([^)]*\\) for ${Zygosity}`));
    }
  }
});

/** Runs a notebook's cells as one module in its folder, as the kernel would, and gives its variables. */
async function runNotebook(folder, name) {
  const { cells } = JSON.parse(readFileSync(join(folder, name), "utf8"));
  const code = cells.filter(({ cell_type }) => cell_type === "code").map(({ source }) => source.join("")).join(";\n");
  const script = join(folder, "cells.js");
  const library = JSON.stringify(import.meta.resolve("../../mod.ts"));
  const figures = "[fit.ratios().toRecords(), validation.gain, report.html]";
  writeFileSync(
    script,
    `${code.replace('"bisurv"', library)};\nDeno.writeTextFileSync("figures.json", JSON.stringify(${figures}));`,
  );
  const config = new URL("../../deno.json", import.meta.url).pathname;
  const args = ["run", "-A", "--quiet", "--no-check", "--config", config, script];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: folder }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  return JSON.parse(readFileSync(join(folder, "figures.json"), "utf8"));
}

async function assertRepeats(analysis, folder) {
  await analysis.save(join(folder, "steps.ipynb"));
  await analysis.save(join(folder, "report.html"));
  const [ratios, gain, html] = await runNotebook(folder, "steps.ipynb");
  assert.deepEqual(ratios, JSON.parse(JSON.stringify(ratiosOf(analysis.fit))));
  assert.equal(gain, analysis.validation.gain);
  assert.ok(html === readFileSync(join(folder, "report.html"), "utf8"), "the notebook makes another report");
}

testInFolder("a notebook reads the data's own file, keeps names as text, and makes the same report", async (folder) => {
  const name = '`${Deno.exit(3)}` "nodes"';
  colon.select("t1", "d1", "t2", "d2", "age", pl.col("nodes").alias(name)).writeCSV(join(folder, "it's.csv"));
  const data = await bisurv.readTable(join(folder, "it's.csv"));
  const wording = { labels: { [name]: "</script>" }, title: "*a*\n`b`" };
  await assertRepeats(await analyze(data, { outcomes: [relapse, death], folds: 2, seed: 3, ...wording }), folder);
  assert.ok(!readdirSync(folder).some((file) => file.endsWith(".parquet")));
});

testInFolder("data that no file holds are written beside the notebook, and replace no other file", async (folder) => {
  writeFileSync(join(folder, "steps-data.parquet"), "somebody's");
  const analysis = await analyze(eyes.filter(pl.col("age").gt(5)), { outcomes: pair, formula: "~ risk", folds: 2 });
  await assertRepeats(analysis, folder);
  assert.equal(readFileSync(join(folder, "steps-data.parquet"), "utf8"), "somebody's");
  assert.ok(existsSync(join(folder, "steps-data-2.parquet")));
  await assert.rejects(analysis.save(join(folder, "report.pdf")), /\.docx, \.html or \.ipynb/);
});

Deno.test("options that would be ignored, or that name no column, are refused before any work", async () => {
  const cases = [
    [{ outcomes: [] }, /one or two event times/],
    [{ outcomes: [relapse, death], copula: "F" }, /`copula` belongs to a copula.*model: "copula"/],
    [{ outcomes: pair, clock: "forward" }, /belongs to the illness-death model/],
    [{ outcomes: [death], model: "copula" }, /there is one outcome/],
    [{ outcomes: pair, formula: "~ age", exclude: ["sex"] }, /`exclude` belongs to a selection/],
    [{ outcomes: pair, cluster: "rx" }, /`cluster` needs `formula`/],
    [{ outcomes: pair, by: "arm" }, /names the column "arm"/],
    [{ outcomes: pair, folds: 1 }, /folds must be/],
  ];
  const onProgress = () => assert.fail("work began");
  for (const [options, pattern] of cases) {
    await assert.rejects(
      analyze(colon, { ...options, onProgress }),
      (error) => error instanceof InputError && pattern.test(error.message),
    );
  }
});

Deno.test("the groups that are compared stay in the model, unless they are excluded", async () => {
  const options = { outcomes: [{ time: "t2", status: "d2" }], covariates: ["node4", "sex"], by: "sex", folds: 0 };
  const termsOf = async (more) => ratiosOf((await analyze(colon, { ...options, ...more })).fit).map(({ term }) => term);
  assert.deepEqual(await termsOf({}), ["sex", "node4"]);
  assert.deepEqual(await termsOf({ exclude: ["sex"] }), ["node4"]);
  assert.deepEqual(await termsOf({ adjust: ["strata(sex)"] }), ["node4"]);
});

Deno.test("the summary owns to events at one time, gives years beside days, and to covariates that do not predict", async () => {
  const rows = colon.toRecords();
  const tied = rows.filter(({ t1, d1, t2, d2 }) => t1 === t2 && d1 && d2).length;
  const outcomes = [relapse, death].map((outcome) => ({ ...outcome, unit: "days" }));
  const noisy = rows.map((row, i) => ({ ...row, noise: `level ${i % 9}` }));
  const text = (await analyze(noisy, { outcomes, formula: "~ noise", folds: 2, times: [1826] })).summary();
  assert.ok(tied > 0);
  assert.match(text, new RegExp(`In ${tied}, both came at one time, which counts as death without relapse`));
  assert.match(text, /by 1826 days \(5 years\)/);
  assert.match(text, /the covariates did not improve the prediction/);
});

Deno.test("numbers with a reference level, or of several groups, are read as codes", async () => {
  const options = { outcomes: [{ time: "t2", status: "d2" }], formula: "~ extent + sex", folds: 0 };
  const { fit } = await analyze(colon, { ...options, by: "extent", reference: { sex: 1 } });
  assert.deepEqual(ratiosOf(fit).map(({ term }) => term), ["extent2", "extent3", "extent4", "sex1"]);
});
