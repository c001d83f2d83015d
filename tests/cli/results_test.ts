/** Each command's result is the library's, for the options that its flags stand for. */
import assert from "node:assert/strict";
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { strFromU8, unzipSync } from "fflate";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { PLOTS, TABLES } from "../../lib/cli/kinds.ts";
import { toCsv } from "../../lib/io/write.ts";
import * as library from "../../mod.ts";
import { assertRefusals, attempt, jsonOf, outcomes, output, testInFolder } from "./bisurv.ts";

const { fitCopula, loadDataset } = library;
const eyes = await loadDataset("retinopathy");
const model = { outcomes, formulas: ["~ s(age) + risk + type", "~ age + type"], copula: "C0" };
const fit = await fitCopula(eyes, model);
const colon = await loadDataset("colon"), relapse = [outcomes[0], { ...outcomes[1], terminal: true }];
const colonFit = await fitCopula(colon, { outcomes: relapse, formulas: ["~ rx + nodes", "~ rx"], copula: "F" });

/** A value as it comes back from JSON. */
const plain = (value) => JSON.parse(JSON.stringify(value));
const rowsOf = (frame) => plain(frame.toRecords());
const wordText = (path) => strFromU8(unzipSync(readFileSync(path))["word/document.xml"]);

function save(folder, results) {
  for (const [name, result] of Object.entries(results)) writeFileSync(`${folder}/${name}.json`, JSON.stringify(result));
}

testInFolder("select --method joint saves the library's selection, and fit takes its terms", async (folder) => {
  const flags = "--method joint --copula F --margins PH --threshold 0.3 --adjust 'ns(age, df = 2)' --terminal 2";
  const saved = await jsonOf(`select COLON ... ${flags} --covariates rx,node4,sex`);
  const expected = await library.selectCovariates(colon, {
    ...{ outcomes: relapse, copula: "F", margins: ["PH", "PH"], threshold: 0.3 },
    ...{ adjust: ["ns(age, df = 2)"], covariates: ["rx", "node4", "sex"] },
  });
  assert.deepEqual(library.loadSelection(saved).toJSON(), expected.toJSON());
  assert.deepEqual(saved.inclusion, rowsOf(expected.inclusion()));
  assert.deepEqual(saved.credibleSets, rowsOf(expected.credibleSets()));
  save(folder, { selection: saved });
  const fitted = await jsonOf("fit COLON --selection ~/selection.json --terms selected --robust", folder);
  assert.deepEqual(
    fitted.coefficients,
    rowsOf((await expected.fit({ terms: "selected", robust: true })).coefficients()),
  );
  for (const [kind, key] of [["inclusion", "inclusion"], ["credible-sets", "credibleSets"]]) {
    assert.deepEqual((await jsonOf(`table ${kind} --selection ~/selection.json`, folder)).rows, saved[key]);
  }
});

testInFolder("a selection finds its PLINK files after their folder has moved", async (folder) => {
  mkdirSync(`${folder}/old`);
  const { ids } = writeGenotypes(`${folder}/old/genes`, { n: 197, p: 20, seed: 1 });
  writeFileSync(`${folder}/old/a.csv`, toCsv(eyes.withColumn(library.pl.Series("id", ids))));
  await output(
    "select ~/old/a.csv ... --method joint --copula F --margins PH --plink ~/old/genes --id id --out ~/old/s.json",
    folder,
  );
  const before = await jsonOf("fit ~/old/a.csv --selection ~/old/s.json", folder);
  renameSync(`${folder}/old`, `${folder}/new`);
  assert.equal((await jsonOf("fit ~/new/a.csv --selection ~/new/s.json", folder)).aic, before.aic);
});

testInFolder("long-format data give the fit of the same data with one row per subject", async (folder) => {
  const rows = eyes.toRecords().flatMap((
    { t1, d1, t2, d2, age },
    i,
  ) => [`${i},treated,${t1},${d1},1,0,${age}`, `${i},other,${t2},${d2},0,0,${age}`]);
  writeFileSync(`${folder}/long.csv`, ["patient,eye,months,lost,on drug,entered,age", ...rows].join("\n"));
  const pairs = "~/long.csv --long-id patient --long-by eye --long-order treated,other";
  const flags = "--time months --status lost --entry entered --formula '~ age + I(age * (`on drug` + 1) ^ 0 > 20)'";
  const { stderr } = await attempt(`fit ${pairs} ${flags} --out ~/fit.json`, folder);
  assert.match(stderr, /NAME_1 is where "eye" is "treated"/);
  const { logLik, options } = JSON.parse(readFileSync(`${folder}/fit.json`, "utf8"));
  assert.match(options.formulas[1], /`on drug_2` \+ 1/);
  const wide = await fitCopula(eyes, { outcomes, formulas: ["~ age + I(age > 20)", "~ age + I(age > 20)"] });
  assert.ok(Math.abs(logLik - wide.logLik) < 1e-6, `${logLik} against ${wide.logLik}`);
  // The saved fit needs entered_1 and entered_2, though each subject's rows agree.
  assert.equal((await jsonOf(`table residuals ${pairs} --fit ~/fit.json`, folder)).rows.length, 2 * 197);
});

