/** The joint selection of hazards that no copula joins: the transitions of an illness-death model, or one time. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { readOptions } from "../../lib/options.ts";
import { baseOnRows } from "../../lib/selection/core/setup.ts";
import { runPassShard, searchFromPasses } from "../../lib/selection/joint/pass_shards.ts";
import { searchedHazards } from "../../lib/selection/joint/searched_hazards.ts";
import { JOINT_OPTIONS, readJointInput } from "../../lib/selection/joint/select_covariates.ts";
import { crossValidate, fitIllnessDeath, fitMargin, loadSelection, report, selectCovariates } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { cohort, histories, outcomes } from "../fixtures/saved/write_hazard_selections.ts";
import { emptyFolder } from "../io/saved_files.ts";
import { sorted } from "./cases.ts";
import { MODEL, normals, withTimes } from "./joint_cases.ts";

const data = cohort();
const options = { outcomes, model: "illnessDeath" };
const single = { outcomes: [outcomes[0]], exclude: ["t2", "d2"], margins: ["PH"] };
const TRUTH = [["x1", "x4"], ["x2", "x4"], ["x3", "x4"]];
const selection = await selectCovariates(data, options);

/** The candidates in each equation of a fit. */
const candidatesIn = (fit) =>
  [...Map.groupBy(fit.coefficients().toRecords(), ({ equation }) => equation).values()]
    .map((rows) => rows.map(({ term }) => term).filter((term) => /^(x|rs)\d/.test(term)).sort());

Deno.test("the transitions' likelihood has its own derivatives, also when it starts from a nested one", async () => {
  const input = await readJointInput(data, readOptions(options, JOINT_OPTIONS, "test"));
  const { base, point } = searchedHazards(baseOnRows(input, input.usable).problem, false).smooth("PH", []);
  const columns = [2, 0, 1, 2].map((equation, j) => (
    { equation, values: Float64Array.from(data[`x${j + 1}`], (x) => x / 30 - 1.6) }
  ));
  const nested = base.with(columns.slice(0, 2), 0.25);
  const whole = base.with(columns, 0.25);
  const at = Float64Array.of(...point, 0.1, -0.2, 0, 0);
  nested.evaluate(at.subarray(0, nested.size));
  columns[3].values.reverse();
  const value = whole.evaluateFrom(nested, at);
  const gradient = whole.gradient.slice();
  const information = whole.information.slice();
  assertClose(value, whole.evaluate(at), 1e-8);
  for (const i of range(0, at.length)) {
    const [above, below] = [1e-5, -1e-5].map((step) => (
      { value: whole.evaluate(at.with(i, at[i] + step)), gradient: whole.gradient.slice() }
    ));
    assertClose(gradient[i], (above.value - below.value) / 2e-5, 1e-3, `gradient ${i}`);
    for (const j of range(0, at.length)) {
      const expected = (below.gradient[j] - above.gradient[j]) / 2e-5;
      assertClose(information[i * at.length + j], expected, 1e-3 * (1 + Math.abs(expected)), `information ${i}, ${j}`);
    }
  }
});

Deno.test("each transition gets its covariates, and one that acts on all is found once", async () => {
  assert.deepEqual(sorted(selection.selected), TRUTH);
  assert.deepEqual(selection.dependence, []);
  const { signals, terms } = selection.toJSON().content;
  const ofX4 = signals.filter((own) => own.some(({ term }) => terms[term].covariates[0] === "x4"));
  assert.equal(ofX4.length, 1);
  assert.match(selection.summary(), /Transition 2: death without relapse\n +Selected: x[24], x[24]\n/);
  assert.match(selection.summary(), /acts on death after relapse; too little sign/);

  const formulas = ["~ x1 + x4", "~ x2 + x4", "~ x3 + x4"];
  const wald = (await fitIllnessDeath(data, { outcomes, formulas, eventTime: true })).coefficients().toRecords();
  for (const { equation, z } of wald.filter(({ term }) => term === "x4")) {
    assertClose(terms.find(({ covariates }) => covariates[0] === "x4").z[equation - 1], z, 0.05, `z in ${equation}`);
  }
  const swapped = await selectCovariates(data, { ...selection.options, outcomes: outcomes.toReversed() });
  assert.deepEqual(swapped.inclusion().toRecords(), selection.inclusion().toRecords());
});

