import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";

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

/** From the bottom up, as the first table of the docs lists them. The files at the top of lib stand with the first. */
const [TABLE] = readFileSync(join(LIB, "../docs/architecture.md"), "utf8").match(/(^\| `.*\n)+/m);
const ORDER = TABLE.trim().split("\n").flatMap((row) => row.split("|")[1].match(/\w+/g));

const foldersOf = (file) => relative(LIB, file).split(sep).slice(0, -1);
const levelOf = (file) => ORDER.indexOf(foldersOf(file)[0] ?? ORDER[0]);

/** The imports that `isWrong` picks out, as text. */
function importsWhere(isWrong) {
  return files.flatMap((file) =>
    importsOf(file).filter((other) => isWrong(file, other))
      .map((other) => `${relative(LIB, file)} → ${relative(LIB, other)}`)
  );
}

Deno.test("a folder of lib imports only from those below it", () => {
  assert.deepEqual(files.filter((file) => levelOf(file) < 0), []);
  assert.deepEqual(importsWhere((file, other) => levelOf(other) > levelOf(file)), []);
});

Deno.test("within models, only the two lists know the kinds of model, and no kind knows another", () => {
  const kindOf = (file) => foldersOf(file)[0] === "models" ? foldersOf(file)[1] : undefined;
  const isBound = (file) => foldersOf(file)[0] === "models" && !/(kinds|load_fit)\.ts$/.test(file);
  assert.ok(files.some(kindOf));
  assert.deepEqual(importsWhere((file, other) => isBound(file) && kindOf(other) && kindOf(other) !== kindOf(file)), []);
});

Deno.test("the folders below io know nothing of polars, Plot or files", () => {
  const edge = /"(nodejs-polars|@observablehq\/plot|node:fs)[^"]*"|\bDeno\.(open|read|write)/;
  const touching = files.filter((file) => edge.test(readFileSync(file, "utf8")));
  assert.ok(touching.length > 0);
  // The hooks into dependencies load each one only when they are called.
  const isBelow = (file) => levelOf(file) < ORDER.indexOf("io") && !file.endsWith("private_parts.ts");
  assert.deepEqual(touching.filter(isBelow), []);
});
