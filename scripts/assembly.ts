import asc from "assemblyscript/asc";
import { LEAST_PAGES } from "../lib/numeric/simd/kernels.ts";

export const KERNEL_FOLDER = new URL("../lib/numeric/simd/", import.meta.url);
/** Each module's source files, in order. */
const SOURCES = {
  dosages: ["dosages"],
  genotypes: ["genotypes"],
  products: ["products"],
  workspace: ["vectors", "matrices", "panels", "elementary", "bands", "baselines"],
};
export const KERNELS = Object.keys(SOURCES) as (keyof typeof SOURCES)[];

/** Compiles AssemblyScript to a WebAssembly module that imports its memory. */
export async function compileAssemblyScript(source: string): Promise<Uint8Array<ArrayBuffer>> {
  const options = {
    optimizeLevel: 3,
    shrinkLevel: 0,
    runtime: "stub",
    enable: ["simd"],
    importMemory: true,
    initialMemory: LEAST_PAGES,
  };
  const { binary, error, stderr } = await asc.compileString(source, options);
  if (error || !binary) throw new Error(`AssemblyScript did not compile:\n${stderr.toString()}`);
  return new Uint8Array(binary);
}

export async function assemble(name: typeof KERNELS[number]): Promise<Uint8Array<ArrayBuffer>> {
  const parts = await Promise.all(SOURCES[name].map((part) => Deno.readTextFile(new URL(`${part}.as`, KERNEL_FOLDER))));
  return await compileAssemblyScript(parts.join("\n"));
}
