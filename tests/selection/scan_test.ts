import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { range } from "../../lib/numeric/dense.ts";
import { normalCdf } from "../../lib/numeric/distributions.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { nullModel } from "../../lib/selection/scan/null_model.ts";
import { Saddlepoint } from "../../lib/selection/scan/saddlepoint.ts";
import { mergeScanShards, scanShard } from "../../lib/selection/scan/scan_shards.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { fitCopula, plotManhattan, plotQQ, scanCovariates } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { emptyFolder } from "../io/saved_files.ts";
import { opened } from "../io/source_values.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const MODEL = { outcomes, copula: "C0", margins: ["PH", "PO"] };
const recordsOf = async (data, options) =>
  (await scanCovariates(data, { ...MODEL, workers: 1, ...options })).toRecords();
const draws = (n, draw) => Float64Array.from({ length: n }, (_, i) => draw(i));

Deno.test("the tests agree with those of a fit with the candidate in both margins", async () => {
  const n = 3000, random = randomStream(1, "scan"), age = draws(n, random.normal);
  const x = age.map((own) => own + random.normal()), arm = range(0, n).map((i) => "abc"[i % 3]);
  const effects = (i) => [0.6 * age[i] + 0.07 * x[i] + 0.12 * (arm[i] === "b"), -0.5 * age[i] - 0.06 * x[i], 0.5];
  const data = { age, x, arm, ...simulateOutcomes(n, effects, random) },
    fitOf = (f) => fitCopula(data, { ...MODEL, formulas: [f, f] });
  const scan = await scanCovariates(data, { ...MODEL, adjust: ["age"] }), [number, factor] = scan.toRecords();
  assert.deepEqual([scan.copula, scan.margins, scan.warnings, scan.height], ["C0", ["PH", "PO"], [], 2]);

  const [base, withNumber, withFactor] = await Promise.all(["~ age", "~ age + x", "~ age + arm"].map(fitOf));
  const wald = withNumber.coefficients().toRecords().filter(({ term }) => term === "x").map(({ z }) => z);
  assert.ok(wald[0] > 2 && wald[1] < -1);
  // The two differ by chance, with a standard deviation of about 0.12 at this size.
  [number.z1, number.z2].forEach((z, margin) => assertClose(z, wald[margin], 0.3, `z${margin + 1}`));
  assertClose(number.pValue1, 2 * normalCdf(-number.z1), 1e-6, "pValue1");
  assertClose(-Math.log(number.pValue) / (withNumber.logLik - base.logLik), 1, 0.1, "both");
  // The tail of χ² on 4 degrees of freedom.
  const half = withFactor.logLik - base.logLik;
  assertClose(Math.log(factor.pValue) / (Math.log1p(half) - half), 1, 0.15, "the factor");
  assert.deepEqual([factor.df, factor.z1, factor.pValue1 < factor.pValue2], [2, null, true]);
});

Deno.test("the saddlepoint gives the tails that drawing the scores gives, where the normal is far out", () => {
  const n = 400, random = randomStream(2, "tails"), skewed = () => (random.uniform() < 0.1) - 0.2 * random.uniform();
  const model = nullModel([draws(n, skewed), draws(n, skewed)], [1, 0, 1].map((entry) => draws(n, () => entry)), []),
    [r, s] = model.scores,
    [[a, b, d]] = model.covariances;
  const x = draws(n, (i) => i < 8 ? 1 + i / 4 : 0), mean = x.reduce((p, q) => p + q) / n;
  const squares = x.reduce((sum, value) => sum + (value - mean) ** 2, 0), trials = 200_000, z = 4;
  let margin = 0, joint = 0;
  for (let trial = 0; trial < trials; trial++) {
    let u = 0, v = 0;
    for (let i = 0; i < 8; i++) {
      const row = Math.floor(random.uniform() * n);
      u += (x[i] - mean) * r[row];
      v += (x[i] - mean) * s[row];
    }
    margin += u * u / a > z * z * squares;
    joint += (d * u * u - 2 * b * u * v + a * v * v) / (a * d - b * b) > z * z * squares;
  }
  const saddlepoint = new Saddlepoint(model);
  saddlepoint.describe(x.map((value) => value - mean), Float64Array.of(squares));
  assert.ok(margin / trials > 10 * 2 * normalCdf(-z));
  assertClose(saddlepoint.logMarginTail(0, z), Math.log(margin / trials), 0.3, "one margin");
  assertClose(saddlepoint.logJointTail(z * z, [a, b, d]), Math.log(joint / trials), 0.3, "both");
});

