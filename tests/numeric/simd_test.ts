import assert from "node:assert/strict";
import * as fc from "fast-check";
import { randomStream } from "../../lib/numeric/random.ts";
import { Bands } from "../../lib/numeric/simd/bands.ts";
import { InnerProducts } from "../../lib/numeric/simd/products.ts";
import { SCRATCH, Workspace } from "../../lib/numeric/simd/workspace.ts";
import { assemble, KERNELS } from "../../scripts/assembly.ts";
import { assertClose } from "../assert.ts";

const sumOver = (count, term) => Array.from({ length: count }, (_, i) => term(i)).reduce((a, b) => a + b, 0);
const between = (min, max) => fc.integer({ min, max });

Deno.test("the shipped WebAssembly is what its source compiles to", async () => {
  for (const name of KERNELS) {
    const [shipped] = Object.values(await import(`../../lib/numeric/simd/${name}_wasm.ts`));
    assert.equal((await assemble(name)).toBase64(), shipped, `${name} is stale: run \`deno task wasm\``);
  }
});

Deno.test("the SIMD inner products agree with plain loops", async () => {
  const property = fc.property(between(2, 60), between(1, 40), between(1, 5), (length, count, pairs) => {
    const random = randomStream(length, count), products = new InnerProducts(length, pairs);
    const x = new Float32Array(length * count).map(random.normal);
    const rows = Array.from({ length: pairs }, (_, pair) => random.permutation(length).slice(0, length >> pair));
    rows.forEach((own, pair) => products.setRows(pair, own, pair % 2 === 1));
    for (const weights of products.weights) weights.set(weights.map(random.normal));
    products.run(x);
    products.weights.forEach((weights, k) => {
      const own = rows[k >> 1], power = 1 + (k >> 1) % 2;
      for (let c = 0; c < count; c++) {
        const plain = sumOver(own.length, (i) => x[c * length + own[i]] ** power * weights[i]);
        assertClose(products.out[k * products.chunk + c], plain, 2e-5);
      }
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

/** A workspace with these vectors in it, one after the other. Gives their places, views of them, and the next place. */
function workspaceWith(vectors, room = 0) {
  const workspace = Workspace.with(SCRATCH + sumOver(vectors.length, (i) => vectors[i].length) + room);
  workspace.holds = undefined;
  let end = SCRATCH;
  const places = vectors.map((vector) => (workspace.doubles.set(vector, end), end += vector.length) - vector.length);
  return {
    workspace,
    places,
    end,
    views: places.map((at, i) => workspace.doubles.subarray(at, at + vectors[i].length)),
  };
}

Deno.test("the SIMD vector operations agree with plain loops, and stop at the vector's end", () => {
  for (let count = 1; count < 10; count++) {
    const random = randomStream(count), [a, b] = [0, 1].map(() => new Float64Array(count).map(random.normal));
    const { workspace, places: [atA, atB, atOut], views: [, , out] } = workspaceWith([
      a,
      b,
      new Float64Array(count + 4),
    ]);
    assertClose(workspace.dot(atA, atB, count), sumOver(count, (i) => a[i] * b[i]), 1e-14);
    workspace.product(atA, atB, count, atOut);
    workspace.addScaled(3, atA, count, atOut);
    assert.deepEqual([...out], [...a.map((value, i) => value * b[i] + 3 * value), 0, 0, 0, 0]);
    out.fill(7, 0, count);
    assert.deepEqual([count, count + 1].map((length) => workspace.isConstant(atOut, length)), [true, false]);
  }
});

Deno.test("the SIMD band products agree with plain loops", async () => {
  const property = fc.property(between(1, 40), between(4, 12), between(4, 12), (rows, firstSize, secondSize) => {
    const random = randomStream(rows, firstSize), size = firstSize + secondSize;
    const columns = [{ start: 0, size: firstSize }, { start: firstSize, size: secondSize }];
    const bands = new Bands(rows, columns), draws = (length) => new Float64Array(length).map(random.normal);
    bands.values.set(draws(8 * rows).fill(0, 4 * rows, 4 * rows + 4));
    const dense = columns.map(({ start, size: own }, band) =>
      Array.from({ length: rows }, (_, row) => {
        const at = band * rows + row, full = new Float64Array(size);
        bands.first[at] = Math.floor(random.uniform() * (own - 3));
        full.set(bands.values.subarray(4 * at, 4 * at + 4), start + bands.first[at]);
        return full;
      })
    );
    const [vector, w, x] = [size, rows, rows].map(draws);
    const results = [rows, size, size, size * size, size * size].map((length) => new Float64Array(length));
    const { workspace, places, views, end } = workspaceWith([vector, w, x, ...results], bands.room);
    const [atVector, atW, atX, atProduct, atSum, atGradient, atSquare, atCross] = places;
    const [, , , product, sum, gradient, square, cross] = views;
    product.fill(NaN);
    bands.load(workspace, end);
    bands.multiply(1, atVector, atProduct);
    // So many sums take the kernels for one, two and three at a time.
    const repeats = 1 + rows % 5;
    for (let k = 0; k < repeats; k++) bands.addSum(1, atW, atX, atSum);
    bands.finishSums(1);
    bands.addSquare(1, atX, atW, atGradient, atSquare, size);
    bands.addCross(0, 1, atW, atCross, size);
    product.forEach((value, row) => assertClose(value, sumOver(size, (j) => dense[1][row][j] * vector[j]), 1e-12));
    sum.forEach((value, j) =>
      assertClose(value / repeats, sumOver(rows, (row) => dense[1][row][j] * w[row] * x[row]), 1e-12)
    );
    gradient.forEach((value, j) => assertClose(value, sumOver(rows, (row) => dense[1][row][j] * x[row]), 1e-12));
    cross.forEach((value, at) => {
      const i = Math.floor(at / size), j = at % size;
      const plain = (band) => sumOver(rows, (row) => dense[band][row][i] * w[row] * dense[1][row][j]);
      assertClose(value, plain(0), 1e-12);
      assertClose(square[at], j <= i ? plain(1) : 0, 1e-12);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
