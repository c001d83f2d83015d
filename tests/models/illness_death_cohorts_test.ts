/** The illness-death model against Cox's, mstate's and Aalen and Johansen's estimates, and against a known truth. */
import assert from "node:assert/strict";
import { fitIllnessDeath, readTable } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal: true }];

const MODELS = {
  markov: { options: { clock: "forward" }, third: "deathAfterRelapseMarkov", states: "markovStates" },
  clockReset: { options: { eventTime: false }, third: "deathAfterRelapseClockReset", states: "clockResetStates" },
  clockResetWithRelapseTime: { options: {}, third: "deathAfterRelapseClockResetWithRelapseTime" },
};
const QUANTITIES = {
  eventFree: "eventFree",
  afterEvent: "aliveAfterRelapse",
  dead: "dead",
  incidence: "relapseIncidence",
};

const errorOf = ({ lower, upper }) => (upper - lower) / 3.92;

/**
 * R's curves are steps, and carry noise that a smooth curve does not. So the distances, in standard errors, must be
 * under 1 on average, and none beyond what that noise gives.
 */
function assertNear(distances) {
  const size = Math.hypot(...distances) / Math.sqrt(distances.length);
  assert(size < 1 && distances.every((one) => Math.abs(one) < 2.5), distances.join());
}

/** Calls `check` with each predicted chance, and the reference's value and error. */
function eachChance(predict, references, check) {
  for (const reference of references) {
    const records = ["states", "incidence"].flatMap((type) => predict(reference, type).toRecords());
    for (const record of records) {
      const name = QUANTITIES[record.state ?? "incidence"];
      check(record, reference[name], reference[`${name}StdError`], `${name} ${reference.profile} ${reference.time}`);
    }
  }
}

for (const name of ["colon", "mgus2", "simulated"]) {
  const reference = JSON.parse(Deno.readTextFileSync(fixturePath(`cohorts/illness_death_${name}.json`)));
  const { transitions, profiles } = reference;
  const formula = `~ ${transitions.relapse.coefficients.map(({ term }) => term).join(" + ")}`;
  const fitWith = async (options) =>
    await fitIllnessDeath(await readTable(fixturePath(`cohorts/${reference.data}`)), { outcomes, ...options });

  for (const [model, { options, third, states }] of Object.entries(MODELS)) {
    Deno.test(`${name}, ${model}: ratios and chances agree with R`, async () => {
      const fit = await fitWith({ formula, ...options });
      assert(fit.converged);
      const coefficients = fit.coefficients().toRecords();
      for (
        const [i, { coefficients: cox, events }] of ["relapse", "deathWithoutRelapse", third].map((key) =>
          transitions[key]
        ).entries()
      ) {
        const own = coefficients.filter(({ equation }) => equation === i + 1).slice(1);
        assert.deepEqual(own.map(({ term }) => term), cox.map(({ term }) => term));
        assert.equal(
          fit.residuals().toRecords().filter((one) => one.margin === i + 1 && one.status === "U").length,
          events,
        );
        cox.forEach(({ term, estimate, stdError }, j) => {
          assert(
            Math.abs(own[j].estimate - estimate) < 0.3 * stdError,
            `${i + 1}:${term} ${own[j].estimate} ${estimate}`,
          );
          assertClose(own[j].stdError / stdError, 1, 0.1, `error of ${i + 1}:${term}`);
        });
      }

      const distances = [];
      const predict = ({ profile, time }, type) => fit.predict([profiles[profile - 1]], { type, times: [time] });
      eachChance(predict, reference[states]?.predictions ?? [], (record, value, error = errorOf(record)) => {
        distances.push((record.estimate - value) / error);
      });
      for (const { profile, relapseAt, timeSinceRelapse, ...cox } of reference.survivalAfterRelapse.predictions) {
        const asked = { type: "conditional", given: { failedAt: relapseAt }, times: [relapseAt + timeSinceRelapse] };
        const [record] = fit.predict([profiles[profile - 1]], asked).toRecords();
        distances.push((record.estimate - cox[model]) / errorOf(record));
      }
      assertNear(distances);
      if (model !== "clockReset" || !reference.truth) return;
      eachChance(predict, reference.truth.states, (record, value, _, what) => {
        assert(Math.abs(record.estimate - value) < 3 * errorOf(record), what);
      });
    });
  }

  Deno.test(`${name}: without covariates, the chances are Aalen and Johansen's`, async () => {
    const fit = await fitWith({});
    const distances = [];
    const predict = ({ time }, type) => fit.predict([{}], { type, times: [time] });
    eachChance(predict, reference.aalenJohansen.estimates, (record, value, error) => {
      distances.push((record.estimate - value) / error);
    });
    assertNear(distances);
  });
}