testInFolder("predict gives every type of prediction, and averages", async (folder) => {
  const patients = [{ id: "=1+1", age: 15, risk: 9, type: "adult", rx: "Obs", nodes: 2 }];
  writeFileSync(`${folder}/new.csv`, `${Object.keys(patients[0])}\n${Object.values(patients[0])}\n`);
  save(folder, { fit, colonFit });
  const cases = [
    [fit, "--margin 2 --times 12,24 --level 0.9", { margin: 2, times: [12, 24], level: 0.9 }],
    ...["hazard", "cumulativeHazard", "terms", "theta", "tau"].map((type) => [fit, `--type ${type}`, { type }]),
    [fit, "--type quantile --probabilities 0.1,0.2", { type: "quantile", probabilities: [0.1, 0.2] }],
    [fit, "--type restrictedMean --margin both --times 36", { type: "restrictedMean", margin: "both", times: [36] }],
    [fit, "--type joint --times 12:24,36", { type: "joint", times: [[12, 24], 36] }],
    [fit, "--type conditional --failed-by 12", { type: "conditional", given: { failedBy: 12 } }],
    [colonFit, "--type conditional --failed-at 90 --alive-at 99 --times 200", {
      type: "conditional",
      given: { failedAt: 90, aliveAt: 99 },
      times: [200],
    }],
    ...["incidence", "states"].map((type) => [colonFit, `--type ${type} --times 365`, { type, times: [365] }]),
  ];
  for (const [own, flags, options] of cases) {
    const { rows } = await jsonOf(
      `predict ~/new.csv --fit ~/${own === fit ? "fit" : "colonFit"}.json ${flags}`,
      folder,
    );
    assert.deepEqual(rows, rowsOf(own.predict(patients, options)), flags);
  }
  const csv = await output("predict ~/new.csv --fit ~/fit.json --times 12 --copy id --csv", folder);
  assert.match(csv, /^id,row,time,estimate,lower,upper\n"'=1\+1",0,12,0\.\d+,/);

  // The colon data have rows without `nodes`, which the fit left out.
  const averaged = await jsonOf(
    "predict COLON --fit ~/colonFit.json --treatment nodes --values 1,5 --type incidence --times 365",
    folder,
  );
  assert.deepEqual(
    averaged.rows,
    rowsOf(colonFit.standardize({ treatment: "nodes", values: [1, 5], type: "incidence", times: [365] })),
  );
  await assertRefusals({
    "predict ~/new.csv --fit ~/fit.json --type states": /Name that outcome in --terminal/,
    "predict ~/new.csv --fit ~/fit.json --type tau --times 3": /takes no --times\.$/,
  }, folder);
});

testInFolder("compare ranks copulas, links and terms, and tests two fits", async (folder) => {
  const small = { outcomes, formulas: ["~ age", "~ age"], copula: "C0", workers: 1 },
    { workers: _, ...options } = small;
  const [smaller, larger, other] = await Promise.all(
    [{}, { formulas: ["~ age + risk", "~ age"] }, { copula: "G0" }].map((own) =>
      fitCopula(eyes, { ...options, ...own })
    ),
  );
  save(folder, { smaller, larger, other });
  const rankings = {
    "copulas EYES ... --formula ~age --copulas frank,I --criterion BIC": library.compareCopulas(eyes, {
      ...small,
      copulas: ["F", "I"],
      criterion: "BIC",
    }),
    "links EYES --fit ~/smaller.json": library.selectLinks(eyes, small),
    "terms EYES --fit ~/larger.json --keep ~age --direction backward": library.stepwise(eyes, {
      ...larger.options,
      keep: small.formulas,
      direction: "backward",
      workers: 1,
    }),
  };
  for (const [line, ranking] of Object.entries(rankings)) {
    assert.deepEqual((await jsonOf(`compare ${line} --workers 1`, folder)).rows, rowsOf(await ranking), line);
  }
  const tests = {
    "--fit ~/larger.json": library.likelihoodRatioTest(smaller, larger),
    "--fit ~/other.json EYES --correction none": library.vuongTest(smaller, other, { correction: "none" }),
  };
  for (const [flags, { pValue }] of Object.entries(tests)) {
    assert.equal((await jsonOf(`compare fits --fit ~/smaller.json ${flags}`, folder)).rows[0].pValue, pValue);
  }
  await assertRefusals({ "compare fits --fit ~/smaller.json --fit ~/other.json": /needs the fitted data/ }, folder);
});

