import assert from "node:assert/strict";
import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { stateOf } from "../../lib/models/fit.ts";
import { spansFor } from "../../lib/likelihood/model.ts";
import { rowLogLikelihoods } from "../../lib/likelihood/formulation.ts";
import { differencePenalty } from "../../lib/likelihood/monotone.ts";
import { fractionalTail } from "../../lib/fit/smooth_test.ts";
import { fitCopula, readTable } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { dataPath, fixtureCases } from "../fixtures.ts";

/** Here GJRM's standard errors are more than 5% from those of its own likelihood, so that is differenced instead. */
const PEER_ERRORS_DIFFER = ["mixed_C180", "mixed_J270"];
/** Here GJRM ends at other smoothing parameters, so the fits agree in all but their baselines' edf. */
const PEER_SMOOTHS_DIFFER = ["kidney_N", "areds_C0_probit_PO"];

const logLikAt = (problem, coefficients) => rowLogLikelihoods(problem, coefficients).reduce((a, b) => a + b);
const inOrder = (expected, part) =>
  expected.equations.flatMap((own, i) => own[part].map((row) => ({ ...row, equation: i + 1 })));
const isMarginIntercept = ({ term, equation }) => term === "(Intercept)" && equation < 3;

/** GJRM's baseline has even knots in time, which a formula has to ask for. */
const withPeerBasis = (options) => ({
  ...options,
  formulas: options.formulas.map((formula, i) =>
    i === 2 || formula.includes("mpi") ? formula : `${formula} + s(${options.outcomes[i].time}, bs = "mpi")`
  ),
});

/** Standard errors from second differences of the log-likelihood, for a model whose only smooths are its baselines. */
function differencedErrors({ fitted: { design, estimate }, observed: { problem } }) {
  const size = estimate.coefficients.length, step = 2e-4, information = Matrix.zeros(size, size);
  const at = (i, a, j, b) =>
    logLikAt(problem, estimate.coefficients.map((value, l) => value + step * (a * (l === i) + b * (l === j))));
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = (at(i, 1, j, -1) + at(i, -1, j, 1) - at(i, 1, j, 1) - at(i, -1, j, -1)) / (4 * step * step);
      information.set(i, j, entry).set(j, i, entry);
    }
  }
  const spans = spansFor(design), penalty = Matrix.zeros(size, size);
  for (const margin of [0, 1]) {
    const block = Matrix.from1DArray(9, 9, differencePenalty(9)).mul(estimate.smoothing[margin][0]);
    penalty.setSubMatrix(block, spans[margin].baseline, spans[margin].baseline);
  }
  // As in the fit, a negative eigenvalue of the information counts by its size.
  const { realEigenvalues, eigenvectorMatrix: axes } = new EigenvalueDecomposition(information);
  const repaired = axes.mmul(Matrix.diag(realEigenvalues.map(Math.abs))).mmul(axes.transpose());
  const errors = inverse(repaired.add(penalty)).diag().map(Math.sqrt);
  return spans.flatMap(({ intercept, baseline }) => errors.slice(intercept, baseline));
}

for (const { name, data, options, expected } of fixtureCases("reference")) {
  Deno.test(`${name} matches GJRM`, { ignore: !dataPath(data) }, async () => {
    const fit = await fitCopula(await readTable(dataPath(data)), withPeerBasis(options)), state = stateOf(fit);
    assert.ok(fit.converged);
    assert.equal(fit.n, expected.n);
    assert.ok(fit.aic <= expected.aic + 1, `AIC ${fit.aic} against ${expected.aic}`);
    assertClose(fit.kendallTau, expected.kendallTau, 0.01, "tau");
    assertClose(fit.theta / expected.theta, 1, 0.01, "theta");

    const ours = fit.coefficients().toRecords(), theirs = inOrder(expected, "parametric");
    const labels = (rows) => rows.map(({ equation, term }) => `${equation} ${term}`);
    assert.deepEqual(labels(ours), labels(theirs));
    const differenced = PEER_ERRORS_DIFFER.includes(name) && differencedErrors(state);
    theirs.forEach((peer, i) => {
      if (isMarginIntercept(peer)) return;
      assertClose(ours[i].estimate, peer.estimate, 0.1 * peer.stdError, peer.term);
      if (differenced) assertClose(ours[i].stdError / differenced[i], 1, 0.001, `error of ${peer.term}`);
      else assertClose(ours[i].stdError / peer.stdError, 1, 0.05, `error of ${peer.term}`);
    });

    const smooths = fit.smooths().toRecords(), peerSmooths = inOrder(expected, "smooth");
    assert.deepEqual(labels(smooths), labels(peerSmooths));
    if (!PEER_SMOOTHS_DIFFER.includes(name)) {
      assertClose(fit.bic, expected.bic, 0.1, "BIC");
      peerSmooths.forEach((peer, i) => {
        for (const field of ["edf", "refDf"]) {
          assertClose(smooths[i][field], peer[field], 0.02, `${field} of ${peer.term}`);
        }
        // GJRM's p-value takes λ as known, and so runs too small.
        if (peer.pValue < 1e-4) assert.ok(smooths[i].pValue < 1e-3, `p of ${peer.term}`);
        else assertClose(smooths[i].pValue / peer.pValue, 1.5, 0.5, `p of ${peer.term}`);
        // GJRM prints one of two equally valid statistics, which lie up to this far either side of their mean.
        const nu = peer.refDf % 1, apart = Math.sqrt((1 - nu) / 2);
        assertClose(peer.chiSq / smooths[i].chiSq, 1, Math.min(apart, 0.2) + 0.001, `chi-square of ${peer.term}`);
      });
    }

    // A thin plate basis is unique only up to rotation, so GJRM's coefficients of one mean nothing here.
    if (state.fitted.design.equations.some(({ terms }) => terms.some(({ kind }) => kind === "smooth"))) {
      assertClose(fit.logLik, expected.logLik, 0.01, "logLik");
    } else {
      const atPeer = logLikAt(state.observed.problem, expected.rawCoefficients.value);
      assertClose(atPeer, expected.logLik, 0.001, "logLik at GJRM's coefficients");
    }
  });
}

Deno.test("the paper's printed AREDS fit is reproduced", { ignore: !dataPath("areds.csv") }, async () => {
  const { options, expected } = fixtureCases("reference").find(({ name }) => name === "areds_paper");
  const fit = await fitCopula(await readTable(dataPath("areds.csv")), withPeerBasis(options)),
    ours = fit.coefficients().toRecords();
  inOrder(expected, "parametric").forEach((peer, i) => {
    for (const field of ["estimate", "stdError"]) {
      const tolerance = isMarginIntercept(peer) ? 0.01 * Math.abs(peer[field]) : 0.005;
      assertClose(ours[i][field], peer[field], tolerance, `${field} of ${peer.term}`);
    }
  });
  const age = fit.smooths().toRecords().find(({ term }) => term === "s(ENROLLAGE)");
  // The paper's p-value is the plain tail of the statistic.
  const nominal = fractionalTail(age.chiSq, Math.floor(age.refDf), age.refDf % 1);
  const printed = [fit.edf.toFixed(1), fit.theta.toFixed(2), fit.kendallTau.toFixed(3), nominal.toFixed(3)];
  assert.deepEqual(printed, ["42.6", "6.44", "0.354", "0.055"]);
});