Deno.test("the fit has every selected covariate in all transitions, or each one's own", async () => {
  const fit = await selection.fit();
  assert.deepEqual(candidatesIn(fit), TRUTH.map(() => ["x1", "x2", "x3", "x4"]));
  assertClose(fit.logLik, (await fitIllnessDeath(data, { outcomes, formula: "~ x1 + x2 + x3 + x4" })).logLik, 1e-4);
  assert.deepEqual(candidatesIn(await selection.fit({ terms: "selected" })), TRUTH);
  assert.deepEqual(candidatesIn(await selection.fit({ formula: "~ x5" })), [["x5"], ["x5"], ["x5"]]);
  await assertRefuses(() => selection.fit({ copula: "F" }), /copula/);
});

Deno.test("a transition with few events takes over no covariate, and one with none is not searched", async () => {
  const few = await selectCovariates(cohort([0.3, 0.008, 0.6]), { ...options, exclude: ["x2", "x4"], adjust: ["x6"] });
  assert.deepEqual(few.selected, [["x1"], [], ["x3"]]);
  const rare = few.inclusion().toRecords().filter(({ margin }) => margin === 2);
  assert.ok(rare.every(({ probability }) => probability < 0.2));
  const fit = await few.fit();
  assert.deepEqual(fit.options.formulas, ["~ x6 + x1 + x3", "~ x6", "~ x6 + x1 + x3"]);
  assert.match(fit.warnings.join(), /"death without relapse" has too few events .* would need 15/);

  const none = await selectCovariates(cohort([0.3, 1e-9, 0.6]), options);
  assert.deepEqual(sorted(none.selected), [TRUTH[0], [], TRUTH[2]]);
  assert.match(none.summary(), /death without relapse\n +Not searched: it has 0 events/);
  assert.match((await report({ selection: none, fit: await none.fit() })).html, /Not searched/);
});

Deno.test("a selection over transitions is cross-validated and reported", async () => {
  const validation = await crossValidate(data, { ...options, method: "joint", folds: 2 });
  assert.ok(validation.gain > 5 * validation.stdError);
  assert.ok(validation.folds().toRecords().every(({ selected3 }) => selected3.includes("x3")));
  const { html } = await report({ selection, validation });
  assert.match(html, /x[34] and x[34] for death after relapse/);
  assert.doesNotMatch(html, /copula/i);
  const forward = await selectCovariates(data, { ...options, clock: "forward" });
  assert.equal((await forward.fit()).options.clock, "forward");
  await assertRefuses(() => report({ selection: forward, validation }), /another `clock`/);
});

Deno.test("one outcome is selected for, fitted, cross-validated and reported", async () => {
  const own = await selectCovariates(data, single);
  assert.deepEqual(sorted(own.selected), [TRUTH[0]]);
  const fit = await own.fit();
  assertClose(fit.logLik, (await fitMargin(data, { outcome: outcomes[0], formula: "~ x1 + x4" })).logLik, 1e-6);
  const validation = await crossValidate(data, { ...single, method: "joint", folds: 2 });
  assert.deepEqual(validation.folds().columns.slice(-2), ["selected1", "dependence"]);
  assert.match((await report({ selection: own, fit, validation })).html, /likelihood of a proportional hazards model/);

  for (const [outcome, other] of [outcomes, outcomes.toReversed()]) {
    const { selected, warnings } = await selectCovariates(data, { outcomes: [outcome], exclude: [other.status] });
    assert.ok(!selected[0].includes(other.time));
    assert.match(warnings.join(), new RegExp(`"${other.time}" was left out because it looks like the time of another`));
  }

  const x = normals(500, 3);
  const { normal } = randomStream(1, "log-normal");
  const time = x.x1.map((value) => Math.exp(2 * value + normal()));
  const open = await selectCovariates({ time, ...x }, { outcomes: [{ time: "time" }] });
  assert.deepEqual([open.selected, open.options.margins], [[["x1"]], ["probit"]]);
});

