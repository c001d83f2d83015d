import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertRefuses } from "../assert.ts";
import { emptyFolder } from "./saved_files.ts";
import { opened } from "./source_values.ts";

const open = (plink) => opened({ plink, id: "id", minMaf: 0 }, { id: ["a", "b", "c"] });
const VCF =
  "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c\n1 100 rs1 A G . . . GT 0/0 0/1 1/1\n"
    .replaceAll(" ", "\t");

Deno.test("a PLINK 2 set or a VCF file is named, with the command that converts it", async () => {
  const stem = join(emptyFolder(), "chr1");
  await assertRefuses(() => open(`${stem}.vcf.gz`), /is a VCF file/, /plink2 --vcf \S+chr1\.vcf\.gz .*--make-bed/);
  writeFileSync(`${stem}.pgen`, "");
  for (const path of [stem, `${stem}.pgen`]) await assertRefuses(() => open(path), /PLINK 2 set/, /--pfile \S+chr1 /);
});

Deno.test(
  "plink2 converts them by that command",
  { ignore: spawnSync("plink2", ["--version"]).status !== 0 },
  async () => {
    const folder = emptyFolder();
    const [vcf, pgen] = ["it's a.vcf", "second"].map((name) => join(folder, name));
    writeFileSync(vcf, VCF);
    spawnSync("plink2", ["--vcf", vcf, "--make-pgen", "--out", pgen, "--memory", "640"]);
    for (const [path, stem] of [[vcf, vcf.slice(0, -4)], [`${pgen}.pgen`, pgen]]) {
      const command = await open(path).catch(({ message }) => message.slice(message.indexOf("plink2")));
      assert.equal(spawnSync("sh", ["-c", `${command} --memory 640`]).status, 0);
      assert.deepEqual(await (await open(stem)).values(), [[0, 1, 2]]);
    }
  },
);
