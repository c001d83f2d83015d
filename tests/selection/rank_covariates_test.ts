import assert from "node:assert/strict";
import { brbvs, fitCopula, rankCovariates, readTable } from "../../mod.ts";
import { pureNoise } from "../../bench/designs.ts";
import { moments } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { mutualInformation } from "../../lib/selection/brbvs/screen/metrics.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { dataPath, fixtureCases, fixturePath } from "../fixtures.ts";
import { MODEL, rankingsOf, strongData } from "./cases.ts";

const ranks = async (data, options) => (await rankCovariates(data, { ...MODEL, ...options })).toRecords();
const mean = (values) => moments(Float64Array.from(values)).mean;

/** The AIC of the local optimum in λ that gives GJRM's estimates to four decimals. */
const PEER_AT_WORSE_OPTIMUM = { SevScale2E: 2100.82 };

/** The full fit's estimates per standard deviation. Fails unless its AIC is clearly the lower. */
async function betterEstimates(records, { covariates: _, ...model }, covariate, worseAic) {
  const formulas = model.outcomes.map(({ time }) => `~ s(${time}, bs = "mpi") + ${covariate}`);
  const fit = await fitCopula(records, { ...model, formulas });
  assert.ok(fit.aic < worseAic - 2, `AIC ${fit.aic}`);
  const { sd } = moments(Float64Array.from(records, (row) => row[covariate]));
  return fit.coefficients().toRecords().filter(({ term }) => term === covariate).map(({ estimate }) => estimate * sd);
}

for (const { name, data, rows, options, expected } of fixtureCases("screening")) {
  Deno.test(`rankCovariates matches GJRM on ${name}`, { ignore: !dataPath(data) }, async () => {
    const records = (await readTable(dataPath(data))).toRecords().filter((_, i) => rows === "all" || i % 2 === 0);
    const found = await ranks(records, options);
    assert.deepEqual(found.map(({ covariate }) => covariate), options.covariates);
    for (const [i, { covariate, estimate: peer, fim }] of expected.entries()) {
      const worseAic = PEER_AT_WORSE_OPTIMUM[covariate];
      const estimate = worseAic ? await betterEstimates(records, options, covariate, worseAic) : peer;
      for (const margin of [0, 1]) {
        assertClose(found[i][`estimate${margin + 1}`], estimate[margin], 0.01, `${covariate} estimate`);
        assertClose(found[i][`score${margin + 1}`], fim[margin], Math.max(0.05 * fim[margin], 0.3), `${covariate} FIM`);
      }
    }
  });
}

Deno.test("with kept columns and no standardising, the estimates are those of the full fit", async () => {
  const data = strongData();
  data.x2 = data.x2.map((value) => 20_000 + 10 * value);
  const [row] = await ranks(data, { covariates: ["x2"], adjust: ["x1"], standardize: false });
  const fit = await fitCopula(data, { ...MODEL, formulas: ["~ x1 + x2", "~ x1 + x2"] });
  for (const { equation, estimate, stdError } of fit.coefficients().toRecords().filter(({ term }) => term === "x2")) {
    // The screening holds λ at that of the fit without the candidate.
    assertClose(row[`estimate${equation}`], estimate, 0.25 * stdError);
  }
});

Deno.test("standardised scores ignore a covariate's units, and unstandardised ones do not", async () => {
  const data = strongData(), covariates = ["x1", "shifted", "tiny"];
  Object.assign(data, { shifted: data.x1.map((value) => value + 3), tiny: data.x1.map((value) => value * 1e-9) });
  const [plain, ...others] = await ranks(data, { covariates });
  for (const other of others) assertClose(other.score1 / plain.score1, 1, 1e-5);

  const raw = await ranks(data, { covariates, standardize: false });
  assertClose(raw[2].estimate1 * 1e-9 / raw[0].estimate1, 1, 1e-5);
  assertClose(raw[2].score1 / raw[0].score1, 1, 1e-5);
  // Σ w (x + 3)² is about ten times Σ w x².
  assertClose(raw[1].score1 / raw[0].score1, 10, 2);
});

