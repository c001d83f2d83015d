import assert from "node:assert/strict";
import { brbvs, rankCovariates, readTable, simulate } from "../../mod.ts";
import { pureNoise } from "../../bench/designs.ts";
import { mergeShards, screenShard } from "../../lib/selection/brbvs/shards.ts";
import { fixturePath } from "../fixtures.ts";
import { MODEL, strongData, warns } from "./cases.ts";

const COUNTS = { outcomes: MODEL.outcomes, copula: "C0", replicates: 3 };
const rawCounts = () => readTable(fixturePath("faults/raw_counts.csv"));

Deno.test("on raw counts FIM is called out, the true gene is named, and LR selects it", async () => {
  const data = await rawCounts(), selection = await brbvs(data, COUNTS);
  assert.ok(warns(selection, /"t1", the metric "FIM" ranks "n81" above "TRUEGENE".* 10 and 42.*`metric: "LR"`/));
  assert.ok(warns(selection, /leaves out "TRUEGENE", despite overwhelming.*selectCovariates/));

  const byRatio = await brbvs(data, { ...COUNTS, metric: "LR", replicates: 8 });
  assert.deepEqual(byRatio.selected[0], ["TRUEGENE"]);
  assert.ok(!warns(byRatio, /overwhelming|FIM/));
});

Deno.test("merged shards warn as the plain run does", async () => {
  const cases = [[await rawCounts(), "C0", /"FIM" ranks.*overwhelming/], [strongData(), "C90", /allows only/]];
  for (const [data, copula, pattern] of cases) {
    const options = { ...COUNTS, replicates: 2, copula }, shards = [];
    for (const index of [1, 2, 3]) {
      shards.push({ name: `${index}`, json: await screenShard(data, options, { index, count: 3 }) });
    }
    const { warnings } = mergeShards(shards);
    assert.deepEqual(warnings, (await brbvs(data, options)).warnings);
    assert.match(warnings.join(), pattern);
  }
});

Deno.test("a copula of the wrong sign is called out, and one that is merely not needed is not", async () => {
  const run = (data, copula) => brbvs(data, { ...MODEL, copula, replicates: 1 });
  assert.ok(warns(await run(strongData(), "G90"), /"G90" allows only negative dependence.* is positive.*"N" or "F"/));
  const independent = pureNoise(400, 20, 1), other = pureNoise(400, 1, 2);
  Object.assign(independent, { t2: other.t2, d2: other.d2 });
  for (const copula of ["C0", "C90", "I"]) assert.ok(!warns(await run(independent, copula), /allows only/), copula);

  const printed = [], { warn } = console;
  console.warn = (text) => printed.push(text);
  await rankCovariates(strongData(400, 3), { ...MODEL, copula: "clayton270" }).finally(() => console.warn = warn);
  assert.match(printed.join(), /"C270" allows only negative/);
});

Deno.test("the paper's scenarios give no warning", async () => {
  for (const scenario of ["A", "B"]) {
    for (const standardize of [true, false]) {
      const data = simulate({ n: 800, p: 30, scenario, seed: 5 });
      assert.deepEqual((await brbvs(data, { ...MODEL, standardize, kmax: 6, replicates: 8 })).warnings, []);
    }
  }
});
