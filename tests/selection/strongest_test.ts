import assert from "node:assert/strict";
import { join } from "node:path";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { Candidates } from "../../lib/selection/candidates.ts";
import { mergeStrongest, strongestCandidates } from "../../lib/selection/core/strongest.ts";
import { narrowed } from "../../lib/io/streamed/source.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { emptyFolder } from "../io/saved_files.ts";
import { opened } from "../io/source_values.ts";

const random = randomStream(1, "strongest"), n = 531, p = 5000, plink = join(emptyFolder(), "set");
const { ids } = writeGenotypes(plink, { n, p, seed: 1, maf: [0, 0.5], missing: 0.05 });
const shuffled = [...Array.from(random.permutation(n), (i) => ids[i]).slice(20), "stranger"];
const all = await opened({ plink, id: "id" }, { id: shuffled });
const source = narrowed(all, [...all.names.keys()].filter((j) => j % 7 > 0 && (j < 100 || j > 400)));
const rows = Int32Array.from([...shuffled.keys()].filter((row) => row % 9 > 0));
const candidatesOf = (source) => new Candidates(source, shuffled.length, rows, 0, 1);
const weights = [0, 3, -1].map((mean) => Float64Array.from(rows, () => mean + random.normal()));

const sum = (values) => values.reduce((a, b) => a + b, 0);

function scoreOf(values) {
  const known = values.filter((value) => !Number.isNaN(value)), mean = sum(known) / known.length;
  const x = values.map((value) => Number.isNaN(value) ? 0 : value - mean),
    variance = sum(x.map((v) => v * v)) / x.length;
  return variance === 0 ? 0 : sum(weights.map((w) => sum(x.map((v, i) => v * w[i])) ** 2 / variance));
}

Deno.test("packed and decoded genotypes get the score of its definition", async () => {
  const columns = await candidatesOf(source).load([...source.names.keys()]);
  for (const packed of [source.packed, undefined]) {
    const { ranked, gaps } = await strongestCandidates(candidatesOf({ ...source, packed }), weights, p, { workers: 1 });
    assert.equal(new Set(ranked.map(({ id }) => id)).size, source.names.length);
    for (const { id, score } of ranked) assertClose(Math.sqrt(score), Math.sqrt(scoreOf(columns[id])), 1e-4, `${id}`);
    assert.ok(ranked.every(({ score }, i) => i === 0 || score <= ranked[i - 1].score));
    assert.equal(gaps.values, sum(columns.map((values) => values.filter(Number.isNaN).length)));
  }
});

Deno.test("the strongest are the same for any workers and any split", async () => {
  const candidates = candidatesOf(source),
    run = (control, keep = 20) => strongestCandidates(candidates, weights, keep, control);
  const whole = await run({ workers: 1 });
  assert.deepEqual(whole.ranked, (await run({ workers: 1 }, p)).ranked.slice(0, 20));
  assert.deepEqual(await run({ workers: 2 }), whole);
  const ranges = [[1234, candidates.count], [0, 1], [1, 1234]];
  assert.deepEqual(mergeStrongest(await Promise.all(ranges.map((range) => run({ range }))), 20), whole);
});

Deno.test("constants and factors score 0, ties go by id, and an infinite value is refused", async () => {
  const of = (columns, levels) =>
    new Candidates(
      {
        names: columns.map((_, j) => `x${j}`),
        levels,
        read: (at, out) => out.set(at.flatMap((j) => columns[j])),
      },
      4,
      Int32Array.of(0, 1, 2, 3),
      0,
      1,
    );
  const w = [Float64Array.of(1, 2, 3, 4)], step = [0, 0, 1, 1];
  const { ranked } = await strongestCandidates(of([[0.1, 0.1, NaN, 0.1], step, step, step], [0, 2, 0, 0]), w, 4);
  assert.deepEqual(ranked.map(({ id, score }) => [id, Math.round(score)]), [[2, 16], [3, 16], [0, 0], [1, 0]]);
  await assertRefuses(() => strongestCandidates(of([[0, Infinity, 1, 2]]), w, 1), /"x0" is infinite .* row 2/);
});

Deno.test("a block is the same whether its genotypes come packed or decoded", async () => {
  const leaseOf = (source) => new Candidates(source, shuffled.length, rows, 3, 1).lease(0);
  const [packed, decoded] = await Promise.all([source, { ...source, packed: undefined }].map(leaseOf));
  assert.deepEqual(packed.gaps, decoded.gaps);
  for (const field of ["values", "scale", "offset", "spread"]) {
    assert.ok(packed.block[field].every((value, i) => Math.abs(value - decoded.block[field][i]) < 1e-6), field);
  }
});
