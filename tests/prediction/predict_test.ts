import assert from "node:assert/strict";
import { COPULA_CODES } from "../../lib/copula/copulas.ts";
import { stateOf } from "../../lib/models/fit.ts";
import { predict } from "../../lib/prediction/predict.ts";
import { toTable } from "../../lib/io/columns.ts";
import { fitCopula, fitMargin, readTable } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { dataPath, fixtureCases } from "../fixtures.ts";
import { assertWarns, coefficient, column, eyes, mixed, mixedOutcomes, negative, outcomes } from "../fit/data.ts";

const formulas = ["~ x1 + s(z)", "~ x1 + g", "~ x2"];
const fit = await fitCopula(mixed, { outcomes: mixedOutcomes, formulas, copula: "C0", margins: ["PH", "PO"] });
const subject = [{ x1: 0.4, x2: 1, z: 0.3, g: "b" }];
const one = (options, from = fit) => from.predict(subject, options).toRecords()[0];
const survival = (margin, time) => one({ margin, times: [time] }).estimate;
const joint = (time1, time2) => one({ type: "joint", times: [[time1, time2]] }).estimate;

Deno.test("survival matches GJRM's predictors for the first rows", async () => {
  const { data, options, expected } = fixtureCases("reference").find(({ name }) => name === "retinopathy_F");
  const peer = await fitCopula(await readTable(dataPath(data)), options);
  for (const margin of [1, 2]) {
    expected.firstRows[`eta${margin}`].forEach((eta, row) => {
      const [{ estimate }] = peer.predict([eyes[row]], { margin, times: [eyes[row][`t${margin}`]] }).toRecords();
      assertClose(estimate, 1 / (1 + Math.exp(eta)), 1e-4);
    });
  }
});

Deno.test("a prediction is a long frame, by row and then time", () => {
  const frame = fit.predict(mixed.slice(0, 2), { times: [0, 1, 2] });
  assert.deepEqual(frame.columns, ["row", "time", "estimate", "lower", "upper"]);
  assert.deepEqual([column(frame, "row"), column(frame, "time")], [[0, 0, 0, 1, 1, 1], [0, 1, 2, 0, 1, 2]]);
  assert.deepEqual(frame.rows()[0], [0, 0, 1, 1, 1]);
  assert.match(Deno.inspect(frame), /estimate/);
  assert.equal(fit.predict([{ x1: 0, z: 0.5 }]).height, 50);
});

Deno.test("hazard, cumulative hazard and quantiles agree with survival under every link", async () => {
  for (const link of ["PH", "PO", "probit"]) {
    const alone = await fitMargin(mixed, { outcome: mixedOutcomes[0], formula: "~ x1", link });
    const at = (type, time) => one({ type, times: [time] }, alone);
    for (const time of [0.3, 1.1, 2.5]) {
      const { estimate, lower, upper } = at("survival", time);
      assertClose(at("cumulativeHazard", time).estimate, -Math.log(estimate), 1e-10);
      const slope = (at("cumulativeHazard", time + 1e-5).estimate - at("cumulativeHazard", time - 1e-5).estimate) /
        2e-5;
      assertClose(at("hazard", time).estimate / slope, 1, 1e-6, link);
      const quantile = (share) => one({ type: "quantile", probabilities: [1 - share] }, alone);
      assertClose(quantile(estimate).estimate, time, 1e-7);
      assertClose(quantile(lower).lower, time, 1e-7);
      assertClose(quantile(upper).upper, time, 1e-7);
    }
  }
});

Deno.test("a median beyond the follow-up is marked as extrapolated", async () => {
  const alone = await fitMargin(eyes, { outcome: outcomes[0] });
  const frame = alone.predict([{}], { type: "quantile", probabilities: [0.1, 0.5] });
  assert.deepEqual(column(frame, "extrapolated"), [false, true]);
});

Deno.test("joint survival is Clayton's copula of the margins", () => {
  const theta = one({ type: "theta" }).estimate;
  assertClose(theta, Math.exp(coefficient(fit, 3, "(Intercept)").estimate + coefficient(fit, 3, "x2").estimate), 1e-12);
  assertClose(one({ type: "tau" }).estimate, theta / (theta + 2), 1e-12);
  assertClose(joint(0.8, 1.5), (survival(1, 0.8) ** -theta + survival(2, 1.5) ** -theta - 1) ** (-1 / theta), 1e-10);
  assertClose(joint(0, 1.5), survival(2, 1.5), 1e-12);
  assert.equal(joint(0, 0), 1);
});

