import assert from "node:assert/strict";
import { inverse, Matrix } from "ml-matrix";
import { SMOOTH_TESTS } from "../../bench/coverage_designs.ts";
import { marginalLikelihoodTest } from "../../lib/fit/smooth_test.ts";
import { aicProfile, chooseLogLambdas, otherMinima } from "../../lib/fit/smoothing.ts";
import { withPenalties } from "../../lib/likelihood/penalty.ts";
import { Arrowhead, Pattern } from "../../lib/numeric/arrowhead.ts";
import { range } from "../../lib/numeric/dense.ts";
import { chiSquareTail } from "../../lib/numeric/distributions.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { fitCopula, fitMargin, readTable } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { dataPath, fixtureCases } from "../fixtures.ts";
import { assertWarns, changed, eyes, outcomes } from "./data.ts";

const diagonal = (entries) => Float64Array.from(Matrix.diag(entries).to1DArray());
const dense = (values) => new Arrowhead(Pattern.dense(Math.sqrt(values.length)), values);

Deno.test("the AIC along one smoothing parameter is that of a direct solution, with overlapping penalties", () => {
  const random = randomStream(3), size = 7, draws = (length) => new Float64Array(length).map(random.normal);
  const gram = (rows, width) => {
    const root = Matrix.from1DArray(rows, width, draws(rows * width));
    return Float64Array.from(root.transpose().mmul(root).to1DArray());
  };
  const model = { point: draws(size), gradient: draws(size), information: dense(gram(20, size)) };
  const penalties = [[1, 4, 3], [1, 4, 2], [5, 2, 2]]
    .map(([start, width, rank]) => ({ start, size: width, matrix: gram(rank, width), lambda: 3 }));
  const information = Matrix.from1DArray(size, size, model.information.values);
  const [point, gradient] = [model.point, model.gradient].map((values) => Matrix.columnVector(values));
  function aic(own) {
    const penalised = withPenalties(model.information, own).values;
    const covariance = inverse(Matrix.from1DArray(size, size, penalised));
    const step = covariance.mmul(information.mmul(point).add(gradient)).sub(point);
    return step.dot(information.mmul(step)) - 2 * step.dot(gradient) + 2 * covariance.mmul(information).trace();
  }
  for (const k of penalties.keys()) {
    const at = (logLambda) => aic(penalties.with(k, { ...penalties[k], lambda: Math.exp(logLambda) }));
    for (const to of [-8, 2, 12]) {
      assertClose(aicProfile(model, penalties, k)(to), at(to) - at(0), 1e-6, `${k} at ${to}`);
    }
  }
});

Deno.test("the nearest minimum of AIC is exact, and a better one beyond a ridge is found", () => {
  // One coefficient of size z is best shrunk by 1 − 1/z², which λ = 1 / (z² − 1) does.
  const model = { point: Float64Array.of(2, 3), gradient: new Float64Array(2), information: dense(diagonal([1, 1])) };
  const alone = [{ start: 0, size: 1, matrix: diagonal([1]), lambda: 50 }];
  assertClose(chooseLogLambdas(model, alone).logLambdas[0], Math.log(1 / 3), 1e-5);
  const both = [{ start: 0, size: 2, matrix: diagonal([1, 1e5]), lambda: 1 / 3 }], [other] = otherMinima(model, both);
  assertClose(other.logLambda, Math.log(1e-5 / 8), 0.5);
  assert.ok(other.excess < -6);
});

Deno.test("a smooth never ends with a worse AIC than the line that it includes", async () => {
  // So quick a wave gives AIC one minimum at a rough curve, and another at the line.
  for (const seed of range(1, 9)) {
    const random = randomStream(seed, "minima");
    const rows = range(0, 300).map(() => {
      const z = random.uniform();
      return { z, time: -Math.log(random.uniform()) / Math.exp(0.35 * Math.cos(24 * z)), status: 1 };
    });
    const [line, curve] = await Promise.all(
      ["~ z", "~ s(z)"].map((formula) => fitMargin(rows, { outcome: { time: "time", status: "status" }, formula })),
    );
    assert.ok(curve.aic < line.aic + 0.01, `seed ${seed}: ${curve.aic} against ${line.aic}`);
  }
});

Deno.test("on the kidney data GJRM stops at a worse minimum of AIC, with the same basis", async () => {
  const { data, options, expected } = fixtureCases("reference").find(({ name }) => name === "kidney_N");
  const formulas = options.formulas.map((formula, i) =>
    i === 2 || formula.includes("mpi") ? formula : `${formula} + s(${options.outcomes[i].time}, bs = "mpi")`
  );
  const fit = await fitCopula(await readTable(dataPath(data)), { ...options, formulas });
  assert.ok(fit.converged && fit.aic < expected.aic - 4, `${fit.aic} against ${expected.aic}`);
});

Deno.test("the test of a smooth or a random effect holds its level on normal scores, and has power", () => {
  const random = randomStream(1, "level");
  const rejected = (roughness, signal = 0) =>
    range(0, 1500).filter(() =>
      marginalLikelihoodTest(
        roughness.map((one, k) => ({ z: random.normal() + (k === 2 ? signal : 0), roughness: one })),
      ) < 0.05
    ).length / 1500;
  const spline = range(0, 9).map((k) => k === 0 ? 0 : (k + 0.5) ** 4);
  assertClose(rejected(spline), 0.05, 0.015, "spline");
  assertClose(rejected(Array(15).fill(1)), 0.045, 0.015, "random effect");
  assert.ok(rejected(spline, 4) > 0.7);
});

Deno.test("a smooth that is a line has the line's Wald test, widened for the fit's degrees of freedom", async () => {
  const fit = await fitMargin(eyes, { outcome: outcomes[0], formula: "~ s(age)" });
  const { edf, chiSq, pValue } = fit.smooths().toRecords()[1];
  assertClose(edf, 1, 1e-3);
  assertClose(pValue, chiSquareTail(chiSq * (1 - fit.edf / 54), 1), 1e-3);
});

Deno.test("copies of a row within a cluster do not make a smooth more significant", async () => {
  const rows = changed(eyes, (_, id) => ({ id })), copies = [...rows, ...rows, ...rows];
  const pValue = async (data, options) =>
    (await fitMargin(data, { outcome: outcomes[1], formula: "~ s(age, k = 3)", ...options })).smooths().toRecords()[1]
      .pValue;
  const once = await pValue(rows, { robust: true });
  assertClose(await pValue(copies, { cluster: "id" }) / once, 1, 0.4);
  assert.ok(await pValue(copies) < once / 5);
});

Deno.test("a fit warns when its events are too few for Wald tests", async () => {
  const events = eyes.filter(({ d2 }) => d2),
    fit = (count, formula) => fitMargin(events.slice(0, count), { outcome: outcomes[1], formula });
  assertWarns(await fit(30, "~ age"), /only 30 events/, /p-values/);
  assert.deepEqual([(await fit(30, "~ 1")).warnings, (await fit(80, "~ age")).warnings], [[], []]);
});

Deno.test("in small samples under strong dependence, smooth terms with no effect are seldom significant", async () => {
  const findings = [];
  for (const i of range(0, 30)) findings.push(...await SMOOTH_TESTS["no effect, n 200"](randomStream(2, i)));
  const rejected = findings.filter(([, isRejected]) => isRejected).length;
  assert.ok(rejected <= 0.07 * findings.length, `${rejected} of ${findings.length}`);
});
