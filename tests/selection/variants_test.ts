/** What a scan and the selections do with variants: dosages, filters, relatives, and the files that a scan writes. */
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { printWarningsWith } from "../../lib/diagnostics/print.ts";
import { range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { mergeScanShards, scanShard } from "../../lib/selection/scan/scan_shards.ts";
import { inflationOf } from "../../lib/selection/scan/warnings.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { diagnosticsOf } from "../../lib/view/result.ts";
import { brbvs, loadSelection, scanCovariates, selectCovariates } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { probabilitiesOf, writeBgen } from "../io/bgen_files.ts";
import { emptyFolder } from "../io/saved_files.ts";
import { opened } from "../io/source_values.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const MODEL = { outcomes, copula: "C0", margins: ["PH", "PH"], workers: 1 };
const folder = emptyFolder();
const n = 400;
const p = 40;
const plink = join(folder, "set");
const { ids, names, dosages } = writeGenotypes(plink, {
  n,
  p,
  seed: 2,
  maf: [0.01, 0.3],
  missing: 0.03,
  keep: range(0, p),
});
const random = randomStream(2, "variants");
const imputed = dosages.map((calls) => calls.map((copies) => 0.8 * copies + 0.05 * random.uniform()));
const [first, second] = [0, 1].map((k) =>
  dosages.findLastIndex((x, j) => j % 2 === k && x.filter(Boolean).length > 150)
);
const age = Float64Array.from(ids, random.normal);
const effects = (i) => [age[i] + (dosages[first][i] || 0) + (dosages[second][i] || 0), 0, 0];
// The first 100 rows cannot be used.
const cohort = { id: ids, ...simulateOutcomes(n, effects, random), age: age.map((own, i) => i < 100 ? NaN : own) };
const variants = imputed.map((x, j) => ({ id: names[j], subjects: Array.from(x, probabilitiesOf) }));
const bgen = writeBgen(join(folder, "set.bgen"), ids, variants);
const scanOf = (covariates, more = {}, data = cohort) =>
  scanCovariates(data, { ...MODEL, adjust: ["age"], covariates: { id: "id", ...covariates }, ...more });
const codesOf = (result) => diagnosticsOf(result).map(({ code }) => code);

function assertSameTests(actual, expected) {
  assert.deepEqual(actual.getColumn("covariate").toArray(), expected.getColumn("covariate").toArray());
  for (const column of expected.columns.filter((name) => /^(z\d|estimate|stdError|minusLog10P|n$)/.test(name))) {
    const own = actual.getColumn(column).toArray();
    expected.getColumn(column).toArray().forEach((value, j) => assertClose(own[j], value, 1e-3, `${column} of ${j}`));
  }
}

Deno.test("PLINK and BGEN files give the scan of their own dosages, under either model and with any workers", async () => {
  const t1 = cohort.t1.map((time, i) => Math.min(time, cohort.t2[i]));
  const histories = { ...cohort, t1, d1: cohort.d1.map((event, i) => event * (cohort.t1[i] < cohort.t2[i])) };
  const transitions = { model: "illnessDeath", copula: undefined, margins: undefined };
  for (
    const [file, more, data] of [[{ bgen }, {}], [{ bgen }, transitions, histories], [
      { plink },
      transitions,
      histories,
    ]]
  ) {
    const matrix = Float64Array.from((await (await opened({ ...file, id: "id", minMaf: 0 }, cohort)).values()).flat());
    const streamed = await scanOf({ ...file, minMaf: 0 }, more, data);
    assertSameTests(streamed, await scanOf({}, { ...more, covariates: { matrix, names } }, data));
  }
  assert.deepEqual((await scanOf({ bgen }, { workers: 2 })).toRecords(), (await scanOf({ bgen })).toRecords());
});

Deno.test("filters count on the rows that are used, in a scan, its shards and a selection alike", async () => {
  const filters = { minMac: 60, maxMissing: 0.035 };
  for (const [file, values] of [[{ plink }, dosages], [{ bgen }, imputed]]) {
    const passingFrom = (row) =>
      names.filter((_, j) => {
        const known = values[j].slice(row).filter((copies) => copies >= 0);
        return known.reduce((a, b) => a + b) >= 60 && 1 - known.length / (n - row) <= 0.035;
      });
    const scan = await scanOf({ ...file, ...filters });
    assert.notDeepEqual(passingFrom(0), passingFrom(100));
    assert.deepEqual(scan.getColumn("covariate").toArray(), passingFrom(100));
    const options = { ...MODEL, adjust: ["age"], covariates: { ...file, id: "id", ...filters } };
    const shards = [];
    for (const index of [1, 2]) {
      shards.push({ name: `${index}`, json: await scanShard(cohort, options, { index, count: 2 }) });
    }
    assert.equal(mergeScanShards(shards).summary(), scan.summary());
    const filtered = (result) => result.warnings.find((text) => /minor allele count/.test(text));
    assert.match(filtered(scan), new RegExp(`^${p - scan.height} of 40 variants`));
    assert.equal(filtered(await selectCovariates(cohort, options)), filtered(scan));
    await assertRefuses(() => scanOf({ ...file, minMac: 500 }), /Every variant has a minor allele count below 500/);
  }
});

Deno.test("a list of variants, or a file of them, limits the candidates", async () => {
  const list = join(folder, "list.txt");
  writeFileSync(list, "\ufeffrs9\r\nrs3\r\n\r\nrs999\r\n");
  for (const given of [{ plink, variants: list }, { bgen, variants: ["rs9", "rs3", "rs999"] }]) {
    const scan = await scanOf(given);
    assert.deepEqual(scan.getColumn("covariate").toArray(), ["rs3", "rs9"]);
    assert.match(scan.warnings.join(), /1 of the 3 listed variants are no candidates: "rs999"/);
  }
  await assertRefuses(() => scanOf({ plink, variants: ["1:5"] }), /No ID in covariates.variants/);
});

Deno.test("a variant in `adjust` acts as its column would, in a scan and in the fit of a saved selection", async () => {
  const adjust = ["age", names[first]];
  const known = dosages[first].filter((copies) => copies >= 0);
  const filled = dosages[first].map((copies) => copies >= 0 ? copies : known.reduce((a, b) => a + b) / known.length);
  const scan = await scanOf({ plink }, { adjust });
  assertSameTests(scan, await scanOf({ plink }, { adjust }, { ...cohort, [names[first]]: filled }));
  assert.ok(!scan.getColumn("covariate").toArray().includes(names[first]));

  const options = { ...MODEL, adjust, covariates: { bgen, id: "id" } };
  for (
    const selection of [await selectCovariates(cohort, options), await brbvs(cohort, { ...options, replicates: 5 })]
  ) {
    assert.deepEqual(selection.selected[0], [names[second]]);
    for (const own of [selection, loadSelection(JSON.stringify(selection), cohort)]) {
      const terms = (await own.fit()).coefficients().toRecords().filter(({ equation }) => equation === 1);
      assert.ok([first, second].every((j) => terms.some(({ term, z }) => term === names[j] && z > 4)));
    }
  }
  await assertRefuses(() => scanOf({ plink }, { adjust: ["rs999"] }), /rs999/);
});

Deno.test("relatives in the .fam file are named, if both are used", async () => {
  const related = join(folder, "related");
  writeGenotypes(related, { n, p: 5, seed: 1 });
  const relativesWith = async (parents) => {
    writeFileSync(`${related}.fam`, ids.map((id) => `0 ${id} ${parents[id] ?? "0 0"} 0 -9\n`).join(""));
    return (await scanOf({ plink: related })).warnings.find((text) => /related/.test(text));
  };
  assert.equal(await relativesWith({ s1: "f m", s201: "f m", s202: "g h" }), undefined);
  assert.match(
    await relativesWith({ s201: "f m", s202: "g m", s300: "s301 0" }),
    /4 of the 300 .* 201, 202, 300,? (and )?301/,
  );
});

Deno.test("inflation is found and measured, and many true effects do not pass for it", async () => {
  const normal = randomStream(1, "inflation").normal;
  const z = Float64Array.from({ length: 50_000 }, normal);
  assertClose(inflationOf(z.map((own) => own * Math.sqrt(1.3))), 1.3, 0.04);
  // Their median χ² is 1.3 times too large.
  assert.equal(inflationOf(z.map((own, j) => j % 8 === 0 ? own + 5 : own)), undefined);
  assert.equal(inflationOf(z.slice(0, 30).map((own) => own * 1.1)), undefined);

  // Each subject is there twice, under two IDs.
  const twice = (values) => [...values, ...values];
  const { dosages: calls } = writeGenotypes(join(folder, "half"), { n: 100, p: 600, seed: 3, keep: range(0, 600) });
  const doubled = calls.map((x, j) => ({ id: `v${j}`, subjects: twice(x).map(probabilitiesOf) }));
  const twins = writeBgen(join(folder, "twins.bgen"), ids.slice(0, 200), doubled, { bits: 2 });
  const times = Object.entries(simulateOutcomes(100, () => [0, 0, 0], random)).map(([key, own]) => [key, twice(own)]);
  const data = { id: ids.slice(0, 200), ...Object.fromEntries(times) };
  assert.deepEqual(codesOf(await scanOf({ bgen: twins }, { adjust: [] }, data)), ["inflated-tests", "inflated-tests"]);
});

Deno.test("a scan is saved in GWAS-SSF, one file for each outcome, without the variants that the format refuses", async () => {
  const places = [["01"], ["chrX"], ["MT", ["g", "gat"]], ["GL000192.1"], ["2", ["I", "D"]]];
  const odd = places.map(([chromosome, alleles], j) => ({
    ...variants[first],
    id: j ? `=v${j}` : "rs7",
    chromosome,
    alleles,
  }));
  const scan = await scanOf({ bgen: writeBgen(join(folder, "odd.bgen"), ids, odd) }, { margins: ["PH", "PO"] });
  const printed = [];
  printWarningsWith(({ code }) => printed.push(code));
  const paths = await scan.save(join(folder, "scan.tsv.gz"));
  assert.deepEqual(paths, [1, 2].map((k) => join(folder, `scan.${k}.tsv.gz`)));
  assert.deepEqual(printed, ["variants-not-written", "not-a-hazard-ratio", "variants-not-written"]);
  const [row] = scan.toRecords();
  for (const [k, plain] of (await scan.save(join(folder, "scan.tsv"))).entries()) {
    const text = gunzipSync(readFileSync(paths[k])).toString();
    const numbers = [`estimate${k + 1}`, `stdError${k + 1}`, "frequency", `minusLog10P${k + 1}`].map((key) => row[key])
      .join(" ");
    assert.equal(readFileSync(plain, "utf8"), text);
    assert.deepEqual(text.replaceAll("\t", " ").split("\n"), [
      "chromosome base_pair_location effect_allele other_allele beta standard_error effect_allele_frequency " +
      "neg_log_10_p_value rsid n marker",
      `1 1 A G ${numbers} rs7 ${row.n} rs7`,
      `23 2 A G ${numbers} #NA ${row.n} _v1`,
      `25 3 G GAT ${numbers} #NA ${row.n} _v2`,
      "",
    ]);
  }
  await assertRefuses(() => scan.save(join(folder, "scan.csv")), /\.tsv or \.tsv\.gz/);
  const columns = await scanCovariates(cohort, { ...MODEL, covariates: ["age"] });
  await assertRefuses(() => columns.save(join(folder, "age.tsv")), /PLINK or BGEN/);
});
