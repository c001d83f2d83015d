import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { missingOutputs, withOutputs } from "../../scripts/notebook_outputs.ts";

const project = resolve(import.meta.dirname, "../.."), folder = join(project, "notebooks");
const ignore = spawnSync("sh", ["-c", "command -v jupyter-nbconvert"]).status !== 0;

const shown = (data) => ({ output_type: "display_data", data, metadata: {} });
const TEXT = shown({ "text/plain": ["1"] }), TABLE = shown({ "text/html": ["<table>"], "text/plain": ["1"] });
const cell = (outputs, source = "") => ({ cell_type: "code", execution_count: 1, metadata: {}, outputs, source });
const notebook = (...cells) => ({
  cells,
  metadata: { kernelspec: { display_name: "Deno", language: "typescript", name: "deno" } },
  nbformat: 4,
  nbformat_minor: 4,
});

/** Runs the task on a notebook of these cells, and gives what it said and what became of the file. */
function runTask(cells, ...flags) {
  // Inside the project, where the kernel finds deno.json.
  const scratch = Deno.makeTempDirSync({ dir: import.meta.dirname, prefix: ".trial-" }),
    path = join(scratch, "trial.ipynb"),
    text = JSON.stringify(notebook(...cells));
  try {
    writeFileSync(path, text);
    const args = ["task", "notebooks", ...flags, path];
    const { status, stderr } = spawnSync(Deno.execPath(), args, { cwd: project, encoding: "utf8" });
    const after = readFileSync(path, "utf8");
    return { status, stderr, untouched: after === text, stored: JSON.parse(after) };
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

Deno.test("an output that is lost, or no longer rich, is a fault", () => {
  const faults = (before, after) => missingOutputs(notebook(cell(before)), notebook(cell(after))).join();
  assert.equal(faults([TABLE], [TABLE, TEXT]), "");
  assert.match(faults([], []), /cell 1 shows nothing/);
  assert.match(faults([TABLE, TABLE], [TABLE]), /cell 1 has lost an output/);
  assert.match(faults([TABLE], [TEXT]), /lost an output \(text\/html\)/);
});

Deno.test("neither timings nor a spent progress bar are stored", () => {
  const executed = {
    ...cell([shown({ "text/plain": [] }), TEXT]),
    metadata: { execution: { "iopub.status": "9:00" } },
  };
  assert.deepEqual(withOutputs(notebook(cell([])), notebook(executed)), notebook(cell([TEXT])));
});

Deno.test("the task fails on a cell that throws, and writes nothing", { ignore }, () => {
  const { status, stderr, untouched } = runTask([cell([], 'throw new Error("Bro" + "ken");')], "--write");
  assert.match(stderr, /trial.ipynb: FAILED[^]*Broken/);
  assert.deepEqual([status, untouched], [1, true]);
});

Deno.test("the task fails on a cell whose output is gone", { ignore }, () => {
  const { status, stderr, untouched } = runTask([cell([TEXT], "const quiet = 1;")]);
  assert.match(stderr, /cell 1 shows nothing/);
  assert.deepEqual([status, untouched], [1, true]);
});

Deno.test(
  "in the kernel, Interrupt stops a selection, and a summary is a string that shows unquoted",
  { ignore },
  () => {
    const start = `
    const { brbvs, fitMargin, simulate } = await import("bisurv");
    const data = simulate({ n: 200, p: 20, scenario: "A", seed: 1 });
    const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];
    let sent = false;
    const onProgress = () => sent ||= !Deno.kill(Deno.pid, "SIGINT");
    const ending = await brbvs(data, { outcomes, replicates: 5000, workers: 1, onProgress }).catch(String);
    console.log(ending);
    await new Promise((resolve) => setTimeout(resolve, 50));`;
    const summary = `
    const text = (await fitMargin(data, { outcome: outcomes[0], formula: "~ x1" })).summary();
    console.log(typeof text);
    text`;
    const { stderr, stored } = runTask([start, summary].map((source) => cell([], source)), "--write");
    const outputs = stored.cells.map(({ outputs }) => JSON.stringify(outputs));
    assert.match(outputs[0], /Interrupted\./, stderr);
    assert.match(outputs[1], /"string\\n"/);
    assert.match(outputs[1], /"text\/html".*Survival model/);
  },
);

for (const name of readdirSync(folder).filter((name) => name.endsWith(".ipynb"))) {
  Deno.test(`${name} is stored with its outputs, and its code is formatted and passes the linter`, () => {
    const stored = JSON.parse(readFileSync(join(folder, name), "utf8"));
    assert.deepEqual(missingOutputs(stored, stored), []);
    assert.ok(!JSON.stringify(stored).includes(`${project}/`), "It holds a path of this machine.");
    // deno lint does not read notebooks, and deno fmt --check rejects any cell that lacks a final newline.
    const input = stored.cells.filter((cell) => cell.outputs).map(({ source }) => `${source.join("")}\n`).join("");
    const deno = (tool) => spawnSync(Deno.execPath(), [tool, "-"], { cwd: project, input, encoding: "utf8" });
    assert.equal(deno("fmt").stdout, input);
    const { status, stderr } = deno("lint");
    assert.equal(status, 0, stderr);
  });
}