testInFolder("table gives each of the library's tables, and checks a fit only on its own rows", async (folder) => {
  save(folder, { fit, colonFit });
  const { statistic, df, pValue } = await fit.checkCopula();
  const tables = {
    "cohort --by type --describe age --statistic mean": library.describeCohort(eyes, {
      outcomes,
      by: "type",
      covariates: ["age"],
      statistic: "mean",
    }).table(),
    "km --margin 2 --by age --breaks 20 --times 12":
      (await library.kaplanMeier(eyes, { outcome: outcomes[1], by: "age", breaks: [20] })).curves({ times: [12] }),
    "ratios --per 'risk=2 points' --reference type=juvenile": fit.ratios({
      per: { risk: 2 },
      reference: { type: "juvenile" },
    }),
    "coefficients --level 0.9": fit.coefficients({ level: 0.9 }),
    "contrast --contrast 1:risk=2,2:age=-1": fit.contrast({ "1:risk": 2, "2:age": -1 }),
    "effects": fit.effects(),
    "residuals": fit.residuals(),
    "proportional": await fit.checkProportional(),
    "copula-check": library.pl.DataFrame([{ statistic, df, pValue }]),
    "validation --times 24": await library.assess(fit, eyes, { times: [24] }),
    "validation --folds 2 --seed 5": (await library.crossValidate(eyes, { ...model, folds: 2, seed: 5 })).assessment(),
  };
  for (const [line, frame] of Object.entries(tables)) {
    assert.deepEqual((await jsonOf(`table ${line} EYES --fit ~/fit.json`, folder)).rows, rowsOf(frame), line);
  }
  const untried = Object.keys(TABLES).filter((kind) => !Object.keys(tables).some((line) => line.startsWith(kind)));
  assert.deepEqual(untried, ["inclusion", "credible-sets"]);
  assert.equal((await jsonOf("table km COLON --fit ~/colonFit.json", folder)).method, "Aalen–Johansen");
  writeFileSync(`${folder}/some.csv`, toCsv(eyes.head(150)));
  await assertRefusals({ "table proportional ~/some.csv --fit ~/fit.json": /other data than this file/ }, folder);
});

