import assert from "node:assert/strict";
import { assertClose } from "../assert.ts";
import { assertAgrees } from "./peers.ts";

for (const name of ["by_a", "re_a", "te_a", "tp2_a"]) {
  Deno.test(`${name} agrees with GJRM, and has its names for the smooth terms`, async () => {
    const { fit, peer } = await assertAgrees(name);
    const names = peer.equations.flatMap(({ smooth }) => smooth.map(({ term }) => term));
    assert.deepEqual(fit.smooths().getColumn("term").toArray(), names);
    if (!peer.randomEffects) return;
    const effects = fit.effects().toRecords();
    for (const { term, estimate, stdError } of peer.randomEffects) {
      const own = effects.find(({ level }) => level === term);
      assertClose(own.estimate, estimate, stdError / 4, term);
      assertClose((own.upper - own.lower) / 3.92, stdError, 0.05 * stdError, term);
    }
  });
}

const margin = (formula) => ({ outcome: { time: "t", status: "d" }, formula });

Deno.test("strata_a agrees with rstpm2's spline and its true form", async () => {
  for (const peer of ["stpm2", "stpm2_true_form"]) {
    await assertAgrees("strata_a", { peer, options: margin("~ x1 + x2 + strata(g)"), terms: ["x1", "x2"] });
  }
});

Deno.test("varying_a agrees with rstpm2's true form as x:log(t), and with its spline as s(log(t), by = x)", async () => {
  const terms = ["x", "z", "x:log(t)"];
  await assertAgrees("varying_a", { peer: "stpm2_true_form", options: margin("~ z + x * log(t)"), terms });
  await assertAgrees("varying_a", { peer: "stpm2", options: margin("~ z + s(log(t), by = x)"), terms: ["z"] });
});
