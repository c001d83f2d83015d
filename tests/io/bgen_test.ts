import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../lib/input_error.ts";
import { detailsOf } from "../../lib/io/streamed/variants.ts";
import { range } from "../../lib/numeric/dense.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { writeBgen } from "./bgen_files.ts";
import { emptyFolder } from "./saved_files.ts";
import { opened } from "./source_values.ts";

const folder = emptyFolder();
const fixture = (name) => fixturePath(`bgen/${name}`);
const sample = fixture("subjects.sample");
const data = { id: range(1, 22).map((i) => `s${i}`) };

function written(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function assertDosages(actual, expected, tolerance) {
  assert.deepEqual(actual.map(Number.isNaN), expected.map(Number.isNaN));
  expected.forEach((dosage, i) => assertClose(actual[i] || 0, dosage || 0, tolerance, `subject ${i + 1}`));
}

Deno.test("plink2's files give plink2's dosages, at any precision and compression, for subjects in any order", async () => {
  const lines = readFileSync(fixture("dosages.traw"), "utf8").trim().split("\n").slice(1).map((line) =>
    line.split("\t")
  );
  const shuffled = { id: ["stranger", ...data.id.toReversed()] };
  for (const [name, tolerance] of Object.entries({ bits16: 2e-4, bits8: 5e-3, bits11: 1e-3, zstd: 2e-4 })) {
    const source = await opened({ bgen: fixture(`${name}.bgen`), sample, id: "id" }, shuffled);
    const { chromosome, position, allele, otherAllele } = await detailsOf(source.packed);
    assert.deepEqual([source.names, source.absentRows], [["rs1", "1:200", "rs3", "rs4"], [0]]);
    assert.deepEqual([chromosome, position], [["1", "1", "2", "3"], [100, 200, 300, 400]]);
    assert.deepEqual([otherAllele, allele], [lines.map((line) => line[4]), lines.map((line) => line[5])]);
    (await source.values()).forEach((dosages, j) =>
      assertDosages(dosages, [NaN, ...lines[j].slice(6).map((counted) => 2 - Number(counted)).reverse()], tolerance)
    );
  }
});

Deno.test("phased and haploid subjects, odd precisions and uncompressed files are read", async () => {
  const three = { id: ["a", "b", "c"] };
  const variants = [
    { id: "diploid", subjects: [[0.25, 0.5], null, [1, 0]] },
    { id: "three", alleles: ["A", "C", "T"], subjects: [[0, 0], [0, 0], [0, 0]] },
    { id: "mixed", subjects: [[0.75], [0.125, 0.25], null] },
  ];
  for (const bits of [8, 13, 16, 32]) {
    for (const phased of [false, true]) {
      const bgen = writeBgen(join(folder, "own.bgen"), three.id, variants, { bits, phased, compressed: false });
      const source = await opened({ bgen, id: "id" }, three);
      const [diploid, mixed] = await source.values();
      assertDosages(diploid, phased ? [0.75, NaN, 1] : [1, NaN, 2], 3 / 2 ** bits + 1e-7);
      assertDosages(mixed, [1.5, phased ? 0.375 : 0.5, NaN], 3 / 2 ** bits + 1e-7);
      assert.deepEqual(source.warnings.map(({ code }) => code), ["multiallelic-variants"]);
    }
  }
});

Deno.test("the subjects come from the .sample file or the BGEN file, and a list that cannot be its own is refused", async () => {
  const bgen = fixture("bits16.bgen");
  const lines = readFileSync(sample, "utf8").trim().split("\n");
  const valuesOf = async (more, table = data) => (await opened({ bgen, id: "id", ...more }, table)).values();
  const expected = await valuesOf({ sample });
  assert.deepEqual(await valuesOf({}), expected);
  const renamed = written("renamed.sample", `\ufeffID sex\r\n0 D\r\n${range(1, 22).map((i) => `${i} 1\r\n`).join("")}`);
  assert.deepEqual(await valuesOf({ sample: renamed }, { id: range(1, 22) }), expected);
  const refusal = (kept) => valuesOf({ sample: written("other.sample", kept.join("\n")) });
  await assertRefuses(() => refusal(lines.slice(0, -1)), /lists 20 subjects, but .* has 21/);
  await assertRefuses(() => refusal(lines.toSpliced(1, 1).toSpliced(0, 1)), /lists 19 subjects|not a .sample file/);
  await assertRefuses(() => refusal(["id,age", "s1,40"]), /not a .sample file/);
  await assertRefuses(() => refusal(lines.with(2, lines[3]).with(3, lines[2])), /in another order/);
});

Deno.test("a damaged file is refused with its cause, and never read as other dosages", async () => {
  const whole = readFileSync(fixture("bits16.bgen"));
  const valuesOf = async (bytes) =>
    (await opened({ bgen: written("damaged.bgen", bytes), sample, id: "id" }, data)).values();
  const flipped = (at) => Uint8Array.from(whole).with(at, whole.at(at) ^ 0x55);
  await assertRefuses(() => valuesOf(whole.subarray(0, -9)), /damaged.bgen/, /variant 4 runs past the end/);
  await assertRefuses(() => valuesOf(flipped(-12)), /variant 4 \("rs4"\) of .*damaged.bgen/, /cannot be decompressed/);
  await assertRefuses(() => valuesOf(Uint8Array.of(...whole, 0, 0)), /2 bytes follow its 4 variants/);
  await assertRefuses(() => valuesOf(readFileSync(fixture("layout1.bgen"))), /older format BGEN 1.1/);
  await assertRefuses(() => valuesOf(readFileSync(fixturePath("plink/tiny.bed"))), /not a BGEN file/);
  const subjects = data.id.map(() => [0.7, 0.7]);
  const overfull = writeBgen(join(folder, "overfull.bgen"), data.id, [{ id: "rs1", subjects }]);
  await assertRefuses(() => valuesOf(readFileSync(overfull)), /add up to over 1/);

  const expected = await valuesOf(whole);
  for (let at = 0; at < whole.length; at += at < 40 ? 1 : 3) {
    await assertRefuses(() => valuesOf(whole.subarray(0, at)));
    const read = await valuesOf(flipped(at)).catch((error) => error);
    if (!(read instanceof InputError)) assert.deepEqual(read, expected, `byte ${at}`);
  }
});
