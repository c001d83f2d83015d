/** Compiles each SIMD kernel into a TypeScript module, which travels in a package and loads with no permission. */
import { assemble, KERNEL_FOLDER, KERNELS } from "./assembly.ts";

for (const name of KERNELS) {
  const lines = (await assemble(name)).toBase64().match(/.{1,112}/g)!.map((line) => `  "${line}",\n`).join("");
  await Deno.writeTextFile(
    new URL(`${name}_wasm.ts`, KERNEL_FOLDER),
    `// Built from the .as files by \`deno task wasm\`.\n` +
      `export const ${name.toUpperCase()}_WASM: string = [\n${lines}].join("");\n`,
  );
}
