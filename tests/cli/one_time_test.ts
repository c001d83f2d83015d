/** The commands give the library's results for one event time. */
import assert from "node:assert/strict";
import { crossValidate, fitMargin, kaplanMeier, loadDataset, readTable } from "../../mod.ts";
import { fixturePath } from "../fixtures.ts";
import { assertRefusals, jsonOf, output, testInFolder } from "./bisurv.ts";

const colon = await loadDataset("colon");
const relapse = { time: "t1", status: "d1" };

testInFolder("one time is fitted under any link", async (folder) => {
  const fit = await fitMargin(colon, { outcome: relapse, formula: "~ rx", link: "PO", robust: true });
  const line = "fit COLON --time t1 --status d1 --formula '~ rx' --robust";
  for (const flag of ["--link", "--margins"]) {
    const made = await jsonOf(`${line} ${flag} PO`, folder);
    assert.deepEqual([made.coefficients, made.options], [fit.coefficients().toRecords(), fit.options]);
  }
  await assertRefusals({
    [`${line} --copula C0`]: /--copula needs two outcomes/,
    [`${line} --formula '~ age'`]: /given 2 times/,
    [`${line} --link logit`]: /--link/,
    [`${line} --competing 2`]: /--competing-event/,
    [`${line} --competing t2,dead`]: /--competing.*"dead"/,
    [`${line} --competing-label death`]: /needs --competing/,
    "fit COLON ... --competing t2,d2": /only to a fit of one --time/,
  }, folder);
});

testInFolder("a Fine–Gray fit is made, saved and used", async (folder) => {
  const events = { outcome: relapse, competing: { time: "t2", status: "d2", label: "death" } };
  const fit = await fitMargin(colon, { ...events, formula: "~ rx" });
  const flags = "--time t1 --status d1 --competing t2,d2 --competing-label death";
  await output(`fit COLON ${flags} --formula '~ rx' --out ~/fit.json`, folder);
  const rowsOf = async (line) => (await jsonOf(`${line} --fit ~/fit.json`, folder)).rows;
  assert.deepEqual(await rowsOf("predict COLON --times 900"), fit.predict(colon, { times: [900] }).toRecords());
  assert.deepEqual(await rowsOf("predict COLON --average --times 900"), fit.standardize({ times: [900] }).toRecords());
  assert.deepEqual(await rowsOf("table proportional COLON"), (await fit.checkProportional()).toRecords());
  const curves = (await kaplanMeier(colon, events)).curves({ times: [900] }).toRecords();
  assert.deepEqual(await rowsOf("table km COLON --times 900"), curves);
  assert.deepEqual((await jsonOf(`table km COLON ${flags} --times 900`, folder)).rows, curves);
  assert.match(await output("plot ratios --fit ~/fit.json", folder), /Subdistribution hazard ratio/);
  assert.match(await output("plot survival COLON --fit ~/fit.json", folder), /Cumulative incidence[^]*Aalen–Johansen/);

  await assertRefusals({ "table cohort COLON --fit ~/fit.json": /competing event as censoring/ }, folder);
  const page = await output("report COLON --fit ~/fit.json", folder);
  assert.match(page, /subdistribution hazard ratio[^]*Fine and Gray, 1999/);
  assert.doesNotMatch(page, /Cox–Snell|AIC|left out/);

  // One column of causes says the same.
  const causes = colon.toRecords().map(({ t1, d1, t2, d2, rx }) => `${t1},${d2 && t2 <= t1 ? 2 : d1},${rx}`);
  await Deno.writeTextFile(`${folder}/causes.csv`, ["t,cause,rx", ...causes].join("\n"));
  const made = await jsonOf(
    "fit ~/causes.csv --time t --status cause --event 1 --competing-event 2 --formula '~ rx'",
    folder,
  );
  assert.deepEqual([made.coefficients, made.warnings], [fit.coefficients().toRecords(), []]);
});

testInFolder("a fit of periods is made, saved and used", async (folder) => {
  await Deno.copyFile(fixturePath("cohorts/start_stop_heart.csv"), `${folder}/heart.csv`);
  const heart = await readTable(`${folder}/heart.csv`);
  const options = {
    outcome: { entry: "start", time: "stop", status: "event" },
    id: "id",
    formula: "~ age + transplant",
  };
  const fit = await fitMargin(heart, options);
  const flags = "--entry start --time stop --status event --formula '~ age + transplant'";
  assert.equal((await jsonOf(`fit ~/heart.csv ${flags} --id id`, folder)).n, 103);
  await output(`fit ~/heart.csv ${flags} --id id --out ~/fit.json`, folder);
  const of = (line) => jsonOf(`${line} ~/heart.csv --fit ~/fit.json`, folder);
  assert.deepEqual(
    (await of("predict --id id --times 1")).rows,
    fit.predict(heart, { id: "id", times: [1] }).toRecords(),
  );
  assert.deepEqual((await of("table proportional")).rows, (await fit.checkProportional()).toRecords());
  assert.equal((await of("table km")).medians[0].n, 103);
  assert.equal(
    (await of("table validation --folds 2")).gain,
    (await crossValidate(heart, { ...options, folds: 2 })).gain,
  );
  assert.match(await output("plot survival ~/heart.csv --fit ~/fit.json --by transplant", folder), /69 periods/);

  const page = await output(`report ~/heart.csv ${flags} --id id`, folder);
  assert.match(page, /The study had 103 subjects\.[^]*103 subjects in 172 periods/);
  assert.doesNotMatch(page, /Absolute risks|left out|left truncation/);
  await assertRefusals({
    [`fit ~/heart.csv ${flags}`]: /column of subjects in --id/,
    "predict ~/heart.csv --fit ~/fit.json --average": /one row per subject/,
    "compare links ~/heart.csv --fit ~/fit.json": /for copula models/,
  }, folder);
});