Deno.test("conditional survival follows from joint survival", () => {
  for (const margin of [1, 2]) {
    const both = (own, other) => margin === 1 ? joint(own, other) : joint(other, own);
    const given = (fact) => one({ type: "conditional", margin, times: [1.2], given: fact }).estimate;
    const other = (time) => survival(3 - margin, time), h = 1e-5;
    assertClose(given({ survivedTo: 0.7 }), both(1.2, 0.7) / other(0.7), 1e-10);
    assertClose(given({ failedBy: 0.7 }), (survival(margin, 1.2) - both(1.2, 0.7)) / (1 - other(0.7)), 1e-9);
    assertClose(
      given({ failedAt: 0.7 }),
      (both(1.2, 0.7 + h) - both(1.2, 0.7 - h)) / (other(0.7 + h) - other(0.7 - h)),
      1e-6,
    );
  }
});

Deno.test("intervals have the width that differencing the prediction in each coefficient gives", () => {
  const { fitted } = stateOf(fit), { coefficients, covariance } = fitted.estimate;
  const logLog = (p) => Math.log(-Math.log(p));
  for (
    const [options, scale] of [
      [{ type: "survival", margin: 1, times: [1] }, logLog],
      [{ type: "survival", margin: 2, times: [9] }, (p) => Math.log(1 / p - 1)],
      [{ type: "hazard", margin: 1, times: [0.6] }, Math.log],
      [{ type: "hazard", margin: 2, times: [0.6] }, Math.log],
      [{ type: "joint", times: [[0.5, 1.4]] }, logLog],
      [{ type: "conditional", margin: 2, times: [1], given: { failedAt: 0.5 } }, logLog],
      [{ type: "theta" }, Math.log],
      [{ type: "terms" }, (same) => same],
    ]
  ) {
    const moved = (j, step) => {
      const estimate = { ...fitted.estimate, coefficients: coefficients.with(j, coefficients[j] + step) };
      return scale(predict({ ...fitted, estimate }, toTable(subject), options).records[0].estimate);
    };
    const slopes = coefficients.map((_, j) => (moved(j, 1e-5) - moved(j, -1e-5)) / 2e-5);
    const variance = slopes.flatMap((a, i) => slopes.map((b, j) => a * b * covariance[i][j])).reduce((a, b) => a + b);
    const { lower, upper } = one({ ...options, level: 0.9 });
    assertClose(Math.abs(scale(upper) - scale(lower)) / Math.sqrt(variance), 2 * 1.6448536, 1e-4, options.type);
  }
});

Deno.test("under every copula, joint survival keeps within the Frechet bounds and falls in both times", async () => {
  const times = [0, 0.01, 0.3, 0.8, 1.5, 3, 6, 20], pairs = times.flatMap((a) => times.map((b) => [a, b]));
  for (const copula of COPULA_CODES) {
    const rows = (/90|270/.test(copula) ? negative : mixed).slice(0, 200);
    const own = await fitCopula(rows, {
      outcomes: mixedOutcomes,
      formulas: ["~ x1", "~ x1"],
      copula,
      margins: ["PH", "probit"],
    });
    for (const x1 of [-3, 0, 3]) {
      const [u, v] = [1, 2].map((margin) => column(own.predict([{ x1 }], { margin, times }), "estimate"));
      const grid = own.predict([{ x1 }], { type: "joint", times: pairs }).toRecords(), size = times.length;
      grid.forEach(({ estimate, lower, upper }, cell) => {
        const i = Math.floor(cell / size), j = cell % size, where = `${copula} at ${x1}, ${pairs[cell]}: ${estimate}`;
        const most = Math.min(u[i], v[j], i ? grid[cell - size].estimate : 1, j ? grid[cell - 1].estimate : 1);
        assert.ok(estimate >= Math.max(u[i] + v[j] - 1, 0) - 1e-12 && estimate <= most + 1e-12, where);
        assert.ok(0 <= lower && lower <= estimate && estimate <= upper && upper <= 1, `${where} in ${lower}, ${upper}`);
      });
    }
  }
});

Deno.test("theta and tau are means over the rows, inside their intervals", async () => {
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;
  assertClose(fit.theta, mean(column(fit.predict(mixed, { type: "theta" }), "estimate")), 1e-9);
  assertClose(fit.kendallTau, mean(column(fit.predict(mixed, { type: "tau" }), "estimate")), 1e-9);

  // The mean of θ is (1 − share) exp β₀ + share exp(β₀ + β₁), whose log has this standard error.
  const share = mean(mixed.map(({ x2 }) => x2)), { coefficients, covariance } = stateOf(fit).fitted.estimate;
  const [b0, b1] = coefficients.slice(-2), [[v00, v01], [, v11]] = covariance.slice(-2).map((row) => row.slice(-2));
  const part = share * Math.exp(b0 + b1) / fit.theta, error = Math.sqrt(v00 + 2 * part * v01 + part * part * v11);
  assertClose(Math.log(fit.dependence().toRecords()[0].upper / fit.theta), 1.959964 * error, 1e-5);

  const flipped = await fitCopula(negative, { outcomes: mixedOutcomes, copula: "C90" });
  const [theta, tau] = flipped.dependence({ level: 0.8 }).toRecords();
  assert.ok(theta.lower < theta.estimate && theta.estimate < theta.upper && tau.upper < 0);
  assertClose(tau.lower, one({ type: "tau", level: 0.8 }, flipped).lower, 1e-9);
});

