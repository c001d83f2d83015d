import assert from "node:assert/strict";
import { range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { simulateOutcomes } from "../../lib/study/paper_design.ts";
import { fitCopula, fitIllnessDeath, scanCovariates } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
const draws = (n, draw) => Float64Array.from({ length: n }, (_, i) => draw(i));
const variant = (n, frequency, random) =>
  draws(n, () => (random.uniform() < frequency) + (random.uniform() < frequency));

function assertLikeFit(row, fit) {
  const coefficients = fit.coefficients().toRecords().filter(({ term }) => term === row.covariate);
  assert.ok(coefficients.length >= 2);
  for (const { equation, estimate, stdError } of coefficients) {
    assertClose(row[`estimate${equation}`], estimate, 0.2 * stdError, `${row.covariate} in ${equation}`);
    assertClose(row[`stdError${equation}`] / stdError, 1, 0.15, `its error in ${equation}`);
  }
}

Deno.test("effect sizes are those of a full fit, for null variants, rare ones and hits, in any units", async () => {
  const n = 1500;
  const random = randomStream(1, "effects");
  const age = draws(n, random.normal);
  const candidates = {
    hit: variant(n, 0.3, random),
    rareHit: variant(n, 0.01, random),
    income: age.map((own) => 1e4 * (own + random.normal())),
    ...Object.fromEntries(range(0, 12).map((j) => [`rs${j}`, variant(n, j % 2 ? 0.02 : 0.3, random)])),
  };
  const { hit, rareHit } = candidates;
  const times = simulateOutcomes(n, (i) => [0.5 * age[i] + 0.6 * hit[i], 1.5 * rareHit[i] - age[i], 0.5], random);
  const data = { age, ...candidates, ...times };
  const model = { outcomes, copula: "C0", margins: ["PH", "PO"] };
  const scan = await scanCovariates(data, { ...model, adjust: ["age"] });
  for (const row of scan.toRecords()) {
    const formula = `~ age + ${row.covariate}`;
    assertLikeFit(row, await fitCopula(data, { ...model, formulas: [formula, formula] }));
    assertClose(row.minusLog10P1, -Math.log10(row.pValue1), 1e-4, "minusLog10P1");
    assert.equal(row.n, n);
  }
  assert.deepEqual([scan.height, scan.n], [15, n]);
});

Deno.test("a variant whose carriers have no event keeps its p-value and gets no effect size", async () => {
  const times = simulateOutcomes(400, () => [0, 0, 0], randomStream(2, "effects"));
  const spared = times.d1.map((event, i) => Number(event === 0 && i % 5 === 0));
  const scan = await scanCovariates({ spared, ...times }, { outcomes, covariates: ["spared"], copula: "I" });
  const [row] = scan.toRecords();
  assert.deepEqual([row.estimate1, row.stdError1, row.z1 < -3, row.stdError2 > 0], [null, null, true, true]);
  assert.match(scan.warnings.join(), /effect size is missing for 1 candidate/);
});

/** Each of three variants doubles the hazard of one transition. */
function illness(n, afterRate = 2) {
  const random = randomStream(3, "transitions");
  const [onset, death, after] = range(0, 3).map(() => variant(n, 0.3, random));
  const age = draws(n, random.normal);
  const wait = (rate) => -Math.log(random.uniform()) / rate;
  const rows = range(0, n).map((i) => {
    const relapse = wait(2 ** onset[i] * Math.exp(0.4 * age[i]));
    const without = wait(2 ** death[i] / 2);
    const dead = relapse < without ? relapse + wait(afterRate * 2 ** after[i]) : without;
    const end = random.uniform();
    return {
      t1: Math.min(relapse, dead, end),
      d1: +(relapse < Math.min(dead, end)),
      t2: Math.min(dead, end),
      d2: +(dead < end),
    };
  });
  const columns = Object.fromEntries(["t1", "d1", "t2", "d2"].map((key) => [key, rows.map((row) => row[key])]));
  return { ...columns, age, onset, death, after, site: range(0, n).map((i) => "abc"[i % 3]) };
}

Deno.test("over the transitions, each variant shows in its own alone, with the effect of a full fit", async () => {
  const data = illness(1500);
  for (const clock of ["reset", "forward"]) {
    const scan = await scanCovariates(data, { outcomes, model: "illnessDeath", clock, adjust: ["age"] });
    const rows = scan.toRecords();
    for (const [own, row] of rows.slice(0, 3).entries()) {
      const z = [row.z1, row.z2, row.z3];
      z.forEach((value, k) => assert.ok(k === own ? value > 6 : Math.abs(value) < 3, `${row.covariate}: ${z}`));
      assertLikeFit(row, await fitIllnessDeath(data, { outcomes, clock, formula: `~ age + ${row.covariate}` }));
    }
    // The tail of χ² on 6 degrees of freedom, from three on 2.
    const site = rows[3];
    const half = -Math.log(site.pValue1 * site.pValue2 * site.pValue3);
    assertClose(site.pValue, Math.exp(-half) * (1 + half + half * half / 2), 1e-5, "the joint test");
    assert.deepEqual([scan.model, site.df, site.estimate3], ["illnessDeath", 2, null]);
  }
});

Deno.test("a transition without events is not tested, and the options of the other model are refused", async () => {
  const data = illness(300, 1e-9);
  const scan = await scanCovariates(data, { outcomes, model: "illnessDeath", covariates: ["onset"] });
  const [row] = scan.toRecords();
  assert.equal(row.z3, null);
  assertClose(-2 * Math.log(row.pValue), row.z1 ** 2 + row.z2 ** 2, 1e-3);
  assert.match(scan.warnings.join(), /was not tested/);
  await assertRefuses(
    () => scanCovariates(data, { outcomes, model: "illnessDeath", copula: "N" }),
    /`copula` does not/,
  );
  await assertRefuses(() => scanCovariates(data, { outcomes, clock: "forward" }), /`clock` applies only/);
});
