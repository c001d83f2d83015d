import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";

const LIB = join(import.meta.dirname, "../lib");
const files = readdirSync(LIB, { recursive: true }).filter((name) => name.endsWith(".ts")).map((name) =>
  join(LIB, name)
);

/** The files that one imports or re-exports at its top, types included. */
function importsOf(file) {
  const statements = readFileSync(file, "utf8").matchAll(/^(?:import|export) [^;]*? from "(\.[^"]+)";/gm);
  return [...statements].map(([, path]) => join(dirname(file), path));
}

Deno.test("no files of lib import each other in a cycle", () => {
  const cleared = new Set();
  function visit(file, trail) {
    assert.ok(
      !trail.includes(file),
      [...trail.slice(trail.indexOf(file)), file].map((one) => relative(LIB, one)).join(" → "),
    );
    if (cleared.has(file)) return;
    for (const other of importsOf(file)) visit(other, [...trail, file]);
    cleared.add(file);
  }
  assert.ok(files.flatMap(importsOf).length > files.length);
  for (const file of files) visit(file, []);
});