Deno.test("p-values stay calibrated for a rare variant that is common where the risk is high", async () => {
  const n = 500, p = 2500, random = randomStream(3, "null"), group = draws(n, (i) => Number(i % 5 === 0));
  const matrix = draws(n * p, (at) => Number(random.uniform() < (group[at % n] ? 0.1 : 0.002))), rows = [];
  for (let set = 0; set < 4; set++) {
    const data = { group, ...simulateOutcomes(n, (i) => [3 * group[i] - 4, 3 * group[i] - 4, 0], random) };
    rows.push(...await recordsOf(data, { adjust: ["group"], covariates: { matrix } }));
  }
  for (const column of ["pValue1", "pValue2", "pValue"]) {
    const share = rows.filter((row) => row[column] < 0.005).length / rows.length;
    assert.ok(share > 0.001 && share < 0.009, `${column}: ${share}`);
  }
});

Deno.test("p-values stay calibrated for raw counts when events are few", async () => {
  const n = 400,
    random = randomStream(5, "counts"),
    matrix = draws(n * 5000, () => Math.round(Math.exp(2 + 2 * random.normal())));
  const rows = await recordsOf(simulateOutcomes(n, () => [-4, -4, 0], random), { covariates: { matrix } });
  // Five are expected. The normal tail gives twenty times as many.
  for (const column of ["pValue1", "pValue2", "pValue"]) {
    const below = (level) => rows.filter((row) => row[column] < level).length;
    assert.ok(below(0.001) <= 12, `${column}: ${below(0.001)}`);
    // Five are too few to show a test that seldom rejects. Of 50, three standard errors are 21.
    assertClose(below(0.01), 50, 21, column);
  }
});

Deno.test("a candidate that marks the rows with a longer follow-up is found only if it has an effect", async () => {
  const n = 600;
  const random = randomStream(6, "follow-up");
  const isEarly = (row) => row % 5 === 0;
  // Each candidate marks a random half of the early rows. So they resemble each other, and many outcomes are needed.
  const matrix = draws(n * 300, (at) => Number(isEarly(at % n) && random.uniform() < 0.5));
  const scanWith = (effectOfFirst) => {
    const data = simulateOutcomes(n, (i) => [effectOfFirst * matrix[i], effectOfFirst * matrix[i], 0], random);
    for (const [time, status] of [[data.t1, data.d1], [data.t2, data.d2]]) {
      time.forEach((own, row) => !isEarly(row) && own > 0.6 && ([time[row], status[row]] = [0.6, 0]));
    }
    return recordsOf(data, { covariates: { matrix } });
  };
  const rows = [];
  for (let set = 0; set < 20; set++) rows.push(...await scanWith(0));
  const [found] = await scanWith(1.5);
  for (const column of ["pValue1", "pValue2", "pValue"]) {
    // The allowance for follow-up errs on the safe side here, so the share has no lower bound.
    const share = rows.filter((row) => row[column] < 0.01).length / rows.length;
    assert.ok(share < 0.02, `${column}: ${share}`);
    assert.ok(found[column] < 0.01, `${column}: ${found[column]}`);
  }
});

const plink = join(emptyFolder(), "set"), n = 600, p = 300;
const written = writeGenotypes(plink, { n, p, seed: 4, maf: [0.01, 0.5], missing: 0.02, keep: [7] });
const age = draws(n, randomStream(4, "age").normal), causal = written.dosages[0].map((copies) => copies || 0);
const cohort = {
  id: written.ids,
  age,
  ...simulateOutcomes(n, (i) => [age[i] + causal[i], 0, 1], randomStream(4, "times")),
};
const GENOME = {
  ...MODEL,
  adjust: ["s(age)"],
  covariates: { plink, id: "id", minMaf: 0 },
  exclude: ["rs2"],
  workers: 1,
};

Deno.test("packed genotypes give the tests of their dosages, with the details of each variant", async () => {
  const { names, values } = await opened(GENOME.covariates, cohort),
    matrix = Float64Array.from((await values()).flat());
  const packed = await recordsOf(cohort, GENOME),
    decoded = await recordsOf(cohort, { ...GENOME, covariates: { matrix, names } });
  packed.forEach((row, j) => {
    for (const column of ["z1", "z2", "minusLog10P", "missing"]) {
      assertClose(row[column], decoded[j][column], 1e-4, column);
    }
  });
  const best = packed.reduce((a, b) => b.pValue < a.pValue ? b : a),
    known = written.dosages[0].filter((copies) => copies >= 0);
  assert.deepEqual([best.covariate, best.chromosome, Number(best.position), best.allele, best.otherAllele], [
    "rs8",
    "1",
    8,
    "A",
    "G",
  ]);
  assertClose(best.frequency, known.reduce((a, b) => a + b) / known.length / 2, 1e-6, "frequency");
  assert.ok(best.z1 > 5 && Math.abs(best.z2) < 3);
  assert.deepEqual(await recordsOf(cohort, { ...GENOME, workers: 2 }), packed);
});

