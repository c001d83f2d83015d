import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** Makes this Deno the kernel named "deno" of any Jupyter that has `folder` in its JUPYTER_PATH. */
export function writeKernelSpec(folder: string): void {
  const argv = [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"];
  const kernel = join(folder, "kernels", "deno");
  mkdirSync(kernel, { recursive: true });
  writeFileSync(join(kernel, "kernel.json"), JSON.stringify({ argv, display_name: "Deno", language: "typescript" }));
}
