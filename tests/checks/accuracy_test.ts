import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { loadDataset } from "../../mod.ts";
import { Experience, riskGroups } from "../../lib/checks/accuracy.ts";
import { concordance } from "../../lib/checks/concordance.ts";
import { followUpOf } from "../../lib/outcome/bounded.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const R = JSON.parse(readFileSync(fixturePath("survival/accuracy.json"), "utf8"));
const colon = (await loadDataset("colon")).toRecords();
const risks = colon.map(({ node4, extent }, row) => 0.2 + 0.3 * node4 + extent / 20 + (row % 5) / 50);
const sharp = (time, event) => ({ lower: time, upper: event ? time : Infinity, weight: 1 });

const CASES = {
  plain: ({ t2, d2 }) => sharp(t2, d2),
  weighted: ({ t2, d2 }, row) => ({ ...sharp(t2, d2), weight: 1 + row % 3 }),
  entry: ({ t1, t2, d2 }, row) => ({ ...sharp(t2, d2), entry: Math.floor(t1 * (row % 7) / 10) }),
  competing: ({ t1, d1, t2, d2 }) => d2 && t1 === t2 ? { ...sharp(t1, false), competing: true } : sharp(t1, d1),
};

for (const [name, timeOf] of Object.entries(CASES)) {
  Deno.test(`concordance equals survival's, and Brier scores riskRegression's: ${name}`, () => {
    const times = colon.map(timeOf), expected = R[name];
    [...R.times, Infinity].forEach((time, i) => {
      const { estimate, stdError, overall } = concordance(followUpOf(times), risks, time);
      assertClose(estimate, expected.concordance[i], 1e-10, `concordance at ${time}`);
      assertClose(stdError, expected.stdError[i], 1e-10, `standard error at ${time}`);
      assertClose(overall, expected.concordance.at(-1), 1e-10, `overall at ${time}`);
    });
    expected.brier?.forEach((_, i) => {
      const scores = new Experience(followUpOf(times)).brierScores(risks, R.times[i]);
      for (const score of ["brier", "nullBrier"]) assertClose(scores[score], expected[score][i], 1e-10, score);
    });
  });
}

Deno.test("under delayed entry, the scores of censored times are near those of the complete ones", () => {
  const random = randomStream(1, "entry"), times = [], risks = [];
  let squares = 0, events = 0;
  for (let i = 0; i < 20_000; i++) {
    const rate = 2 * random.uniform(), entry = random.uniform(), time = entry - Math.log(random.uniform()) / rate;
    const end = entry + 2.5 * random.uniform(), risk = -Math.expm1(-rate * (1.5 - entry));
    times.push({ ...sharp(Math.min(time, end), time < end), entry });
    risks.push(risk);
    squares += (Number(time <= 1.5) - risk) ** 2;
    events += Number(time <= 1.5);
  }
  assertClose(new Experience(followUpOf(times)).brierScores(risks, 1.5).brier, squares / 20_000, 0.004);
  assertClose(
    new Experience(followUpOf(times)).calibration(risks, 1.5, 0.95).observed.estimate,
    events / 20_000,
    0.006,
  );
});

Deno.test("groups by risk are of equal size, and never split equal risks", () => {
  assert.deepEqual(riskGroups([6, 5, 4, 3, 2, 1], 3), [[5, 4], [3, 2], [1, 0]]);
  assert.deepEqual(riskGroups([1, 1, 1, 1, 2, 3], 2), [[0, 1, 2, 3], [4, 5]]);
});
