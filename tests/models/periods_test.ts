/** Start-stop rows, against coxph and against the same subjects in one row each. */
import assert from "node:assert/strict";
import * as bisurv from "../../mod.ts";
import { diagnosticsOf } from "../../lib/view/result.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const { assess, crossValidate, fitMargin, kaplanMeier, loadDataset, loadFit, readTable } = bisurv;

const outcome = { entry: "start", time: "stop", status: "event" };
const periods = { outcome, id: "id" };
const codes = (result) => diagnosticsOf(result).map(({ code }) => code);

async function cohort(name) {
  const reference = JSON.parse(Deno.readTextFileSync(fixturePath(`cohorts/start_stop_${name}.json`)));
  const rows = (await readTable(fixturePath(`cohorts/${reference.data}`))).toRecords();
  return { reference, rows, formula: `~ ${reference.cox.coefficients.map(({ term }) => term).join(" + ")}` };
}

for (const name of ["heart", "pbcseq"]) {
  Deno.test(`${name} agrees with coxph, and so do its paths and concordance`, async () => {
    const { reference, rows, formula } = await cohort(name);
    const fit = await fitMargin(rows, { ...periods, formula });
    const robust = (await fitMargin(rows, { ...periods, formula, robust: true })).coefficients().toRecords();
    assert.equal(fit.n, reference.subjects);
    assert.deepEqual(fit.warnings, []);
    fit.coefficients().toRecords().slice(1).forEach(({ term, estimate, stdError }, i) => {
      const cox = reference.cox.coefficients[i];
      assertClose(estimate, cox.estimate, 0.5 * cox.stdError, term);
      assertClose(stdError / cox.stdError, 1, 0.15, `error of ${term}`);
      assertClose(robust[i + 1].stdError / cox.robustStdError, 1, 0.15, `robust error of ${term}`);
    });
    const { predictions } = reference.survivalAlongPaths;
    const times = [...new Set(predictions.map(({ time }) => time))];
    fit.predict(reference.paths, { id: "path", times }).toRecords().forEach(({ id, estimate, lower, upper }, i) => {
      const { path, time, survival, stdError } = predictions[i];
      assert.equal(id, `${path}`);
      assertClose(estimate, survival, stdError, `path ${path} at ${time}`);
      // On a path that changes, the errors of survfit are not those of its bootstrap: 0.076 for 0.053 in heart at 100.
      // Early on, a smooth baseline has smaller errors than steps have.
      if (path === 1 && time === times.at(-1)) {
        assertClose((upper - lower) / 3.92 / stdError, 1, 0.25, `error of path ${path} at ${time}`);
      }
    });
    const [scores] = (await assess(fit, rows, { times: [Math.max(...rows.map((row) => row.event * row.stop))] }))
      .toRecords();
    assertClose(scores.concordance, reference.concordance.estimate, 0.005);
    assertClose((scores.concordance - scores.concordanceLower) / 1.96 / reference.concordance.stdError, 1, 0.05);
    assert.equal(scores.n, reference.subjects);
    assert.ok(Number.isNaN(scores.brier));
  });
}

const whole = (await loadDataset("colon")).toRecords().slice(0, 400)
  .map(({ t2, d2, rx, age, node4 }, id) => ({ id, start: 0, stop: t2, event: d2, rx, age, node4, w: 1 + id % 2 }));

/** Each subject in one, two or three periods, and all in another order. */
const cut = whole.flatMap((row) => {
  const ends = [[0, 1], [0, 0.3, 1], [0, 0.01, 0.8, 1]][row.id % 3].map((share) => share * row.stop);
  return ends.slice(1).map((stop, i) => ({ ...row, start: ends[i], stop, event: stop === row.stop ? row.event : 0 }));
}).sort((a, b) => b.stop - a.stop);

function assertSame(first, second, tolerance = 1e-4) {
  assert.equal(first.height, second.height);
  first.rows().forEach((row, i) =>
    row.forEach((value, j) => {
      const other = second.row(i)[j];
      if (Number.isFinite(value)) assertClose(value, other, tolerance * (1 + Math.abs(value)), first.columns[j]);
      else assert.equal(value, other);
    })
  );
}

Deno.test("cutting follow-up into periods changes no fit, check or test", async () => {
  for (const more of [{}, { robust: true }, { link: "PO", weights: "w" }]) {
    const options = { outcome, formula: "~ rx + age + node4", ...more };
    const [one, many] = [await fitMargin(whole, options), await fitMargin(cut, { ...options, id: "id" })];
    assert.equal(many.n, one.n);
    assertClose(many.bic, one.bic, 1e-3);
    assertSame(many.coefficients(), one.coefficients(), 1e-3);
    assertSame(await many.checkProportional(), await one.checkProportional(), 1e-3);
    assertSame(many.residuals().drop("row").sort("residual"), one.residuals().drop("row").sort("residual"), 1e-3);
    const probit = { ...options, link: "probit" };
    assertClose(
      bisurv.vuongTest(many, await fitMargin(cut, { ...probit, id: "id" })).statistic,
      bisurv.vuongTest(one, await fitMargin(whole, probit)).statistic,
      1e-2,
    );
  }
});

Deno.test("it changes no Kaplan–Meier curve, count or test", async () => {
  const options = { outcome, by: "rx", weights: "w" };
  const [one, many] = [await kaplanMeier(whole, options), await kaplanMeier(cut, { ...options, id: "id" })];
  assert.equal(`${many}`, `${one}`);
  assertSame(many.curves(), one.curves(), 1e-12);
});

