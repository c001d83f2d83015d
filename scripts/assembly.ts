import asc from "assemblyscript/asc";

export const KERNEL_FOLDER = new URL("../lib/numeric/simd/", import.meta.url);
export const KERNELS = ["bands", "genotypes", "products"] as const;

/** Compiles AssemblyScript to a WebAssembly module that exports its memory. */
export async function compileAssemblyScript(source: string): Promise<Uint8Array<ArrayBuffer>> {
  const options = { optimizeLevel: 3, shrinkLevel: 0, runtime: "stub", enable: ["simd"] };
  const { binary, error, stderr } = await asc.compileString(source, options);
  if (error || !binary) throw new Error(`AssemblyScript did not compile:\n${stderr.toString()}`);
  return new Uint8Array(binary);
}

export async function assemble(name: typeof KERNELS[number]): Promise<Uint8Array<ArrayBuffer>> {
  return await compileAssemblyScript(await Deno.readTextFile(new URL(`${name}.as`, KERNEL_FOLDER)));
}
