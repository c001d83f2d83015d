import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fitCopula, fitMargin, readTable } from "../../mod.ts";
import { assertClose } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";

/** A case of fixtures/extensions: its data, and one peer's fit of them (by default the first). */
export async function extensionCase(name, id) {
  const { data, fits, truth } = JSON.parse(readFileSync(fixturePath(`extensions/${name}.json`), "utf8"));
  const peer = id ? fits.find((fit) => fit.id === id) : fits[0];
  assert.ok(peer.converged);
  return { data: await readTable(fixturePath(`extensions/${data}`)), peer, truth };
}

/**
 * Fits a case, by default with the peer's options, and compares it with the peer: coefficients within a quarter of a
 * standard error and survival within 0.02; against GJRM also tau within 0.01 and AIC at most 3 higher. Intercepts
 * depend on the baseline's basis, so they are not compared; `terms` names the coefficients that are, if not all.
 */
export async function assertAgrees(name, { peer: id, options, terms } = {}) {
  const { data, peer } = await extensionCase(name, id), given = options ?? peer.options;
  const fit = await (given.outcome ? fitMargin : fitCopula)(data, given), ours = fit.coefficients().toRecords();
  assert.ok(fit.converged, fit.warnings.join("\n"));

  const theirs = (peer.equations?.map(({ parametric }) => parametric) ?? [peer.coefficients])
    .flatMap((rows, i) => rows.map((row) => ({ ...row, equation: i + 1 })))
    .filter(({ term }) => terms?.includes(term) ?? term !== "(Intercept)");
  assert.ok(theirs.length >= (terms?.length ?? 1));
  const coefficients = theirs.map(({ equation, term, estimate, stdError }) =>
    Math.abs(ours.find((row) => row.equation === equation && row.term === term).estimate - estimate) / stdError
  );
  const survivals = peer.predictions.map(({ margin = 1, t, survival, ...row }) =>
    Math.abs(fit.predict([row], { margin, times: [t] }).toRecords()[0].estimate - survival)
  );
  const gaps = { coefficient: Math.max(...coefficients), survival: Math.max(...survivals) };
  if (peer.kendallTau !== undefined) {
    Object.assign(gaps, { tau: fit.kendallTau - peer.kendallTau, aic: fit.aic - peer.aic });
  }
  const what = `${name} ${JSON.stringify(gaps)}`;
  assertClose(gaps.coefficient, 0, 0.25, what);
  assertClose(gaps.survival, 0, 0.02, what);
  assertClose(gaps.tau ?? 0, 0, 0.01, what);
  assert.ok((gaps.aic ?? 0) <= 3, what);
  return { fit, peer, gaps };
}