testInFolder("plot draws each of the library's charts", async (folder) => {
  const selection = await library.brbvs(eyes, { outcomes, decoys: 10, replicates: 2, workers: 1 });
  const scan = await library.scanCovariates(eyes, { outcomes, copula: "F", margins: ["PH", "PH"], workers: 1 });
  const copulas = await library.compareCopulas(eyes, { outcomes, copulas: ["T", "F"], workers: 1 });
  const study = (await library.simulationStudy({ n: 100, p: 4, dataSets: 2, replicates: 2, workers: 1 })).performance();
  const profiles = library.pl.DataFrame({ age: [10, 40] });
  save(folder, { fit, colonFit, selection });
  for (const [name, frame] of Object.entries({ scan, copulas, study, profiles })) {
    writeFileSync(`${folder}/${name}.csv`, toCsv(frame));
  }
  const own = "EYES --fit ~/fit.json", curves = await library.kaplanMeier(eyes, { outcome: outcomes[0], by: "type" });
  const charts = {
    km: [
      "EYES ... --by type --hide bands,atRisk --times 0,30,60",
      library.plotKaplanMeier(curves, { bands: false, atRisk: false, times: [0, 30, 60] }),
    ],
    selection: ["--selection ~/selection.json --top 3", library.plotSelection(selection, { top: 3 })],
    path: [
      "--selection ~/selection.json --title A --no-caption",
      library.plotPath(selection, { title: "A", caption: "" }),
    ],
    ratios: ["--fit ~/fit.json --labels risk=Score", library.plotRatios(fit, { labels: { risk: "Score" } })],
    coefficients: [`${own} --x-label B --width 500`, library.plotCoefficients(fit, { x: { label: "B" }, width: 500 })],
    effects: [`${own} --level 0.8`, library.plotEffects(fit, { level: 0.8 })],
    survival: [`${own} --by type --margin 2`, library.plotSurvival(fit, { by: "type", margin: 2 })],
    states: [
      "COLON --fit ~/colonFit.json --hide nonparametric",
      library.plotStates(colonFit, { nonparametric: false }),
    ],
    joint: [
      `${own} --profiles ~/profiles.csv --profile-labels a,b`,
      library.plotJointSurvival(fit, { profiles, labels: ["a", "b"] }),
    ],
    conditional: [`${own} --survived-to 12`, library.plotConditionalSurvival(fit, { given: { survivedTo: 12 } })],
    residuals: [own, library.plotResiduals(fit)],
    "copula-check": [own, library.plotCopulaCheck(await fit.checkCopula())],
    calibration: [`${own} --groups 4`, library.plotCalibration(await library.assess(fit, eyes), { groups: 4 })],
    copulas: ["~/copulas.csv", library.plotCopulas(copulas)],
    manhattan: ["~/scan.csv --threshold 0.5", library.plotManhattan(scan, { threshold: 0.5 })],
    qq: ["~/scan.csv --margin 1", library.plotQQ(scan, { margin: 1 })],
    study: ["~/study.csv", library.plotStudy(study)],
  };
  assert.deepEqual(Object.keys(charts), Object.keys(PLOTS));
  for (const [kind, [flags, chart]] of Object.entries(charts)) {
    assert.ok(await output(`plot ${kind} ${flags}`, folder) === `${chart.toSVG()}\n`, kind);
  }
  await output("plot ratios --fit ~/fit.json --width 400 --dpi 50 --out ~/a.png", folder);
  // A PNG's header gives its width, here 4 inches.
  assert.equal(readFileSync(`${folder}/a.png`).readUInt32BE(16), 200);
});

testInFolder("report fits formulas without selecting, and passes on its flags", async (folder) => {
  const options = { outcomes, formulas: ["~ age", "~ age"] }, times = [24];
  const expected = await library.report({
    ...{
      data: eyes,
      fit: await fitCopula(eyes, options),
      by: "type",
      per: { age: "10 years" },
      covariates: ["risk"],
      times,
    },
    validation: await library.crossValidate(eyes, { ...options, folds: 2, times }),
  });
  const flags = "--formula '~ age' --by type --per 'age=10 years' --describe risk --times 24 --folds 2";
  assert.ok(await output(`report EYES ... ${flags}`) === expected.html);

  await output("report EYES ... --method joint --copula C0 --adjust age --covariates risk,type --out ~/a.docx", folder);
  assert.match(wordText(`${folder}/a.docx`), /Hazard ratios[^]*References/);
});

testInFolder("--out writes a real file of the kind that its ending names", async (folder) => {
  for (const ending of ["docx", "tex", "md", "html", "htm", "log"]) {
    await output(`fit EYES ... --out ~/a.${ending}`, folder);
  }
  assert.match(wordText(`${folder}/a.docx`), /<w:tbl>/);
  const marks = { tex: /\\begin\{/, md: /^\| /m, html: /<table/, htm: /<table/, log: /^Copula survival model/ };
  for (const [ending, mark] of Object.entries(marks)) assert.match(readFileSync(`${folder}/a.${ending}`, "utf8"), mark);
  await assertRefusals({
    "simulate --n 9 --p 3 --out ~/b.docx": /Use \.csv or \.json/,
    "report EYES ... --out ~/b.md": /Use \.html or \.docx/,
    "plot km EYES ... --out ~/b.jpg": /\.svg, \.pdf or \.png/,
  }, folder);
});

testInFolder(
  "--out keeps a file's mode, and a link to it, even one whose file is yet to be written",
  async (folder) => {
    const write = () => output("simulate --n 9 --p 3 --out ~/link.csv", folder), file = `${folder}/private.csv`;
    symlinkSync(file, `${folder}/link.csv`);
    await write();
    writeFileSync(file, "old");
    chmodSync(file, 0o600);
    await write();
    assert.ok(lstatSync(`${folder}/link.csv`).isSymbolicLink());
    assert.equal(statSync(file).mode & 0o777, 0o600);
    assert.match(readFileSync(file, "utf8"), /^t1,/);
  },
  { ignore: Deno.build.os === "windows" },
);
