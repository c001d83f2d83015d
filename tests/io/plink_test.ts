import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, renameSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { worded } from "../../lib/diagnostics/message.ts";
import { writeGenotypes } from "../../bench/genotypes.ts";
import { toTable } from "../../lib/io/columns.ts";
import { reopenSource } from "../../lib/io/sources.ts";
import { detailsOf } from "../../lib/io/streamed/variants.ts";
import { assertClose, assertRefuses } from "../assert.ts";
import { fixturePath } from "../fixtures.ts";
import { emptyFolder } from "./saved_files.ts";
import { opened } from "./source_values.ts";

const tiny = fixturePath("plink/tiny");
const linesOf = (ending) => readFileSync(`${tiny}.${ending}`, "utf8").trim().split("\n");
const [header, ...recoded] = linesOf("raw").map((line) => line.split(" "));
const ids = recoded.map((row) => row[1]), names = header.slice(6).map((name) => name.slice(0, -2));

/** What `plink --recode A` gives for these subjects. */
const dosagesOf = (subjects, variants = names) =>
  variants.map((name) => subjects.map((id) => Number(recoded[ids.indexOf(id)]?.[6 + names.indexOf(name)])));

const open = (plink, id = ids, minMaf = 0) => opened({ plink, id: "id", minMaf }, { id });

/** A copy of the fixture, with changes to the bytes of some of its files, taken as Latin-1 text. */
function changed(changes) {
  const prefix = join(emptyFolder(), "copy");
  for (const ending of ["bed", "bim", "fam"]) {
    const content = readFileSync(`${tiny}.${ending}`, "latin1");
    writeFileSync(`${prefix}.${ending}`, changes[ending]?.(content) ?? content, "latin1");
  }
  return prefix;
}

Deno.test("dosages are plink's own, with NaN where it has NA", async () => {
  const source = await open(`${tiny}.bed`);
  assert.deepEqual(source.names, names);
  assert.deepEqual(await source.values(), dosagesOf(ids));
  assert.deepEqual(await source.values([0, 7, 8, 39]), dosagesOf(ids, [0, 7, 8, 39].map((index) => names[index])));
  assert.deepEqual(source.warnings, []);
});

Deno.test("subjects are matched by ID in any order, and those without genotypes are reported", async () => {
  const subjects = [ids[36], "stranger", ids[2], null, ids[17], ids[0]], source = await open(tiny, subjects);
  assert.deepEqual(await source.values(), dosagesOf(subjects));
  assert.deepEqual(source.absentRows, [1, 3]);
  assert.match(worded(source.warnings[0]), /2 of 6 subjects .*"stranger"/);
});

Deno.test("IDs that were read as numbers match their padded form", async () => {
  const source = await open(changed({ fam: (text) => text.replaceAll("per", "00") }), [12, 3]);
  assert.deepEqual(await source.values(), dosagesOf(["per12", "per3"]));
});

Deno.test("the frequency filter keeps what plink keeps in the same subjects", async () => {
  const subjects = ids.filter((_, i) => i % 2 === 0).reverse(), source = await open(tiny, subjects, 0.1);
  assert.deepEqual(source.names, linesOf("snplist"));
  assert.deepEqual(await source.values(), dosagesOf(subjects, source.names));
  assert.match(worded(source.warnings[0]), /17 of 40 variants .* below 0.1 in the 19 matched/);
  assert.notDeepEqual((await open(tiny, ids, 0.1)).names, source.names);
});

