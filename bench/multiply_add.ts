/** The rate of the shortlist's kernel, and the most that WebAssembly gets from one core, in multiply-adds a second. */
import { instantiate } from "../lib/numeric/simd/kernels.ts";
import { InnerProducts } from "../lib/numeric/simd/products.ts";
import { compileAssemblyScript } from "../scripts/assembly.ts";
import { timeWarm } from "./timing.ts";

/** Independent chains of one multiply and one add, in registers: enough of them to keep every arithmetic unit busy. */
const CHAINS = 12;

export async function peakRate(): Promise<number> {
  const each = (line: (i: number) => string) => Array.from({ length: CHAINS }, (_, i) => line(i)).join("\n");
  const binary = await compileAssemblyScript(`
    export function spin(steps: i32, value: f32): void {
      const c = f32x4.splat(value);
      ${each((i) => `let v${i} = f32x4.splat(value + ${i});`)}
      for (let step = 0; step < steps; step++) { ${each((i) => `v${i} = f32x4.add(f32x4.mul(v${i}, c), c);`)} }
      ${each((i) => `v128.store(${16 * i}, v${i});`)}
    }`);
  const { kernels } = instantiate<"spin">(binary.toBase64(), 16 * CHAINS), steps = 2e7;
  return 4 * CHAINS * steps / (await timeWarm(() => kernels.spin(steps, 0.5), 5)).cpu * 1000;
}

/** At the benchmark's size: 25 subsamples, each of 500 of 1,000 rows, with two weights. */
export async function kernelRate(): Promise<number> {
  const pairs = 25, products = new InnerProducts(1000, pairs), repeats = 300;
  for (let pair = 0; pair < pairs; pair++) products.setRows(pair, Int32Array.from({ length: 500 }, (_, i) => 2 * i));
  for (const weights of products.weights) weights.fill(0.5);
  const covariates = new Float32Array(1000 * products.chunk).fill(0.5);
  const { cpu } = await timeWarm(() => Array.from({ length: repeats }, () => products.run(covariates)), 5);
  return repeats * products.chunk * 500 * 2 * pairs / cpu * 1000;
}
