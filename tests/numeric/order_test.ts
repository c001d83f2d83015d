import assert from "node:assert/strict";
import { ascendingOrder } from "../../lib/numeric/order.ts";
import { randomStream } from "../../lib/numeric/random.ts";

Deno.test("the order of numbers is that of a stable sort, with ties, both zeros, infinities and near neighbours", () => {
  const random = randomStream(1);
  const special = [0, -0, Infinity, -Infinity, 1e300, -1e300, 1e-300, -1e-300];
  const draws = [
    random.normal,
    () => Math.round(5 * random.normal()),
    () => 1 + 1e-9 * random.normal(),
    () => special[Math.floor(special.length * random.uniform())],
  ];
  for (const length of [0, 1, 50, 3000]) {
    for (const draw of [...draws, () => draws[Math.floor(4 * random.uniform())]()]) {
      const values = new Float64Array(length).map(draw);
      const expected = [...values.keys()].sort((a, b) => Number(values[a] > values[b]) - Number(values[a] < values[b]));
      assert.deepEqual([...ascendingOrder(values)], expected);
    }
  }
});
