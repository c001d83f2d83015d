/** The integrals of an illness-death model against plain sums, and their gradients against finite differences. */
import assert from "node:assert/strict";
import { cohortOf } from "../../bench/illness_death_designs.ts";
import { toTable } from "../../lib/io/columns.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { Chances } from "../../lib/models/illness_death/chances.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { subjectsIn } from "../../lib/prediction/predict.ts";
import { Predictor } from "../../lib/prediction/predictor.ts";
import { fitIllnessDeath } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal: true }];
const patient = { treated: 1, marker: 0.4 };
const formulas = [
  "~ treated + marker + marker:log(t1)",
  "~ strata(treated) + offset(marker / 2)",
  "~ treated * log(t2) + s(marker, k = 4) + log(t1) + log(t1):sqrt(t2)",
];

for (const clock of ["reset", "forward"]) {
  const data = cohortOf(randomStream(1, "chances", clock), clock, 800);
  const fit = await fitIllnessDeath(data, { outcomes, formulas, clock });
  const { design, estimate } = stateOf(fit).fitted;
  const predict = (options) => fit.predict([patient], options).toRecords();
  const estimates = (options) => predict(options).map(({ estimate }) => estimate);
  /** The cumulative hazard as the likelihood has it, with the event's time as an ordinary column. */
  const predictor = new Predictor(design, estimate);
  const plain = (equation, t1) =>
    subjectsIn({ ...design, derived: undefined }, toTable([{ ...patient, t1 }]), [equation]).subjects[0][equation];
  const [first, second] = [plain(0, 1), plain(1, 1)];
  const summed = (subject, time) => time > 0 ? Math.exp(predictor.evaluate(subject, time)) : 0;
  const free = (time) => Math.exp(-summed(first, time) - summed(second, time));
  const after = (event, time) => {
    const third = plain(2, event);
    return Math.exp(clock === "reset" ? -summed(third, time - event) : summed(third, event) - summed(third, time));
  };
  const passing = (from, to, weight = () => 1) => {
    let sum = 0;
    const at = (step) => from + (to - from) * (step / 400) ** 2;
    for (let i = 0; i < 400; i++) {
      sum += free(at(i + 0.5)) * (summed(first, at(i + 1)) - summed(first, at(i))) * weight(at(i + 0.5));
    }
    return sum;
  };
  const alive = (from, time) => free(time) + passing(from, time, (event) => after(event, time));

  Deno.test(`${clock}: each chance is its sum over the time of the event`, () => {
    assert(fit.converged);
    const close = (options, expected) => assertClose(estimates(options)[0], expected, 3e-4, JSON.stringify(options));
    close({ type: "incidence", times: [4] }, passing(0, 4));
    close({ margin: 1, times: [4] }, free(4));
    close({ margin: 2, times: [4] }, alive(0, 4));
    close({ type: "joint", times: [[2, 4]] }, alive(2, 4));
    const conditional = (given, expected) => close({ type: "conditional", given, times: [5] }, expected);
    conditional({ failedAt: 2 }, after(2, 5));
    conditional({ failedAt: 2, aliveAt: 3 }, after(2, 5) / after(2, 3));
    conditional({ survivedTo: 2, aliveAt: 3 }, alive(2, 5) / alive(2, 3));
    const ill = (time) => passing(0, 2, (event) => after(event, time));
    conditional({ failedBy: 2 }, ill(5) / ill(2));
    const states = estimates({ type: "states", times: [0, 4] });
    [1, 0, 0, free(4), alive(0, 4) - free(4), 1 - alive(0, 4)].forEach((own, i) => assertClose(states[i], own, 3e-4));
  });

  Deno.test(`${clock}: means, quantiles and hazards follow from the curves`, () => {
    for (const margin of [1, 2]) {
      const times = Array.from({ length: 200 }, (_, i) => (i + 0.5) / 40);
      const area = estimates({ margin, times }).reduce((sum, survival) => sum + survival / 40, 0);
      assertClose(estimates({ type: "restrictedMean", margin, times: [5] })[0], area, 1e-3);
      const [median] = predict({ type: "quantile", margin });
      assertClose(estimates({ margin, times: [median.estimate] })[0], 0.5, 1e-6);
      assert(median.lower < median.estimate && median.estimate < median.upper);
    }
    const logSlope = (of) => (Math.log(of(2.99)) - Math.log(of(3.01))) / 0.02;
    const hazard = (options) => estimates({ type: "hazard", times: [3], ...options })[0];
    assertClose(hazard({ margin: 2 }), logSlope((time) => alive(0, time)), 3e-4);
    assertClose(hazard({ margin: 1 }) + hazard({ equation: 2 }), logSlope(free), 1e-4);
    assertClose(hazard({ equation: 3, given: { failedAt: 1 } }), logSlope((time) => after(1, time)), 1e-4);
  });

  Deno.test(`${clock}: the gradients are those of finite differences`, () => {
    const [subject] = subjectsIn(design, toTable([patient]), [0, 1, 2]).subjects;
    const quantities = (coefficients) => {
      const chances = new Chances(new Predictor(design, { coefficients, covariance: [] }));
      const facts = ["at", "before", "after"].flatMap((side) => chances.aliveGiven(subject, { side, time: 1 }, 2, [4]));
      return [chances.incidence(subject, 4, 1), ...chances.states(subject, 4), ...facts];
    };
    const { coefficients } = estimate;
    const exact = quantities(coefficients);
    coefficients.forEach((value, j) => {
      const [up, down] = [1e-5, -1e-5].map((step) => quantities(coefficients.with(j, value + step)));
      exact.forEach(({ gradient }, k) =>
        assertClose(gradient[j], (up[k].value - down[k].value) / 2e-5, 1e-6, `${k} ${j}`)
      );
    });
  });

  if (clock === "forward") continue;
  Deno.test("predictions that the model cannot make are refused", async () => {
    await assertRefuses(() => predict({ type: "tau" }), /no copula/);
    await assertRefuses(() => predict({ type: "hazard", equation: 3 }), /failedAt/);
    await assertRefuses(
      () => predict({ type: "hazard", equation: 3, given: { failedAt: 2 }, times: [1] }),
      /after the event/,
    );
    await assertRefuses(() => predict({ type: "hazard", equation: 1, margin: 1 }), /not both/);
    await assertRefuses(() => predict({ equation: 1 }), /equation/);
  });
}
