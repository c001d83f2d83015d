import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as elementary from "../../lib/numeric/elementary.ts";
import { Workspace } from "../../lib/numeric/simd/workspace.ts";
import { assertClose } from "../assert.ts";

const magnitudes = fc.tuple(fc.integer({ min: -2e9, max: 2e9 }), fc.integer({ min: -70, max: -10 }))
  .map(([digits, power]) => digits * 2 ** power);
const numbers = fc.oneof(magnitudes, magnitudes.map((x) => 1 + x), fc.double());

for (const [name, quick] of Object.entries(elementary)) {
  const agrees = (x) => {
    const expected = Math[name](x);
    if (Number.isFinite(expected)) assertClose(quick(x), expected, 7e-16 * Math.abs(expected), `${name}(${x})`);
    else assert.equal(quick(x), expected);
  };

  Deno.test(`the quick ${name} agrees with Math's to three units in the last place`, async () => {
    await fc.assert(fc.property(numbers, agrees), { seed: 1, numRuns: 20_000 });
    for (let x = -3; x <= 3; x += 1 / 1024) [x, x * (1 - 2 ** -53), x * 250].forEach(agrees);
    [NaN, Infinity, -Infinity, 2 ** -15 * 1.0001, 2 ** 15 * 0.9999].forEach(agrees);
  });

  Deno.test(`the SIMD ${name} agrees likewise in its range, and gives NaN or agrees outside it`, async () => {
    const { doubles, kernels } = Workspace.with(4);
    const agree = (...pair) => {
      doubles.set(pair);
      kernels[name](0, 2, 16);
      pair.forEach((x, lane) => {
        const expected = Math[name](x), found = doubles[2 + lane], positive = name === "log" ? x : 1 + x;
        const isInRange = name.startsWith("exp") ? Math.abs(x) <= 700 : positive > 1e-300 && positive < 1e300;
        if (isInRange || !Number.isNaN(found)) {
          assertClose(found, expected, 7e-16 * Math.abs(expected), `${name}(${x})`);
        }
      });
    };
    await fc.assert(fc.property(numbers, numbers, (x, y) => agree(x, y)), { seed: 1, numRuns: 20_000 });
    for (let x = -3; x <= 3; x += 1 / 1024) agree(x, x * 250);
    [NaN, Infinity, -Infinity, 0, -1, 2 ** -1060].forEach((x) => agree(x, 1));
  });
}
