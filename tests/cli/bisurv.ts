import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { main } from "../../lib/cli/main.ts";

const CLI = fileURLToPath(new URL("../../cli.ts", import.meta.url));

export const OUTCOME_FLAGS = ["--time", "t1,t2", "--status", "d1,d2"];
export const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }];

/** Starts the real command in a folder. */
export function start(cwd, ...args) {
  const options = { args: ["run", "--quiet", "-A", CLI, ...args], cwd, stdout: "piped", stderr: "piped" };
  return new Deno.Command(Deno.execPath(), options).spawn();
}

export async function ended(child) {
  const { code, signal, stdout, stderr } = await child.output(), decoder = new TextDecoder();
  return { code, signal, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** The standard output of a command that must succeed. */
export async function bisurv(cwd, ...args) {
  const { code, stdout, stderr } = await ended(start(cwd, ...args));
  assert.equal(code, 0, stderr);
  return stdout;
}

/** A test with an empty folder of its own. */
export function testInFolder(name, body, { ignore = false } = {}) {
  Deno.test(name, { ignore }, async () => {
    const folder = await Deno.realPath(await Deno.makeTempDir());
    try {
      await body(folder);
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  });
}

/** The words of a command line in which `...` stands for the outcome flags and `~/` for the folder. */
export function wordsOf(line, folder) {
  return line.replace("...", OUTCOME_FLAGS.join(" ")).match(/'[^']*'|\S+/g)
    .map((word) => word.replace(/^'(.*)'$/s, "$1").replace(/^~\//, () => `${folder}/`))
    .map((word) => word.replace(/^EYES$/, "dataset:retinopathy").replace(/^COLON$/, "dataset:colon"));
}

/** Runs a command line in this process, which is much quicker than starting one. */
export async function attempt(line, folder) {
  const written = { stdout: "", stderr: "" };
  for (const name of Object.keys(written)) {
    Deno[name].writeSync = (bytes) => (written[name] += new TextDecoder().decode(bytes), bytes.length);
  }
  try {
    const code = await main(wordsOf(line, folder));
    return { code, ...written };
  } finally {
    for (const name of Object.keys(written)) delete Deno[name].writeSync;
  }
}

/** The standard output of a command line that must succeed in this process. */
export async function output(line, folder) {
  const { code, stdout, stderr } = await attempt(line, folder);
  assert.equal(code, 0, `${line}: ${stderr}`);
  return stdout;
}

export const jsonOf = async (line, folder) => JSON.parse(await output(`${line} --json`, folder));

/** Checks that each command line is refused with a message that matches its pattern. */
export async function assertRefusals(cases, folder) {
  for (const [line, pattern] of Object.entries(cases)) {
    const { code, stderr } = await attempt(line, folder);
    assert.equal(code, 2, line);
    assert.match(stderr.replace(/^[^]*?bisurv: /, "").trimEnd(), pattern, `${line}: ${stderr}`);
  }
}