Deno.test("under no effect a ten-level factor scores like numeric noise", async () => {
  const data = strongData(400, 3), random = randomStream(1), factors = [];
  for (let j = 0; j < 150; j++) {
    data[`f${j}`] = data.t1.map(() => Math.floor(10 * random.uniform()));
    factors.push(`f${j}`);
  }
  for (const metric of ["FIM", "Abs"]) {
    const rows = await ranks(data, { covariates: factors, factors, decoys: 150, metric });
    const [ofFactors, ofNumbers] = [rows.slice(0, 150), rows.slice(150)].map((own) =>
      mean(own.map((row) => row.score1))
    );
    assertClose(ofFactors / ofNumbers, 1, 0.4, metric);
  }
});

Deno.test("levels with no events do not lift a noise factor's score", async () => {
  const data = strongData(200, 3), random = randomStream(4), factors = [];
  data.d1 = data.d1.map((event, row) => Number(event && row % 10 === 0));
  for (let j = 0; j < 100; j++) data[factors[j] = `f${j}`] = data.t1.map(() => Math.floor(5 * random.uniform()));
  const scores = (await ranks(data, { covariates: factors, factors })).map((row) => row.score1);
  assert.ok(scores.every((score) => score !== null && score < 15), `${Math.max(...scores)}`);
});

Deno.test("a factor's effect is found though it is not monotone in its levels", async () => {
  const data = strongData();
  data.band = Array.from(data.x3, (value) => value > 0.5 ? "b" : value > -0.5 ? "a" : "c");
  const [band, noise] = await ranks(data, { covariates: ["band", "x9"] });
  assert.ok(band.score2 > 50 && noise.score2 < 15, `${band.score2} ${noise.score2}`);
  assert.equal(band.estimate2, null);
});

Deno.test("noise that is correlated with a kept column scores like other noise", async () => {
  const data = strongData(400, 3), random = randomStream(2), covariates = [];
  for (let j = 0; j < 100; j++) {
    data[`c${j}`] = data.x1.map((value) => value + 0.2 * random.normal());
    covariates.push(`c${j}`);
  }
  const scores = (await ranks(data, { covariates, adjust: ["x1"], decoys: 100 })).map((row) => row.score1);
  assertClose(mean(scores.slice(0, 100)) / mean(scores.slice(100)), 1, 0.6);
});

Deno.test("a constant covariate and a diverging one have no scores", async () => {
  const data = strongData();
  Object.assign(data, {
    flat: data.t1.map(() => 0.1),
    spared: data.d1.map((event, i) => Number(!event && i % 3 === 0)),
  });
  const rows = await ranks(data, { covariates: ["flat", "spared", "x1"] });
  assert.equal((await ranks(data, { covariates: ["spared"], margins: ["probit", "probit"] }))[0].converged, false);
  assert.deepEqual(rows.map(({ converged, score1 }) => [converged, score1 === null]), [[false, true], [false, true], [
    true,
    false,
  ]]);
});

Deno.test("a metric of one's own sees the fit, and can restate the built-in ones", async () => {
  const data = strongData(), covariates = ["x1", "x2", "x7"];
  const metric = ({ estimate, information }) => estimate ** 2 * information;
  assert.deepEqual(await ranks(data, { covariates, metric, workers: 2 }), await ranks(data, { covariates }));

  const seen = await ranks(data, {
    covariates,
    standardize: false,
    metric: ({ x, margin }) => margin * Math.max(...x),
  });
  assertClose(seen[2].score2, 2 * Math.max(...data.x7), 1e-5);
  await assertRefuses(() => ranks(data, { covariates, metric: () => NaN }), /metric must return a finite number.*"x1"/);
});

Deno.test("copula entropy estimates the mutual information of a normal pair", () => {
  const random = randomStream(3), x = new Float64Array(4000).map(random.normal);
  const estimate = (rho) =>
    mutualInformation(x, x.map((own) => rho * own + Math.sqrt(1 - rho ** 2) * random.normal()), random);
  // The estimator has a bias of its own, from the edges and from the ranks' even spacing, which a ranking never sees.
  const bias = estimate(0);
  assertClose(bias, 0, 0.15);
  for (const rho of [0.6, 0.9]) assertClose(estimate(rho) - bias, -Math.log(1 - rho ** 2) / 2, 0.06);
});

Deno.test("the CE metric puts a strong covariate first", async () => {
  const { selected } = await brbvs(strongData(600, 12), { ...MODEL, metric: "CE", replicates: 10, kmax: 5 });
  assert.ok(["x1", "x3"].includes(selected[1][0]), `${selected[1]}`);
});

