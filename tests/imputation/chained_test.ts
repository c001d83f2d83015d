import assert from "node:assert/strict";
import { imputer, withFilling } from "../../lib/imputation/chained.ts";
import { toTable } from "../../lib/io/columns.ts";
import { moments, range } from "../../lib/numeric/dense.ts";
import { randomStream } from "../../lib/numeric/random.ts";

Deno.test("imputations differ by the uncertainty of what they learnt, and not only by their draws", () => {
  const random = randomStream(1, "proper");
  const [known, gaps] = [200, 800];
  const rows = range(0, known + gaps);
  for (const draw of [() => random.normal(), () => Number(random.uniform() < 0.4)]) {
    const table = toTable(rows.map((row) => ({ x: row < known ? draw() : null, z: random.normal() })));
    const impute = imputer(table, { covariates: ["x", "z"], formulas: [], factors: [] }, { rows, times: [] }, 1);
    const means = Float64Array.from(
      range(0, 300),
      (k) => moments(withFilling(table, impute(k)).column("x").values.slice(known)).mean,
    );
    // Draws alone would give a fifth of this.
    const posterior = moments(table.column("x").values).sd ** 2 * (1 / known + 1 / gaps);
    const ratio = moments(means).sd ** 2 / posterior;
    assert.ok(ratio > 0.7 && ratio < 1.4, `${ratio}`);
  }
});
