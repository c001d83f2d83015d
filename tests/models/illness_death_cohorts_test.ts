/** The illness-death model against Cox's, mstate's and Aalen and Johansen's estimates, and against a known truth. */
import assert from "node:assert/strict";
import { fitIllnessDeath, loadFit, readTable } from "../../mod.ts";
import { randomStream } from "../../lib/numeric/random.ts";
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
 * The chances that are more than one standard error from R's, by their places in each case. Nine are survival soon
 * after relapse under the Markov model, where few are at risk and R's steps are far from any smooth curve.
 */
const KNOWN_MISSES = {
  "colon, markov": [36],
  "mgus2, markov": [24, 27, 28, 31],
  "simulated, markov": [9, 24, 25, 28, 29],
  "simulated, no covariates": [9],
};

/** Every other distance must be within one standard error, and those within two. */
function assertNear(distances, name) {
  const beyond = (errors) => [...distances.keys()].filter((i) => !(Math.abs(distances[i]) <= errors));
  assert.deepEqual(beyond(1), KNOWN_MISSES[name] ?? [], distances.join());
  assert.deepEqual(beyond(2), []);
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
      assertNear(distances, `${name}, ${model}`);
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
    assertNear(distances, `${name}, no covariates`);
  });
}

Deno.test("the effect of the time of relapse bends and fades only where the data demand it", async () => {
  const { uniform } = randomStream(3, "fading");
  const exponential = () => -Math.log(uniform());
  const cohort = (shapeAt) =>
    Array.from({ length: 1500 }, () => {
      const t1 = exponential();
      return { t1, d1: 1, t2: t1 + exponential() ** (1 / shapeAt(t1)), d2: 1 };
    });
  // After a relapse at s, the cumulative hazard is u to the power shapeAt(s).
  const shapeAt = (time) => Math.max(1.5 + 0.2 * Math.log(time), 0.1);
  const data = cohort(shapeAt);
  const survivalAfter = (fit, failedAt) =>
    fit.predict([{}], { type: "conditional", given: { failedAt }, times: [failedAt + 0.3] }).toRecords()[0];
  const truth = Math.exp(-(0.3 ** shapeAt(0.05)));
  const fit = await fitIllnessDeath(data, { outcomes });
  assert.ok(fit.warnings.some((text) => /bend and to fade/.test(text)));
  const errorsOff = (own) => Math.abs(survivalAfter(own, 0.05).estimate - truth) / errorOf(survivalAfter(own, 0.05));
  assert.ok(errorsOff(fit) < 3);
  assert.ok(errorsOff(await fitIllnessDeath(data, { outcomes, eventTime: true })) > 3);
  assert.deepEqual(survivalAfter(loadFit(JSON.stringify(fit)), 0.05), survivalAfter(fit, 0.05));

  const steady = await fitIllnessDeath(cohort(() => 1.5), { outcomes });
  assert.ok(steady.coefficients().getColumn("term").toArray().includes("log(t1)"));
});