Deno.test("the unstandardised information is the diagonal element for the covariate as given", async () => {
  // Under independence and proportional hazards, a row's curvature is its cumulative hazard, exp η.
  const data = strongData(), options = { covariates: ["x2"], copula: "I", margins: ["PH", "PH"], standardize: false };
  data.x2 = data.x2.map((value) => Math.exp(value / 2) + 1);
  const [fisher] = await ranks(data, options);
  const metric = ({ estimate, x, eta }) =>
    estimate ** 2 * x.reduce((sum, own, i) => sum + Math.exp(eta[i]) * own ** 2, 0);
  const [byHand] = await ranks(data, { ...options, metric });
  for (const score of ["score1", "score2"]) assertClose(fisher[score] / byHand[score], 1, 1e-3);
});

Deno.test("LR is the likelihood ratio for one margin, with the covariate kept in the other", async () => {
  const data = strongData(), [row] = await ranks(data, { covariates: ["x3"], adjust: ["x1", "x2"], metric: "LR" });
  // The screening holds λ at that of the fit without the candidate.
  const logLik = async (...has) => {
    const formulas = has.map((own, i) => `~ s(t${i + 1}, bs = "mpi") + x1 + x2${own ? " + x3" : ""}`);
    return (await fitCopula(data, { ...MODEL, formulas })).logLik;
  };
  const both = await logLik(true, true);
  assertClose(row.score1, 2 * (both - await logLik(false, true)), 0.5);
  assertClose(row.score2 / (2 * (both - await logLik(true, false))), 1, 0.03);
});

Deno.test("a factor with one contrast scores as that contrast does", async () => {
  // The third level stands only in a row that is left out. The factor's ratio is shrunk by its 23 parameters in 799 rows.
  const data = pureNoise(800, 2, 1);
  data.number = data.x1.map((value, row) => Number(value + 0.1 * data.t1[row] > 0));
  data.factor = Array.from(data.number, (value, row) => row === 0 ? "c" : "ab"[value]);
  data.t1[0] = NaN;
  const [number, factor] = await ranks(data, { covariates: ["number", "factor"], metric: "LR" });
  for (const score of ["score1", "score2"]) assertClose(factor[score] / number[score], 1 - 23 / 799, 0.01);
});

Deno.test("LR ranks a group with no events, which has no estimate", async () => {
  const data = strongData();
  data.spared = data.d1.map((event, i) => Number(!event && i % 3 === 0));
  const [row] = await ranks(data, { covariates: ["spared"], metric: "LR" });
  assert.ok(row.converged && row.score1 > 30 && row.estimate1 === null, JSON.stringify(row));
});

Deno.test("delayed entry and a terminal event are honoured", async () => {
  // Those with a high x9 enter late, and are seen only if both times come after that.
  const all = strongData(1500, 30), entry = all.x9.map((value) => value > 0 ? 1 : 0);
  const seen = [...entry.keys()].filter((row) => Math.min(all.t1[row], all.t2[row]) > entry[row]);
  const truncated = Object.fromEntries(
    Object.entries({ ...all, entry }).map(([name, values]) => [name, Float64Array.from(seen, (row) => values[row])]),
  );
  const [first, second] = MODEL.outcomes, late = [{ ...first, entry: "entry" }, { ...second, entry: "entry" }];
  const cases = [
    [truncated, late, "x9"],
    [await readTable(fixturePath("faults/pfs_and_os.csv")), [first, { ...second, terminal: true }], "trt"],
  ];
  for (const [data, outcomes, name] of cases) {
    const formulas = [1, 2].map((margin) => `~ s(t${margin}, bs = "mpi") + ${name}`);
    const terms = (await fitCopula(data, { ...MODEL, outcomes, formulas })).coefficients().toRecords();
    const { estimate, stdError } = terms.find(({ term }) => term === name),
      options = { covariates: [name], standardize: false };
    assertClose((await ranks(data, { ...options, outcomes }))[0].estimate1, estimate, 0.25 * stdError);
    assert.ok(Math.abs((await ranks(data, options))[0].estimate1 - estimate) > 2 * stdError);
  }

  const [short, full] = await Promise.all(
    [false, true].map((exhaustive) =>
      brbvs(truncated, { ...MODEL, outcomes: late, kmax: 5, replicates: 3, exhaustive })
    ),
  );
  assert.deepEqual(rankingsOf(short), rankingsOf(full));
  assert.ok(!short.selected.flat().includes("x9"));
});