Deno.test("a smooth's effect averages zero, shifts the predictor, and is what effects() draws", () => {
  const effects = column(fit.predict(mixed, { type: "terms" }), "estimate");
  assertClose(effects.reduce((a, b) => a + b), 0, 1e-8);
  const eta = (row) =>
    Math.log(fit.predict([{ x1: 0, z: mixed[row].z }], { type: "cumulativeHazard", times: [1] }).rows()[0][2]);
  assertClose(eta(0) - eta(1), effects[0] - effects[1], 1e-10);

  const curves = fit.effects({ points: 5 }).toRecords();
  assert.deepEqual([...new Set(curves.map(({ equation, term }) => equation + term))], ["1s(t11)", "1s(z)", "2s(t21)"]);
  assertClose(curves[7].upper, fit.predict([{ z: curves[7].x }], { type: "terms" }).toRecords()[0].upper, 1e-12);
  assert.ok([1, 2, 3, 4].every((i) => curves[i].estimate > curves[i - 1].estimate));
});

Deno.test("bad requests for predictions are refused", async () => {
  const alone = await fitMargin(eyes, { outcome: outcomes[0] });
  await assertRefuses(() => fit.predict([{ x1: 0, g: "d" }], { margin: 2 }), /"g" has the level "d"/, /"a", "b", "c"/);
  await assertRefuses(() => fit.predict([{ X1: 0, z: 0 }]), /"x1"/, /Did you mean "X1"/);
  await assertRefuses(() => fit.predict([...subject, { x1: 1 }]), /"z" is missing in row 2/);
  await assertRefuses(() => fit.predict([{ x1: "high", z: 0 }]), /"x1" must hold numbers/);
  await assertRefuses(() => fit.predict([]), /no rows/);
  await assertRefuses(() => one({ type: "survivall" }), /Did you mean "survival"/);
  await assertRefuses(() => one({ margin: 0 }), /margin must be a whole number from 1 to 2/);
  await assertRefuses(() => one({ times: [1, -1] }), /times\[1\]/);
  await assertRefuses(() => one({ times: 1 }), /list of numbers/);
  await assertRefuses(() => one({ level: 95 }), /level/);
  await assertRefuses(() => one({ type: "conditional" }), /failedAt/);
  await assertRefuses(() => one({ given: { failedAt: 1 } }), /"survival" has no option "given"/);
  await assertRefuses(() => one({ type: "joint", times: [[1, 2, 3]] }), /pair/);
  await assertRefuses(() => one({ type: "joint" }, alone), /fitCopula/);
  await assertRefuses(() => one({ type: "terms" }, alone), /no smooth term/);
});

Deno.test("joint and conditional predictions are never NaN, however far out", async () => {
  const times = [1e-300, 1e-9, 1, 1e3, 1e9, 1e300], subjects = [-1e4, 0, 50, 1e4].map((x1) => ({ x1 }));
  const { fitted } = stateOf(
    await fitCopula(mixed.slice(0, 100), { outcomes: mixedOutcomes, formulas: ["~ x1", "~ x1"] }),
  );
  const requests = [
    { type: "joint", times: times.flatMap((a) => times.map((b) => [a, b])) },
    ...["failedAt", "failedBy", "survivedTo"].flatMap((fact) =>
      times.map((time) => ({ type: "conditional", times, given: { [fact]: time } }))
    ),
  ];
  for (const [k, code] of COPULA_CODES.entries()) {
    const margins = fitted.design.margins.map((margin, i) => ({
      ...margin,
      link: ["PH", "PO", "probit", "PH"][(k + i) % 4],
    }));
    const design = { ...fitted.design, margins, copula: { code, dof: 3 } };
    for (const request of requests) {
      for (const record of predict({ ...fitted, design }, toTable(subjects), request).records) {
        const { lower, estimate, upper } = record;
        if (0 <= lower && lower <= estimate && estimate <= upper && upper <= 1) continue;
        assert.fail(`${code} ${JSON.stringify(request.given)}: ${Deno.inspect(record)}`);
      }
    }
  }
});

Deno.test("a prediction warns far outside the fitted times and covariates, and not within them", () => {
  assert.deepEqual(fit.predict(subject, { type: "joint" }).warnings, []);
  assertWarns(fit.predict(subject, { type: "joint", times: [[1, 50]] }), /time 50 lies far outside/, /"t21"/);
  assertWarns(fit.predict(subject, { type: "conditional", given: { failedAt: 50 } }), /time 50 lies far outside/);
  assertWarns(fit.predict([...subject, { ...subject[0], x1: 40 }]), /"x1" lies far outside/, /row 2/);
});
