/**
 * Runs notebooks in the Deno kernel, and fails on an error or a missing output. It needs `jupyter nbconvert`.
 *
 *     deno task notebooks [--write] [notebook.ipynb ...]
 *
 * The default is all of notebooks/. The files change only with --write, which stores the new outputs.
 */
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { writeAtomically } from "../lib/io/atomic_write.ts";
import { writeKernelSpec } from "./jupyter_kernel.ts";
import { missingOutputs, type Notebook, withOutputs } from "./notebook_outputs.ts";

const CELL_SECONDS = 600;

const folder = resolve(import.meta.dirname!, "../notebooks");
const sharedAreds = resolve(folder, "../../shared/data/AREDS.rda"), ownAreds = Deno.env.get("BISURV_AREDS");
const areds = ownAreds ? resolve(ownAreds) : existsSync(sharedAreds) ? sharedAreds : undefined;

/** Makes `home` a Jupyter set-up whose kernel is this Deno, and gives the variables that select it over the user's. */
function privateJupyter(home: string): Record<string, string> {
  writeKernelSpec(home);
  const names = ["JUPYTER_PATH", "JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"];
  return Object.fromEntries(names.map((name) => [name, home]));
}

function execute(path: string, jupyter: Record<string, string>): Notebook {
  const { status, stdout, stderr, error } = spawnSync(
    "jupyter-nbconvert",
    [path, "--to=notebook", "--execute", "--stdout", `--ExecutePreprocessor.timeout=${CELL_SECONDS}`],
    {
      cwd: dirname(path),
      env: { ...Deno.env.toObject(), ...jupyter, BISURV_AREDS: areds ?? "", NO_COLOR: "1" },
      encoding: "utf8",
      maxBuffer: Infinity,
    },
  );
  if (error) throw new Error(`jupyter-nbconvert could not be run. Is it installed? (${error.message})`);
  // Python's own traceback comes first, and says nothing of the cell.
  if (status !== 0) throw new Error(stderr.split("CellExecutionError: ").at(-1)!.trim());
  return JSON.parse(stdout);
}

/** Says how it went, or throws. */
function run(path: string, jupyter: Record<string, string>, write: boolean): string {
  const text = readFileSync(path, "utf8"), before: Notebook = JSON.parse(text);
  // Without a copy, loadDataset would go to the network.
  if (!areds && text.includes('loadDataset(\\"areds\\")')) return "skipped: set BISURV_AREDS to a copy of AREDS.rda";
  const after = withOutputs(before, execute(path, jupyter)), faults = missingOutputs(before, after);
  if (faults.length > 0) throw new Error(faults.join("\n"));
  if (JSON.stringify(after) === JSON.stringify(before)) return "ok";
  if (!write) return "ok, but its stored outputs differ; --write refreshes them";
  writeAtomically(path, `${JSON.stringify(after, null, 1)}\n`);
  return "ok, outputs written; check that its text still holds";
}

const { values, positionals } = parseArgs({ options: { write: { type: "boolean" } }, allowPositionals: true });
const paths = positionals.length > 0
  ? positionals.map((path) => resolve(Deno.env.get("INIT_CWD") ?? ".", path))
  : readdirSync(folder).filter((name) => name.endsWith(".ipynb")).sort().map((name) => join(folder, name));

const home = Deno.makeTempDirSync({ prefix: "bisurv-jupyter-" });
try {
  const jupyter = privateJupyter(home);
  for (const path of paths) {
    try {
      console.log(`${basename(path)}: ${run(path, jupyter, values.write ?? false)}`);
    } catch (error) {
      console.error(`${basename(path)}: FAILED\n${(error as Error).message}`);
      Deno.exitCode = 1;
    }
  }
} finally {
  rmSync(home, { recursive: true });
}