Deno.test("cross-validation holds out whole subjects", async () => {
  const options = { outcome, formula: "~ rx + node4", times: [1000], folds: 3 };
  const inOrder = cut.toSorted((a, b) => a.id - b.id);
  const [one, many] = [await crossValidate(whole, options), await crossValidate(inOrder, { ...options, id: "id" })];
  assertClose(many.gain, one.gain, 1e-2);
  assertClose(many.stdError, one.stdError, 1e-3);
  assert.deepEqual(many.folds().getColumn("n").toArray(), one.folds().getColumn("n").toArray());
  const scores = (validation) => validation.assessment().select("concordance", "concordanceLower", "n");
  assertSame(scores(many), scores(one));
  await assertRefuses(() => bisurv.plotCalibration(many.assessment()), /no calibration/);
});

const heart = await cohort("heart");
const heartFit = await fitMargin(heart.rows, { ...periods, formula: "~ age + transplant" });

Deno.test("a subject who changes group is at risk in each only while in it", async () => {
  const curves = await kaplanMeier(heart.rows, { ...periods, by: "transplant" });
  assert.deepEqual(curves.medians().select("n", "events").rows(), [[103, 30], [69, 45]]);
  assert.deepEqual(codes(curves).filter((code) => code !== "few-at-risk"), ["groups-change"]);
  const atRisk = heart.rows.filter(({ start, stop, transplant }) => transplant && start < 100 && stop >= 100).length;
  assert.equal(curves.curves({ times: [100] }).toRecords()[1].atRisk, atRisk);
});

Deno.test("survival along a path is the product of its periods' chances", async () => {
  const fit = await fitMargin(heart.rows, { ...periods, formula: "~ age", link: "PO" });
  const at = (age, time, type) => fit.predict([{ age }], { type, times: [time] }).toRecords()[0].estimate;
  const path = [{ p: "a", start: 50, stop: 400, age: 10 }, { p: "a", start: 10, stop: 50, age: -10 }];
  const along = (times, type) => fit.predict(path, { id: "p", type, times }).getColumn("estimate").toArray();
  const [before, during, beyond] = along([5, 200, 401]);
  assert.deepEqual([before, beyond], [1, NaN]);
  assertClose(during, at(-10, 50) / at(-10, 10) * at(10, 200) / at(10, 50), 1e-12);
  assertClose(along([200], "cumulativeHazard")[0], -Math.log(during), 1e-12);
  assert.deepEqual(along([50, 51], "hazard"), [at(-10, 50, "hazard"), at(10, 51, "hazard")]);
  await assertRefuses(() => fit.predict(path.with(0, { ...path[0], start: 60 }), { id: "p" }), /gap/);
  await assertRefuses(() => fit.predict(path.with(0, { ...path[0], start: 40 }), { id: "p" }), /overlap/);
  assert.deepEqual(codes(heartFit.predict(heart.rows, { times: [100] })), ["path-not-followed"]);
  assert.deepEqual(loadFit(JSON.stringify(fit)).predict(path, { id: "p", times: [200] }).rows()[0][3], during);
});

Deno.test("rows that cannot be one subject's periods are refused, and named", async () => {
  const changed = (row, change) => heart.rows.with(row, { ...heart.rows[row], ...change });
  for (const analyse of [fitMargin, kaplanMeier]) {
    await assertRefuses(() => analyse(changed(3, { start: 0.5 }), periods), /"id" overlap in rows 3, 4/);
    await assertRefuses(() => analyse(changed(2, { event: 1 }), periods), /after the event in rows 3, 4/);
    await assertRefuses(() => analyse(changed(2, { id: null }), periods), /"id" is missing in row 3/);
    await assertRefuses(() => analyse(heart.rows, { id: "id", outcome: { time: "stop", status: "event" } }), /entry/);
    await assertRefuses(
      () => analyse(heart.rows, { outcome }),
      /several rows per subject.*column of subjects in `?id/s,
    );
    // Times that differ only by rounding do not overlap.
    await analyse(changed(3, { start: 1 - 1e-13 }), periods);
  }
  await assertRefuses(() => fitMargin(heart.rows, { ...periods, cluster: "transplant" }), /in one `?cluster/);
  await assertRefuses(() => fitMargin(heart.rows, { ...periods, impute: true }), /another\s+subject/);
  await assertRefuses(() => heartFit.standardize(), /one row per subject/);
  await assertRefuses(() => heartFit.standardize({}, heart.rows), /one row per subject/);
  assert.equal(heartFit.standardize({ times: [100] }, heart.rows.filter(({ start }) => start === 0)).height, 1);
});

Deno.test("fits with a competing event and with periods, saved in format 3, open and predict as they did", () => {
  const cases = JSON.parse(Deno.readTextFileSync(fixturePath("saved/one_time_v3.json")));
  for (const { record, n, newData, options, rows } of cases) {
    const fit = loadFit(record);
    assert.equal(fit.n, n);
    const predicted = fit.predict(newData, options).rows()[0].slice(-3);
    rows[0].slice(-3).forEach((value, i) => assertClose(predicted[i], value, 1e-10));
  }
  assert.match(`${loadFit(cases[0].record)}`, /Fine–Gray/);
});
