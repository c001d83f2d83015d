import assert from "node:assert/strict";
import { fitCopula, simulate } from "../../mod.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { MODEL } from "./cases.ts";

Deno.test("the simulator censors as the paper's design does", () => {
  for (const [covariates, shares] of [["uniform", [0.14, 0.32]], ["gaussian", [0.27, 0.24]]]) {
    const data = simulate({ n: 10_000, p: 4, covariates, seed: 1 });
    assert.deepEqual(data.columns, ["t1", "d1", "t2", "d2", "x1", "x2", "x3", "x4"]);
    ["d1", "d2"].forEach((name, i) =>
      assertClose(1 - data.getColumn(name).mean(), shares[i], 0.02, `${covariates} ${name}`)
    );
  }
});

Deno.test("a fit recovers the simulator's coefficients", async () => {
  const formulas = ["~ s(log(t1), bs = 'mpi') + x1 + x2", "~ s(log(t2), bs = 'mpi') + x1 + x3", "~ x1 + x2 + x3"];
  const fit = await fitCopula(simulate({ n: 4000, p: 3, scenario: "B", seed: 2 }), { ...MODEL, formulas });
  const terms = fit.coefficients().toRecords().filter(({ term }) => term !== "(Intercept)");
  [-1.5, 1.7, -1.5, -1.3, -1.5, 1.7, -1.5].forEach((truth, i) =>
    assertClose(terms[i].estimate, truth, 3 * terms[i].stdError)
  );
});

Deno.test("the simulator is reproducible, and refuses a design without x1, x2 and x3", async () => {
  const rows = (seed) => simulate({ n: 5, p: 3, seed }).toRecords();
  assert.deepEqual(rows(1), rows(1));
  assert.notDeepEqual(rows(1), rows(2));
  await assertRefuses(() => simulate({ n: 5, p: 2 }), /p must be a whole number of at least 3/);
});
