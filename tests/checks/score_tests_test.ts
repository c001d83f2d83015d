import assert from "node:assert/strict";
import { checkData } from "../../bench/check_designs.ts";
import { findingsOf } from "../../lib/checks/copula_check.ts";
import { rowScorer, stage, stagePower } from "../../lib/checks/copula_scores.ts";
import { residualErrors } from "../../lib/checks/residual_band.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { Status } from "../../lib/outcome/times.ts";
import { fitCopula, fitMargin, loadDataset, loadFit, plotCopulaCheck } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";

const fitted = async (design, changes = {}, seed = 1) => {
  const { data, options } = checkData(design, seed);
  return await fitCopula(data, { ...options, ...changes });
};

Deno.test("a row's copula score is the derivative of its likelihood under the widened copula, for all censoring", () => {
  const inputs = Float64Array.of(-0.4, 0.3, 0.6, 0.2, 0.9, -1.5, -1.1), STEP = 1e-3;
  for (const [power, sign] of [[1, 1], [2, 1], [2, -1]]) {
    // Clayton's copula of a PH and a PO margin, written out. −∞ is time 0.
    const joint = (gamma, first, second) => {
      const u = Math.exp(-Math.exp(first)), v = 1 / (1 + Math.exp(second));
      const theta = Math.exp(inputs[2] + gamma * stage(1 - u, 1 - v, sign) ** power);
      return (u ** -theta + v ** -theta - 1) ** (-1 / theta);
    };
    const boundsOf = (status, at, upper) =>
      ({ exact: [at - STEP, at + STEP], right: [at, Infinity], left: [-Infinity, at], interval: [at, upper] })[status];
    const kinds = ["exact", "right", "left", "interval"];
    for (const [first, second, entry] of kinds.flatMap((a) => kinds.flatMap((b) => [[a, b, 0], [a, b, 1]]))) {
      const [a, b] = boundsOf(first, inputs[0], inputs[3]), [c, d] = boundsOf(second, inputs[1], inputs[4]);
      const logLik = (gamma) =>
        Math.log(joint(gamma, a, c) - joint(gamma, b, c) - joint(gamma, a, d) + joint(gamma, b, d)) -
        entry * Math.log(joint(gamma, inputs[5], inputs[6]));
      const sample = { links: ["PH", "PO"], status: [[Status[first]], [Status[second]]], entries: [[entry], [entry]] };
      const [score] = rowScorer(sample, { code: "C0", dof: 3 }, [stagePower(power, sign)])(0, inputs);
      assertClose(score, (logLik(STEP) - logLik(-STEP)) / (2 * STEP), 1e-5, `${first}, ${second}, entry ${entry}`);
    }
  }
});

Deno.test("on true models, both statistics have the mean of a chi-square", async () => {
  const design = { n: 250, copula: "F", tau: 0.4, visits: true, entry: true, terminal: true },
    count = 40,
    sums = [0, 0];
  for (let seed = 1; seed <= count; seed++) {
    const fit = await fitted(design, {}, seed);
    sums[0] += (await fit.checkProportional()).toRecords().find(({ term }) => term === "(all terms)").statistic;
    sums[1] += (await fit.checkCopula()).statistic;
  }
  [3, 2].forEach((df, i) => assertClose(sums[i] / count, df, 3 * Math.sqrt(2 * df / count)));
});

Deno.test("a Gaussian copula is rejected for Clayton data, whose dependence is strongest late", async () => {
  const check = await (await fitted({ n: 800, copula: "C0", tau: 0.5, fitted: "N" })).checkCopula();
  const { local, fittedTau } = findingsOf(check);
  assert.ok(check.pValue < 1e-3 && check.df === 2);
  assert.ok(local[0].upper < fittedTau && local.at(-1).lower > fittedTau);
  assert.match(plotCopulaCheck(check).toSVG(), /Copula: Gaussian/);
});

Deno.test("independence, asked for or reached at a family's edge, is rejected for dependent times", async () => {
  for (const copula of ["I", "C0"]) {
    const check = await (await fitted({ n: 300, copula: "N", tau: -0.3, fitted: copula })).checkCopula();
    assert.ok(check.pValue < 1e-3 && check.df === 3, check.summary());
  }
});

Deno.test("only the effect that changes is flagged, and it is not tested once it may vary", async () => {
  const random = randomStream(1, "crossing");
  const rows = Array.from({ length: 500 }, (_, i) => {
    const x = random.normal(), time = (-Math.log(random.uniform()) / Math.exp(0.5 * x)) ** (i % 2 ? 1 : 0.6);
    return { x, g: i % 2, site: "abc"[i % 3], t: Math.min(time, 2), d: time < 2 };
  });
  const tests = async (formula) =>
    (await (await fitMargin(rows, { outcome: { time: "t", status: "d" }, formula })).checkProportional()).toRecords();
  const [g, site, x, all] = await tests("~ g + site + s(x)");
  assert.deepEqual([g, site, x, all].map(({ term, df }) => [term, df]), [["g", 1], ["site", 2], ["s(x)", 1], [
    "(all terms)",
    4,
  ]]);
  assert.ok(g.pValue < 1e-4 && site.pValue > 0.01 && x.pValue > 0.01);
  assert.deepEqual((await tests("~ x + g + g:log(t) + strata(site)")).map(({ term }) => term), ["x"]);
  await assertRefuses(() => tests("~ 1"), /nothing to test/);
});

Deno.test("weights count as repeated rows, and copies in one cluster as one row", async () => {
  const rows = (await loadDataset("retinopathy")).toRecords().map((row, id) => ({ ...row, id, w: 2 }));
  const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
  const statistics = async (data, options) => {
    const fit = await fitCopula(data, { outcomes, formulas: ["~ age", "~ age"], ...options });
    return [(await fit.checkProportional()).getColumn("statistic").sum(), (await fit.checkCopula()).statistic];
  };
  const twice = [...rows, ...rows],
    repeated = await statistics(twice),
    clustered = await statistics(twice, { cluster: "id" });
  (await statistics(rows, { weights: "w" })).forEach((own, i) => assertClose(own / repeated[i], 1, 0.01));
  // Not exactly half, as the penalty's share of the variance does not double.
  clustered.forEach((own, i) => assertClose(own / repeated[i], 0.5, 0.05));
});

Deno.test("a loaded fit is checked on its own data, and on no other", async () => {
  const { data, options } = checkData({ n: 200, copula: "F", tau: 0.3 }, 1), fit = await fitCopula(data, options);
  const loaded = loadFit(JSON.stringify(fit));
  assert.equal((await loaded.checkCopula({ data })).statistic, (await fit.checkCopula()).statistic);
  await assertRefuses(() => loaded.checkProportional(), /loaded fit/);
  await assertRefuses(() => loaded.checkProportional({ data: data.slice(1) }), /data that were fitted/);
});

Deno.test("the residual band has the error of an exponential's cumulative hazard, from risk sets and from halves", () => {
  const random = randomStream(1, "band"), times = Array.from({ length: 2000 }, () => -Math.log(random.uniform()));
  const exact = times.map((time) => ({ lower: time, upper: time, weight: 1 }));
  const grouped = times.map((time) => ({ lower: Math.floor(2 * time) / 2, upper: Math.ceil(2 * time) / 2, weight: 1 }));
  const expected = Math.sqrt(Math.expm1(1) / 2000);
  assertClose(residualErrors(exact, [1])[0] / expected, 1, 0.05);
  assertClose(residualErrors(grouped, [1])[0] / expected, 1, 0.35);
});