Deno.test("a test does not change with the candidate's units, nor with a multiple of an adjusting covariate", async () => {
  const mixed = causal.map((copies, i) => 1000 * (copies + 20 * age[i]) + 1e6);
  const [own, other] = await recordsOf({ ...cohort, causal, mixed }, {
    adjust: ["age"],
    covariates: ["causal", "mixed"],
  });
  for (const column of ["z1", "z2", "minusLog10P"]) assertClose(other[column], own[column], 1e-3, column);
});

Deno.test("shards merge into the plain scan, and those of another run are refused", async () => {
  const shardOf = async (index, options = GENOME) => ({
    name: `${index}`,
    json: JSON.stringify(await scanShard(cohort, options, { index, count: 3 })),
  });
  const shards = [await shardOf(3), await shardOf(1), await shardOf(2)];
  const merged = mergeScanShards(shards), plain = await scanCovariates(cohort, GENOME);
  assert.deepEqual([merged.toRecords(), merged.summary()], [plain.toRecords(), plain.summary()]);
  await assertRefuses(() => mergeScanShards(shards.slice(1)), /missing: 3/);
  await assertRefuses(
    async () => mergeScanShards([...shards.slice(1), await shardOf(3, { ...GENOME, copula: "N" })]),
    /different options/,
  );
});

Deno.test("a stopped scan resumes from its checkpoint", async () => {
  const checkpoint = join(emptyFolder(), "scan.checkpoint"), stop = new AbortController(), advances = [];
  const options = { covariates: { matrix: new Uint8Array(n * 8000).map((_, at) => at * at % 1009) }, checkpoint };
  await assert.rejects(recordsOf(cohort, { ...options, signal: stop.signal, onProgress: () => stop.abort() }));
  const stored = readFileSync(checkpoint, "utf8");
  await assertRefuses(() => recordsOf(cohort, { ...options, adjust: ["age"] }), /different data and options/);
  assert.equal(readFileSync(checkpoint, "utf8"), stored);
  const resumed = await recordsOf(cohort, { ...options, onProgress: ({ done }) => advances.push(done) });
  assert.deepEqual(advances, [8000]);
  assert.deepEqual(resumed, await recordsOf(cohort, { ...options, checkpoint: undefined }));
});

Deno.test("what the adjusting terms fix has no test, and one outcome given twice is refused", async () => {
  const site = range(0, n).map((i) => "abc"[i % 3]),
    data = { ...cohort, site, months: age.map((years) => 12 * years + 5) };
  const more = { one: draws(n, () => 0.1), inB: site.map((own) => Number(own === "b")), city: site, causal };
  const covariates = ["months", ...Object.keys(more)];
  const scan = await scanCovariates({ ...data, ...more }, { ...MODEL, adjust: ["age", "strata(site)"], covariates });
  assert.deepEqual(scan.getColumn("pValue").toArray().map((value) => value === null), [
    true,
    true,
    true,
    true,
    false,
  ]);
  assert.match(scan.warnings.join(), /4 candidates could not be tested/);
  await assertRefuses(() => recordsOf({ ...cohort, t2: cohort.t1, d2: cohort.d1 }, { margins: ["PH", "PH"] }), /same/);
});

Deno.test("the charts name the peak, stay small for many rows, and keep p-values that underflow", async () => {
  const rows = 100_000, pValue = draws(rows, (row) => (row * 7919 % rows + 0.5) / rows).with(500, 0);
  const scan = {
    covariate: range(0, rows).map((row) => `<v${row}>`),
    chromosome: range(0, rows).map((row) => ["chr2", "chr10", "chrX"][row % 3]),
    position: draws(rows, (row) => row),
    pValue,
    minusLog10P: pValue.map((value) => Math.min(900, -Math.log10(value))),
  };
  const manhattan = plotManhattan(scan).toSVG(), qq = plotQQ(scan).toSVG();
  assert.match(manhattan, />2<.*>10<.*>X</s);
  assert.deepEqual(manhattan.match(/&lt;v\d+/g), ["&lt;v500"]);
  assert.ok(manhattan.includes(">800<") && qq.includes(">800<") && manhattan.length + qq.length < 300_000);
  assert.match(qq, /λ = 1\.00/);
  await assertRefuses(() => plotQQ(scan, { margin: 1 }), /"pValue1"/);
  await assertRefuses(() => plotManhattan({ pValue: [0.5, 3] }), /no p-value/);
});
