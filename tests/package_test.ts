/** npm reads package.json before anything is built, so it repeats some of deno.json. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../deno.json" with { type: "json" };
import npmManifest from "../package.json" with { type: "json" };

Deno.test("package.json has the version and the exports of deno.json", () => {
  assert.equal(npmManifest.version, manifest.version);
  const sources = Object.entries(npmManifest.exports).map((
    [name, { default: path }],
  ) => [name, path.replace("dist/", "").replace(/js$/, "ts")]);
  assert.deepEqual(Object.fromEntries(sources), manifest.exports);
});

Deno.test("package.json depends on each package that lib names, at the version of deno.json", () => {
  const lib = join(import.meta.dirname, "../lib");
  const code = readdirSync(lib, { recursive: true }).filter((path) => path.endsWith(".ts"))
    .map((path) => readFileSync(join(lib, path), "utf8")).join("\n");
  const used = Object.entries(manifest.imports).filter(([name]) =>
    new RegExp(`(from |\\()"${RegExp.escape(name)}["/]`).test(code) && !name.startsWith("@types/")
  );
  const pinned = used.map(([name, specifier]) => [name, specifier.split("@").at(-1)]);
  assert.deepEqual(npmManifest.dependencies, Object.fromEntries(pinned));
});
