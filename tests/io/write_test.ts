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

Deno.test("the umask decides the mode of a new file", { ignore: Deno.build.os === "windows" }, () => {
  for (const umask of [0o022, 0o027, 0o077]) {
    const path = join(emptyFolder(), "submit.sh");
    const before = Deno.umask(umask);
    try {
      writeAtomically(path, "echo");
    } finally {
      Deno.umask(before);
    }
    assert.equal(Deno.statSync(path).mode & 0o777, 0o666 & ~umask);
  }
});

Deno.test("a read-only file is refused, and is replaced once its permissions are changed", async () => {
  const path = saved("old");
  Deno.chmodSync(path, 0o444);
  await assertRefuses(() => writeAtomically(path, "new"), /permission is denied\. Change the permissions/);
  assert.equal(readFileSync(path, "utf8"), "old");
  Deno.chmodSync(path, 0o644);
  writeAtomically(path, "new");
  assert.equal(readFileSync(path, "utf8"), "new");
});

Deno.test("a file with a hard link survives a write for which there is no room", {
  ignore: Deno.build.os === "windows",
}, () => {
  const path = saved("the old content");
  Deno.linkSync(path, `${path}.link`);
  const script = `import { writeAtomically } from "${import.meta.resolve("../../lib/io/atomic_write.ts")}";
    writeAtomically(Deno.args[0], "x".repeat(40e6));`;
  // A limit on the size of files, of 10 or 20 MB as the shell counts, stands in for a full disk.
  const shell = 'trap "" XFSZ; ulimit -f 20000; exec "$0" eval "$1" "$2"';
  const { stderr } = new Deno.Command("sh", { args: ["-c", shell, Deno.execPath(), script, path] }).outputSync();
  assert.match(new TextDecoder().decode(stderr), /Cannot write/);
  assert.equal(readFileSync(`${path}.link`, "utf8").slice(0, 99), "the old content");
  writeAtomically(path, "short");
  assert.equal(readFileSync(`${path}.link`, "utf8"), "short");
});

Deno.test("a full disk is named, with a remedy for it", { ignore: Deno.build.os !== "linux" }, async () => {
  await assertRefuses(() => writeAtomically("/dev/full", "x"), /the disk is full\. Free some space/);
});
