/**
 * Opens the notebooks in Jupyter, with this Deno as their kernel. It changes nothing in the user's Jupyter set-up.
 *
 *     deno task jupyter [Jupyter's own options, such as --no-browser or --port=8899]
 */
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { writeKernelSpec } from "./jupyter_kernel.ts";

/** In order of preference. uvx fetches JupyterLab when it is first used. */
const LAUNCHERS = [["jupyter-lab"], ["jupyter-notebook"], ["uvx", "--from", "jupyterlab", "jupyter-lab"]];

const launcher = LAUNCHERS.find(([program]) => !spawnSync(program, ["--version"]).error);
if (!launcher) {
  console.error("Jupyter was not found. Install it with `pip install jupyterlab`, then run this command again.");
  Deno.exit(1);
}

const home = Deno.makeTempDirSync({ prefix: "bisurv-jupyter-" });
try {
  writeKernelSpec(home);
  const server = new Deno.Command(launcher[0], {
    args: [...launcher.slice(1), ...Deno.args],
    cwd: resolve(import.meta.dirname!, "../notebooks"),
    env: { JUPYTER_PATH: [home, Deno.env.get("JUPYTER_PATH")].filter(Boolean).join(delimiter) },
  }).spawn();
  // Ctrl-C reaches Jupyter too, which asks before it stops. The kernel's description must last until then.
  Deno.addSignalListener("SIGINT", () => {});
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", () => server.kill("SIGTERM"));
  Deno.exitCode = (await server.status).code;
} finally {
  rmSync(home, { recursive: true });
}