Deno.test("streamed candidates give the same selection from a checkpoint and from shards", async () => {
  const folder = emptyFolder();
  const plink = join(folder, "set");
  const { ids, dosages } = writeGenotypes(plink, { n: 400, p: 6000, seed: 1, keep: [7, 4500] });
  const [early, late] = dosages;
  const cases = { id: ids, ...histories(400, (row) => [early[row], 0, 1.2 * late[row]]) };
  const streamed = { ...options, covariates: { plink, id: "id" }, workers: 1 };
  const checkpoint = join(folder, "checkpoint");
  const first = await selectCovariates(cases, { ...streamed, checkpoint });
  assert.deepEqual(first.selected, [["rs8"], [], ["rs4501"]]);
  assert.deepEqual(candidatesIn(await first.fit())[1], ["rs4501", "rs8"]);
  const onProgress = ({ stage }) => assert.doesNotMatch(stage, /pass/);
  assert.deepEqual((await selectCovariates(cases, { ...streamed, checkpoint, onProgress })).toJSON(), first.toJSON());
  await assertRefuses(() => selectCovariates(cases, { ...streamed, checkpoint, clock: "forward" }), /options/);

  let sharded = await searchFromPasses(cases, streamed, folder, 2);
  assert.equal(sharded, undefined);
  while (!sharded) {
    for (const index of [1, 2]) await runPassShard(cases, streamed, folder, { index, count: 2 });
    sharded = await searchFromPasses(cases, streamed, folder, 2);
  }
  assert.deepEqual(sharded.toJSON(), first.toJSON());
});

Deno.test("stored selections over transitions and for one time open and fit", async () => {
  const [three, one] = ["transition", "margin"].map((name) =>
    loadSelection(readFileSync(fixturePath(`saved/${name}_selection_v2.json`), "utf8"), data)
  );
  assert.deepEqual([sorted(three.selected), sorted(one.selected)], [TRUTH, [TRUTH[0]]]);
  assert.deepEqual(candidatesIn(await three.fit({ terms: "selected" })), TRUTH);
  assert.deepEqual(candidatesIn(await one.fit()), [TRUTH[0]]);
  assert.equal(loadSelection(JSON.stringify(selection)).summary(), selection.summary());
});

Deno.test("options of another model are refused, and a nearly empty column is no candidate", async () => {
  const refusals = [
    [{ ...options, dependence: true }, /`dependence` belongs to a copula, not to an illness-death model/],
    [{ ...options, margins: "PO" }, /`margins` does not apply/],
    [{ ...options, outcomes: [outcomes[0]] }, /two event times/],
    [{ outcomes, clock: "forward" }, /`clock` applies only/],
    [{ ...single, copula: "F" }, /`copula` belongs to a copula, not to a single outcome/],
    [{ ...single, margins: ["PH", "PO"] }, /takes one link/],
  ];
  for (const [given, pattern] of refusals) await assertRefuses(() => selectCovariates(data, given), pattern);
  const d1 = data.d1.map((_, row) => Number(row < 3));
  await assertRefuses(() => selectCovariates({ ...data, d1 }, single), /at least 4 events/);

  const remarks = data.d1.map((_, row) => ["moved", "refused"][row] ?? null);
  const { warnings } = await selectCovariates({ ...data, remarks }, single);
  assert.match(warnings.join(), /"remarks" was left out because it has a value in only 2 rows/);
});

Deno.test("a column that is adjusted for still competes for the dependence", async () => {
  const x = normals(400, 4);
  const pairs = withTimes(x, (i) => [0.5 * x.x1[i], 0.5 * x.x1[i], 0.3 + x.x2[i]]);
  const own = await selectCovariates(pairs, { ...MODEL, dependence: true, adjust: ["x2", "x3"] });
  assert.deepEqual([own.selected, own.dependence], [[["x1"], ["x1"]], ["x2"]]);
  const adjusted = own.inclusion().toRecords().filter(({ covariate }) => ["x2", "x3"].includes(covariate));
  assert.deepEqual(adjusted.map(({ margin, selected }) => [margin, selected]), [[3, true], [3, false]]);
  assert.equal((await own.fit()).options.formulas[2], "~ x2");
});
