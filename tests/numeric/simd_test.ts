import assert from "node:assert/strict";
import * as fc from "fast-check";
import { randomStream } from "../../lib/numeric/random.ts";
import { Bands } from "../../lib/numeric/simd/bands.ts";
import { InnerProducts } from "../../lib/numeric/simd/products.ts";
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
  const property = fc.property(
    between(2, 60),
    between(1, 11),
    between(1, 20),
    between(1, 4),
    (length, count, linear, quadratic) => {
      const random = randomStream(length, count), rows = random.permutation(length).slice(0, length >> 1);
      const products = new InnerProducts(length, rows.length, linear);
      const x = new Float32Array(length * count).map(random.normal);
      const weights = Array.from(rows, () => new Float64Array(products.stride).map(random.normal));
      products.setRows(rows);
      for (let k = 0; k < products.stride; k++) products.setWeights(k, Float64Array.from(weights, (own) => own[k]));
      products.run(x);
      for (let c = 0; c < count; c++) {
        for (let k = 0; k < linear + quadratic; k++) {
          const [at, power] = k < linear ? [k, 1] : [products.quadraticAt + k - linear, 2];
          const plain = sumOver(rows.length, (i) => x[c * length + rows[i]] ** power * weights[i][at]);
          assertClose(products.out[c * products.stride + at], plain, 2e-5);
        }
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

Deno.test("the SIMD band products agree with plain loops", async () => {
  const property = fc.property(between(1, 40), between(4, 12), between(4, 12), (rows, firstSize, secondSize) => {
    const random = randomStream(rows, firstSize), size = firstSize + secondSize;
    const columns = [{ start: 0, size: firstSize }, { start: firstSize, size: secondSize }];
    const bands = new Bands(rows, columns), draws = (length) => new Float64Array(length).map(random.normal);
    bands.values.set(draws(8 * rows));
    const dense = columns.map(({ start, size: own }, band) =>
      Array.from({ length: rows }, (_, row) => {
        const at = band * rows + row, full = new Float64Array(size);
        bands.first[at] = Math.floor(random.uniform() * (own - 3));
        full.set(bands.values.subarray(4 * at, 4 * at + 4), start + bands.first[at]);
        return full;
      })
    );
    const [vector, w, x] = [size, rows, rows].map(draws);
    const [product, sum, cross] = [rows, size, size * size].map((length) => new Float64Array(length));
    bands.multiply(1, vector, product);
    bands.addSum(1, w, x, sum, 0);
    bands.addCross(0, 1, w, cross, size);
    product.forEach((value, row) => assertClose(value, sumOver(size, (j) => dense[1][row][j] * vector[j]), 1e-12));
    sum.forEach((value, j) => assertClose(value, sumOver(rows, (row) => dense[1][row][j] * w[row] * x[row]), 1e-12));
    cross.forEach((value, at) => {
      const plain = sumOver(rows, (row) => dense[0][row][Math.floor(at / size)] * w[row] * dense[1][row][at % size]);
      assertClose(value, plain, 1e-12);
    });
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
