/**
 * Builds bisurv-VERSION.tgz for `npm install`, in the folder given or the current one. With --dist it puts the same
 * files in dist/ instead, as npm asks for when it installs from the git repository (see package.json).
 *
 * `deno pack` does the compiling. By itself it refuses a name without a scope, ships the tests, loosens the versions,
 * misses the packages that are loaded through `require`, and declares no command; so it runs on a staged copy.
 */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import npmManifest from "../package.json" with { type: "json" };

const SHIPPED = ["mod.ts", "cli.ts", "lib", "data", "LICENSE", "README.md", "deno.lock"];

const project = resolve(import.meta.dirname!, "..");
const target = resolve(Deno.args[0] ?? ".", `${manifest.name}-${manifest.version}.tgz`);

const stage = Deno.makeTempDirSync({ prefix: "bisurv-pack-" });
const built = join(stage, "package");
const run = (program: string, ...args: string[]) => execFileSync(program, args, { cwd: stage, stdio: "pipe" });
try {
  for (const name of SHIPPED.filter((name) => existsSync(join(project, name)))) {
    cpSync(join(project, name), join(stage, name), { recursive: true });
  }
  writeFileSync(join(stage, "deno.json"), JSON.stringify({ ...manifest, name: `@staged/${manifest.name}` }));
  run(Deno.execPath(), "pack", "--allow-dirty", "--no-source-maps", "--output", "staged.tgz");
  run("tar", "-xzf", "staged.tgz");

  const path = join(built, "package.json");
  const { name, engines, dependencies } = npmManifest;
  const mended = { name, bin: { [name]: "./cli.js" }, engines, dependencies };
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), ...mended }, null, 2));
  if (Deno.args[0] === "--dist") {
    rmSync(join(project, "dist"), { recursive: true, force: true });
    cpSync(built, join(project, "dist"), { recursive: true });
  } else {
    run("tar", "-czf", target, "package");
    console.log(target);
  }
} finally {
  rmSync(stage, { recursive: true });
}
