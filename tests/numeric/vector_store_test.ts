import assert from "node:assert/strict";
import { VectorStore } from "../../lib/numeric/simd/vector_store.ts";

Deno.test("centring gives 0 for a missing value, at any place of a vector of odd or even length", () => {
  for (const length of [1, 2, 5]) {
    const store = new VectorStore(length, 2);
    const out = store.add();
    const next = store.add(new Float64Array(length).fill(7));
    for (let gap = -1; gap < length; gap++) {
      const values = new Float64Array(length).map((_, i) => i === gap ? NaN : i);
      store.centre(values, 0.25, out);
      assert.deepEqual(out, values.map((_, i) => i === gap ? 0 : i - 0.25));
      assert.equal(next[0], 7);
    }
  }
});
