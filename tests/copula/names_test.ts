import assert from "node:assert/strict";
import { checkCopulaName, COPULA_CODES, copulaFor } from "../../lib/copula/copulas.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { kernel } from "./kernels.ts";

Deno.test("a copula is named by its code, or by its family in any case", () => {
  for (const code of [...COPULA_CODES, "I"]) assert.equal(checkCopulaName(code, "copula"), code);
  const names = { clayton: "C0", Gumbel180: "G180", "joe 90": "J90", gaussian: "N", Independence: "I", frank: "F" };
  for (const [name, code] of Object.entries(names)) assert.equal(checkCopulaName(name, "copula"), code);
});

Deno.test("an unknown copula or rotation is refused", async () => {
  await assertRefuses(() => checkCopulaName("claytn", "copula"), /Did you mean "clayton"/);
  for (const name of ["frank90", "clayton45", "constructor", "", 3]) {
    await assertRefuses(() => checkCopulaName(name, "copula"), /copula must be one of/);
  }
});

Deno.test("independence is the Gaussian copula at zero correlation, whatever its η", () => {
  for (const formula of ["logDensity", "logGivenFirst", "logGivenSecond", "logCdf"]) {
    const [own, gaussian] = ["I", "N"].map((code) => kernel(copulaFor({ code }), formula));
    assertClose(own(-0.7, 1.9, 2)[0], gaussian(-0.7, 1.9, 0)[0], 1e-12, formula);
  }
});
