import assert from "node:assert/strict";
import {
  brbvs,
  crossValidate,
  loadDataset,
  loadFit,
  loadSelection,
  plotCoefficients,
  report,
  selectCovariates,
  simulate,
} from "../../mod.ts";
import { assertRefuses } from "../assert.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const quiet = { workers: 1, onProgress() {} };
const fixed = { ...quiet, copula: "C0", margins: ["PH", "PO"] };

/** x1 acts on both times, x2 on the first and x3 on the second. x1 and x4 have gaps. */
const rows = simulate({ n: 300, p: 8, scenario: "A", seed: 1 }).toRecords().map((row, i) => (
  { ...row, x1: i % 20 ? row.x1 : null, x4: i % 3 ? row.x4 : null, site: "abc"[i % 3], arm: i % 2 }
));

const shrunkIn = (fit, equation) =>
  fit.coefficients().toRecords().filter((row) => row.shrunk && row.equation === equation).map(({ term }) => term);
const edfs = (fit) => [...`${fit}`.matchAll(/(\d+) coefficients?, edf ([\d.]+)/g)].map(([, count, edf]) => edf / count);

Deno.test("a shrunk fit has every candidate and every row, and shrinks the selected ones less", async () => {
  const selection = await selectCovariates(rows, { outcomes, adjust: ["arm"], ...fixed });
  const fit = await selection.fit({ terms: "shrunk" });
  assert.equal(fit.n, 300);
  assert.ok(fit.options.formulas[1].startsWith(`~ arm + ridge(${selection.selected[1].join(", ")}) + ridge(site, `));
  const all = ["sitea", "siteb", "sitec", "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8"];
  for (const equation of [1, 2]) assert.deepEqual(shrunkIn(fit, equation).sort(), all);
  const [selected, others] = edfs(fit);
  assert.ok(selected > 0.9 && others < 0.5, `${edfs(fit)}`);

  const again = await loadSelection(JSON.stringify(selection), rows).fit({ terms: "shrunk" });
  assert.equal(again.logLik, fit.logLik);
  assert.match(plotCoefficients(fit).toSVG(), /\(shrunk\)/);

  const options = { outcomes, adjust: ["arm"], method: "joint", folds: 2, ...fixed };
  const validation = await crossValidate(rows, { ...options, terms: "shrunk" });
  const plain = await crossValidate(rows, options);
  assert.ok(validation.gain > 0 && validation.gain !== plain.gain);
  const given = { selection, fit: loadFit(JSON.stringify(fit)), data: rows };
  const text = (await report({ ...given, validation })).html;
  assert.match(text, /Shrunk coefficients[^]*ridge penalty/);
  await assertRefuses(() => report({ ...given, validation: plain }), /Only one of it and the fit is shrunk/);
  await assertRefuses(() => crossValidate(rows, { outcomes, formulas: ["~ x1", "~ x1"], terms: "shrunk" }), /terms/);
});

Deno.test("it follows a selection over transitions, for one time, or by BRBVS", async () => {
  const colon = (await loadDataset("colon")).head(300).select("t1", "d1", "t2", "d2", "rx", "age", "nodes", "differ");
  const transitions = await selectCovariates(colon, { outcomes, model: "illnessDeath", ...quiet });
  const fit = await transitions.fit({ terms: "shrunk" });
  assert.equal(fit.n, 300);
  assert.equal(shrunkIn(fit, 3).length, 6);
  assert.ok(fit.predict([{ rx: "Obs", age: 60, nodes: null, differ: 2 }], { type: "states", times: [900] }).height > 1);

  const covariates = ["x1", "x2", "x3", "x4"];
  const one = await selectCovariates(rows, { outcomes: [outcomes[0]], covariates, ...quiet });
  assert.deepEqual(shrunkIn(await one.fit({ terms: "shrunk" }), 1).sort(), covariates);
  const withConstant = rows.map((row) => ({ ...row, same: 1 }));
  const bare = await selectCovariates(withConstant, { outcomes: [outcomes[0]], covariates: ["x1", "same"], ...quiet });
  assert.deepEqual(shrunkIn(await bare.fit({ terms: "shrunk" }), 1), ["x1"]);
  const ranked = await brbvs(rows, { outcomes, covariates, replicates: 2, kmax: 3, ...fixed });
  assert.deepEqual(shrunkIn(await ranked.fit({ terms: "shrunk" }), 2).sort(), covariates);
});