Deno.test("unnamed and repeated variants get names of their own", async () => {
  const bim = (text) => text.replace(/common_[01]\t/g, ".\t").replace(/common_[34]\t/g, "common_2\t");
  const source = await open(changed({ bim }));
  assert.deepEqual(source.names.slice(0, 5), ["1:1", "1:2", "common_2", "common_2#4", "common_2#5"]);
  assert.match(worded(source.warnings[0]), /common_2#4/);
});

Deno.test("a variant ID that is not UTF-8 gets a warning, and one that is keeps its letters", async () => {
  const named = (bytes) => open(changed({ bim: (text) => text.replace("common_0\t", `g${bytes}ne\t`) }));
  const [western, unicode] = [await named("\xe8"), await named("\xc3\xa8")];
  assert.match(worded(western.warnings[0]), /not UTF-8.*"g\ufffdne"/);
  assert.deepEqual([unicode.names[0], unicode.warnings], ["gène", []]);
});

Deno.test("the text files may have been through an editor", async () => {
  for (const end of ["\r\n", "\r", " \n\n"]) {
    const edit = (text) => "\xef\xbb\xbf" + text.trim().replace(/[ \t]/g, "  ").replaceAll("\n", end);
    const source = await open(changed({ bim: edit, fam: edit }));
    assert.deepEqual([source.names, await source.values()], [names, dosagesOf(ids)]);
  }
});

Deno.test("files that do not fit together are refused", async () => {
  const refuses = (changes, pattern) => assertRefuses(() => open(changed(changes)), pattern);
  await refuses({ bed: (text) => text.slice(0, -1) }, /copy.bed.* 402 bytes.* need 403/);
  await refuses({ bed: (text) => text.replace("\x01", "\0") }, /sample-major/);
  await refuses({ bed: () => "" }, /not a PLINK 1 .bed/);
  await refuses({ bim: (text) => text.replace(/.*\n/, "") }, /39 variants/);
  await refuses({ bim: (text) => text.replace("common_2\t", "") }, /copy.bim.* Variant 3 has 5 fields/);
  await refuses({ bim: (text) => Buffer.from(text, "utf16le") }, /not plain text/);
  await refuses({ fam: (text) => "FID IID PAT MAT SEX PHENO\n" + text }, /copy.fam.*a header/);
  await refuses({ fam: (text) => text.replace("per1 per1", "other per0") }, /"per0" twice, in rows 1, 2/);
  await assertRefuses(() => open(join(emptyFolder(), "absent")), /absent.fam": there is no such file/);
});

Deno.test("bad IDs and options are refused", async () => {
  await assertRefuses(() => open(tiny, ["per1", "per2", "per1"]), /"per1" twice, in rows 1, 3/);
  await assertRefuses(() => open(tiny, ["a", "b"]), /No subject/, /"per0"/, /"a"/);
  await assertRefuses(() => open(tiny, ids, 5), /minMaf must be/);
  await assertRefuses(() => opened({ plink: tiny }, { id: ids }), /covariates.id must be/);
});

Deno.test("the digest follows the genotypes and the subjects, and a file cut short later is refused", async () => {
  const prefix = changed({}), source = await open(prefix), digest = await source.digest();
  assert.equal(await (await open(tiny)).digest(), digest);
  assert.notEqual(await (await open(tiny, ids.toReversed())).digest(), digest);
  assert.notEqual(await (await open(changed({ bed: (text) => text.slice(0, -1) + "\x01" }))).digest(), digest);
  truncateSync(`${prefix}.bed`, 100);
  await assertRefuses(() => source.values(), /ends too soon/);
});

Deno.test("files of several pieces read back as they were written", async () => {
  const prefix = join(emptyFolder(), "large"), p = 200_000, keep = [0, 1, 9000, 161_319, 161_320, p - 1];
  const written = writeGenotypes(prefix, { n: 101, p, seed: 1, maf: [0.3, 0.3], missing: 0.1, keep });
  const source = await open(prefix, written.ids, 0.01);
  assert.ok(source.names.length === p && source.names.every((name, j) => name === `rs${j + 1}`));
  assert.deepEqual(await source.values(keep), written.dosages.map((dosages) => [...dosages]));
  const all = (await source.values([...Array(2000).keys()])).flat();
  for (const [dosage, share] of [[NaN, 0.1], [0, 0.9 * 0.49], [1, 0.9 * 0.42], [2, 0.9 * 0.09]]) {
    assertClose(
      all.filter((value) => Object.is(value, dosage)).length / all.length,
      share,
      0.005,
      `share of ${dosage}`,
    );
  }
});

Deno.test("a list of sets is one source, whatever subjects each has", async () => {
  const other = changed({
    bim: (text) => text.replaceAll("common_", "other_"),
    fam: (text) => text.replace("per0 per0", "gone gone").replace("per1 per1", "x x").replace("per2 per2", "per1 per1"),
  });
  const subjects = ["per0", "per1", "stranger", "per3"], source = await open([tiny, `${other}.bed`], subjects);
  const expected = [...dosagesOf(subjects), ...dosagesOf(["nobody", "per2", "nobody", "per3"])];
  assert.deepEqual(await source.values(), expected);
  assert.deepEqual(await source.values([3, 39, 40, 79]), [3, 39, 40, 79].map((index) => expected[index]));
  assert.equal(new Set(source.names).size, 80);
  assert.deepEqual(source.absentRows, [2]);
  assert.match(
    source.warnings.map((own) => worded(own)).join(),
    /every .fam file lacks them: "stranger".*copy.fam" lacks 1 of the subjects/,
  );
  await assertRefuses(() => open([tiny, `${tiny}.bed`]), /twice/);
  await assertRefuses(() => open([]), /empty list/);
});

Deno.test("subjects whose IIDs recur in families are matched on FID and IID", async () => {
  const plink = fixturePath("plink/families"), data = { family: ["F1", "F0", "F1"], iid: [2, 2, 1] };
  const { values, packed } = await opened({ plink, id: ["family", "iid"], minMaf: 0 }, data);
  assert.deepEqual([...packed[0].places], [5, 1, 4]);
  const named = await opened({ plink, id: "iid", minMaf: 0 }, { FID: data.family, iid: data.iid });
  assert.deepEqual(await named.values(), await values());
  await assertRefuses(() => opened({ plink, id: "iid" }, data), /family ID \(FID\)/);
  await assertRefuses(() => opened({ plink, id: "iid" }, { iid: [1, 2] }), /family ID \(FID\)/);
});

Deno.test("variants with a negative position are skipped, and the others keep their details", async () => {
  const bim = (text) => text.replace(/(common_1\t\S+\t)\d+/, "$1-2").replace(/(common_2\t\S+\t)\d+/, "$11e+05");
  const source = await open(changed({ bim })), kept = names.filter((name) => name !== "common_1");
  assert.deepEqual([source.names, await source.values()], [kept, dosagesOf(ids, kept)]);
  assert.match(worded(source.warnings[0]), /1 of 40 variants .* negative position/);
  const { chromosome, position, allele } = await detailsOf(source.packed);
  assert.deepEqual([chromosome[0], position.slice(0, 3)], ["1", [1, 100_000, 4]]);
  assert.deepEqual(kept.map((name, j) => `${name}_${allele[j]}`), header.slice(6).toSpliced(1, 1));
});

Deno.test("long IDs are compared exactly, and ones that a number has rounded are refused", async () => {
  const long = (first) => changed({ fam: (text) => text.replace(/per(\d+)/g, (_, i) => `${first + BigInt(i)}`) });
  const safe = await open(long(10n ** 15n), [1e15 + 3, 1e15]), huge = long(2n ** 60n);
  assert.deepEqual(await safe.values(), dosagesOf(["per3", "per0"]));
  const exact = await open(huge, [`${2n ** 60n + 3n}`, `${2n ** 60n + 2n}`]);
  assert.deepEqual(await exact.values(), dosagesOf(["per3", "per2"]));
  await assertRefuses(() => open(huge, [2 ** 60, 5]), /only 15 digits/);
});

Deno.test("a saved source is found after its folder has moved, and refused once it has changed", async () => {
  const prefix = changed({}), spec = { plink: [prefix], id: "id" }, table = toTable({ id: ids });
  const checksum = await (await opened(spec, { id: ids })).checksum(), moved = join(emptyFolder(), "moved");
  renameSync(dirname(prefix), moved);
  await assertRefuses(() => reopenSource(spec, table, checksum), /no such file/);
  assert.equal(await (await reopenSource(spec, table, checksum, [moved])).checksum(), checksum);
  await assertRefuses(() => reopenSource(spec, toTable({ id: ids.toReversed() }), checksum, [moved]), /other subjects/);
  const bed = readFileSync(join(moved, "copy.bed"));
  writeFileSync(join(moved, "copy.bed"), bed.with(5, bed[5] ^ 2));
  await assertRefuses(() => reopenSource(spec, table, checksum, [moved]), /other candidates/);
});

Deno.test("a cache spares the reading of a set, until the set or the subjects change", async () => {
  const plink = changed({}), cache = join(emptyFolder(), "cache"), bed = `${plink}.bed`;
  const summary = async (cache, id = ids) => {
    const { names, checksum, digest } = await opened({ plink, id: "id", minMaf: 0.1, cache }, { id });
    return [names, await checksum(), await digest()];
  };
  utimesSync(bed, 1000, 1000);
  const before = await summary();
  assert.deepEqual(await summary(cache), before);
  assert.deepEqual(await summary(cache, ids.slice(9)), await summary(undefined, ids.slice(9)));
  writeFileSync(bed, readFileSync(bed).fill(0, 3, 30));
  utimesSync(bed, 1000, 1000);
  assert.deepEqual(await summary(cache), before);
  utimesSync(bed, 2000, 2000);
  assert.deepEqual(await summary(cache), await summary());
  assert.notDeepEqual(await summary(), before);
});

Deno.test("the digest is the one that checkpoints of version 1 hold", async () => {
  const source = await open(tiny, ["per3", "per1", "x", "per7", "per9"], 0.1);
  assert.equal(await source.digest(), "86c3a189af65c27e378d077be6c5c502cf38bfec4c8be464391e0d16d2999ff0");
});
