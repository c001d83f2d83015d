import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { writeAtomically } from "../../lib/io/atomic_write.ts";
import { frameOf } from "../../lib/io/frame.ts";
import { toCsv } from "../../lib/io/write.ts";
import { assertRefuses } from "../assert.ts";
import { columnsIn, emptyFolder, saved } from "./saved_files.ts";

Deno.test("text that begins like a formula stays text, and negative numbers stay numbers", () => {
  const frame = frameOf({
    "=name": ["=1+1", "+a", "-2", "@b", " =c\nd", "e=f"],
    x: [-1.5, -2, null, 0, 1e-9, -Infinity],
  });
  assert.equal(toCsv(frame), `"'=name",x\n"'=1+1",-1.5\n"'+a",-2\n"'-2",\n"'@b",0\n"' =c\nd",1e-9\ne=f,-Infinity\n`);
});

Deno.test("written CSV reads back to the last digit", async () => {
  const columns = { height: [0.1 + 0.2, null, 1e300], text: ['a, "b"', "c\nd", null], flag: [true, null, false] };
  assert.deepEqual(await columnsIn(toCsv(frameOf(columns))), columns);
});

Deno.test("a file is replaced whole: a reader of the old one never sees the new", () => {
  const path = saved("old");
  using reader = Deno.openSync(path);
  writeAtomically(path, "newer");
  const seen = new Uint8Array(9);
  assert.equal(new TextDecoder().decode(seen.subarray(0, reader.readSync(seen))), "old");
  assert.equal(readFileSync(path, "utf8"), "newer");
  assert.deepEqual(readdirSync(dirname(path)), ["table"]);
});

Deno.test("a place that cannot be written is refused, and no draft is left", async () => {
  const folder = emptyFolder();
  mkdirSync(join(folder, "taken"));
  await assertRefuses(() => writeAtomically(join(folder, "absent", "a.csv"), "x"), /its folder does not exist/);
  await assertRefuses(() => writeAtomically(join(folder, "taken"), Uint8Array.of(1)), /it is a folder/);
  assert.deepEqual(readdirSync(folder), ["taken"]);
});

Deno.test("a file that is replaced keeps its mode and its links", () => {
  const folder = emptyFolder(),
    [file, link, hard, ahead] = ["file", "link", "hard", "ahead"].map((name) => `${folder}/${name}`);
  Deno.writeTextFileSync(file, "old", { mode: 0o640 });
  Deno.symlinkSync("file", link);
  writeAtomically(link, "new");
  assert.deepEqual([Deno.readLinkSync(link), Deno.readTextFileSync(file), Deno.statSync(file).mode & 0o777], [
    "file",
    "new",
    0o640,
  ]);
  Deno.linkSync(file, hard);
  writeAtomically(file, "newer");
  assert.equal(Deno.readTextFileSync(hard), "newer");
  Deno.symlinkSync("absent", ahead);
  writeAtomically(ahead, "first");
  assert.equal(Deno.readTextFileSync(`${folder}/absent`), "first");
});
