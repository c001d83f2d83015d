import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeGenotypes } from "../../bench/genotypes.ts";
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
  assert.match(source.warnings[0], /2 of 6 subjects .*"stranger"/);
});

Deno.test("IDs that were read as numbers match their padded form", async () => {
  const source = await open(changed({ fam: (text) => text.replaceAll("per", "00") }), [12, 3]);
  assert.deepEqual(await source.values(), dosagesOf(["per12", "per3"]));
});

Deno.test("the frequency filter keeps what plink keeps in the same subjects", async () => {
  const subjects = ids.filter((_, i) => i % 2 === 0).reverse(), source = await open(tiny, subjects, 0.1);
  assert.deepEqual(source.names, linesOf("snplist"));
  assert.deepEqual(await source.values(), dosagesOf(subjects, source.names));
  assert.match(source.warnings[0], /17 of 40 variants .* below 0.1 in the 19 matched/);
  assert.notDeepEqual((await open(tiny, ids, 0.1)).names, source.names);
});

Deno.test("unnamed and repeated variants get names of their own", async () => {
  const bim = (text) => text.replace(/common_[01]\t/g, ".\t").replace(/common_[34]\t/g, "common_2\t");
  const source = await open(changed({ bim }));
  assert.deepEqual(source.names.slice(0, 5), ["1:1", "1:2", "common_2", "common_2#4", "common_2#5"]);
  assert.match(source.warnings[0], /common_2#4/);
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
