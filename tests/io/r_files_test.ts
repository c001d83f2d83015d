import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { InputError } from "../../lib/input_error.ts";
import { randomStream } from "../../lib/numeric/random.ts";
import { parseTable, readTable } from "../../lib/io/read_table.ts";
import { assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { contentOf } from "./saved_files.ts";

const read = async (name, options) => contentOf(await readTable(fixturePath(`r/${name}`), options));
const bytesOf = (name) => readFileSync(fixturePath(`r/${name}`));

for (const name of readdirSync(fixturePath("r")).filter((name) => name.startsWith("kinds_"))) {
  Deno.test(`${name} equals the CSV that R writes of the same frame`, async () => {
    assert.deepEqual(await read(name), await read("kinds.csv"));
  });
}

Deno.test("the fixtures hold each compact form", () => {
  const plain = Buffer.concat([bytesOf("kinds_plain.rds"), bytesOf("special.rds")]);
  for (const form of ["compact_intseq", "compact_realseq", "wrap_real", "deferred_string"]) {
    assert.ok(plain.includes(form), form);
  }
});

Deno.test("row names, deferred text, times, matrix columns and 64-bit integers read as R shows them", async () => {
  assert.deepEqual(await read("special.rds"), [
    ["rowname", ["ann", "bob", "cy"]],
    ["code", ["10", null, "100000"]],
    ["spelt", ["0.3", "1e+05", "123456.7"]],
    ["dose", ["10", "2", "10"]],
    ["when", ["2020-01-02T03:04:05Z", null, "1999-12-31T23:59:59Z"]],
    ["outcome.time", [5, 6, 7]],
    ["outcome.status", [1, 0, 1]],
    ["scaled", [-1, 0, 1]],
    ["big", ["1", null, "9007199254740993"]],
  ]);
});

Deno.test("a frame is found behind functions and environments, and the user names one of several", async () => {
  await assertRefuses(() => read("workspace.rda"), /2 data frames: "small", "kinds"/, /object:/);
  assert.deepEqual(await read("workspace.rda", { object: "kinds" }), await read("kinds.csv"));
  assert.deepEqual(await read("list.rds", { object: "first" }), [["x", [1, 2]]]);
});

Deno.test("what is no table is refused, with the remedy in R", async () => {
  await assertRefuses(() => read("matrix.rds"), /no data frame/, /as.data.frame/);
  await assertRefuses(() => read("list_column.rds"), /"visits" is not numbers/);
  await assertRefuses(() => read("ascii.rds"), /ascii = TRUE/);
  await assertRefuses(() => read("endless.rds"), /limit of 5,000,000 rows/);
});

Deno.test("lists nested without end are refused", async () => {
  const list = Buffer.from("0000001300000001", "hex"), header = Buffer.from("580a000000020004020200020300", "hex");
  await assertRefuses(() => parseTable(Buffer.concat([header, ...Array(50_000).fill(list)])), /nested R objects/);
});

Deno.test("a file cut short is refused, whatever its compression", async () => {
  for (const name of ["kinds_plain.rds", "kinds_gzip.rds", "kinds_bzip2.rds", "kinds_xz.rds"]) {
    const bytes = bytesOf(name);
    for (let length = 8; length < bytes.length - 32; length += 13) {
      await assertRefuses(() => parseTable(bytes.subarray(0, length)), /damaged or cut short/);
    }
  }
});

Deno.test("damaged files give a frame or an InputError", async () => {
  const random = randomStream(1, "R files"), below = (size) => Math.floor(random.uniform() * size);
  const words = [0, 1, 2, 13, 14, 16, 19, 21, 238, 254, 255, 511, 0x402, 100_000, 2 ** 31 - 1, -1, -(2 ** 31)];
  const damages = [
    (bytes, at) => bytes[at] = below(256),
    (bytes, at) => bytes.writeInt32BE(words[below(words.length)], at),
    (bytes, at) => bytes.copyWithin(at, below(bytes.length)),
  ];
  const names = [
    "kinds_plain.rds",
    "special.rds",
    "workspace.rda",
    "kinds_bzip2.rda",
    "kinds_xz.rda",
    "kinds_gzip.rda",
  ];
  const outcomes = { read: 0, refused: 0 }, runs = Number(Deno.env.get("FUZZ_RUNS") ?? 3000);
  for (let run = 0; run < runs; run++) {
    const name = names[below(run % 10 === 0 ? 6 : 3)], bytes = bytesOf(name);
    for (let times = 1 + below(3); times > 0; times--) damages[below(3)](bytes, below(bytes.length - 4));
    await parseTable(bytes, name === "workspace.rda" ? { object: "kinds" } : {}).then(
      () => outcomes.read++,
      (error) => {
        assert.ok(error instanceof InputError, `run ${run}: ${error.stack}`);
        outcomes.refused++;
      },
    );
  }
  assert.ok(outcomes.read > runs / 50 && outcomes.refused > runs / 2, JSON.stringify(outcomes));
});
