import assert from "node:assert/strict";
import { linkSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { SELECTION_KEYS } from "../../lib/selection/brbvs/options.ts";
import { commandNamed, readArguments } from "../../lib/cli/arguments.ts";
import { COMMANDS, flagsOf } from "../../lib/cli/commands.ts";
import { flagName } from "../../lib/cli/flag.ts";
import { commandHelp } from "../../lib/cli/help.ts";
import { inTermsOfFlags } from "../../lib/cli/wording.ts";
import { InputError } from "../../lib/input_error.ts";
import { FIT_KEYS } from "../../lib/fit/specification.ts";
import { OUTCOME_FLAGS, testInFolder } from "./bisurv.ts";

/** Runs a command line in this process, and checks the message that its user would see. */
async function assertSays(line, pattern) {
  const [name, ...args] = line.replace("...", OUTCOME_FLAGS.join(" ")).replace("EYES", "dataset:retinopathy").split(
    " ",
  );
  await assert.rejects(async () => await (await commandNamed(name).load()).run(readArguments(name, args)), (error) => {
    assert.ok(error instanceof InputError, error);
    assert.match(inTermsOfFlags(error.message), pattern);
    return true;
  }, line);
}

Deno.test("a mistake on the command line is refused with its remedy", async () => {
  const cases = {
    "selct EYES": /Did you mean "select"/,
    "constructor": /no command "constructor"/,
    "select EYES --subsampleSize 9": /no flag --subsampleSize\. Did you mean --subsample-size\?/,
    "select EYES -copula F": /no flag -copula\. Did you mean --copula\?/,
    "fit EYES --decoys 9": /belongs to select, report, slurm/,
    "select ...": /needs a file/,
    "select EYES": /--time is needed/,
    "select EYES --time t1 t2": /--time needs an entry for each/,
    "select EYES ... --covariates age risk": /takes one file, but got .*"risk"/,
    "select EYES ... --dependence=false": /takes no value/,
    "select EYES ... --out --json": /--out needs a value/,
    "select EYES ... --seed 1 --seed 2": /given 2 times/,
    "select EYES ... --tau 0,5": /--tau must be a number/,
    "select EYES ... --decoys=": /--decoys is empty/,
    "select EYES ... --plink a --covariates age": /only one of/,
    "select EYES ... --plink a": /--id is needed/,
    "select EYES ... --id age": /--id applies only/,
    "select EYES ... --min-maf 0.1": /--min-maf applies only/,
    "select EYES ... --sheet a": /--sheet is for files/,
    "select EYES ... --shard 0/2": /I from 1 to N/,
    "select EYES ... --shard 1/2 --method conditional": /cannot be sharded.*--checkpoint/,
    "slurm EYES ... --shards 2 --folder a --dependence": /cannot be sharded/,
    "slurm EYES ... --shards 2 --folder a --sbatch array=1-9": /cannot set array/,
    "slurm EYES ... --shards 2 --folder a --sbatch -p": /one long option/,
    "slurm EYES ... --shards 2 --folder a --adjust agee": /Did you mean "age"/,
    "fit EYES ... --selection a.json": /--time cannot go with --selection/,
    "report EYES --selection a.json --copula F": /--copula cannot go with --selection or --fit/,
    "simulate --n 9": /--p is needed/,
  };
  for (const [line, pattern] of Object.entries(cases)) await assertSays(line, pattern);
});

testInFolder("the library's messages name flags instead of its options", async (folder) => {
  writeFileSync(`${folder}/a.csv`, `t1,d1\n${"123456789".replace(/\d/g, "$&,1\n")}gone,0\n`);
  const cases = {
    "select EYES --time t1,tt --status d1,d2": /^--time of the second outcome names the column "tt"/,
    "select EYES --time t1,t2 --status laser,d2": /Add --event to the first outcome .* --event "xenon"/,
    "select EYES ... --event 4": /^--event of the first outcome is "4".* Set --event to/,
    "select EYES ... --margins PH,OP": /^--margins of the second outcome must be/,
    "select EYES ... --subsample-size 3": /^--subsample-size must be/,
    "select EYES ... --holdout 2": /^--holdout, the share/,
    "select EYES ... --covariates age": /^select needs .* --decoys 100\.$/,
    "select EYES ... --plink a --id age --min-maf 2": /^--min-maf must be/,
    "select EYES ... --exclude headerRow": /^--exclude names the column "headerRow"/,
    "fit EYES ... --formula ~`time`+": /\n {2}~`time`\+\n/,
    [`fit ${folder}/a.csv ...`]: /set --missing "gone"\.\n.*set --text "t1"\./,
    [`fit ${folder}/a.csv ... --sheet a`]: /the option --sheet does not apply/,
  };
  for (const [line, pattern] of Object.entries(cases)) await assertSays(line, pattern);
});

testInFolder("--out is checked before any data are read, and never replaces an input", async (folder) => {
  const data = `${folder}/data.csv`;
  writeFileSync(data, "no table");
  symlinkSync(data, `${folder}/soft.csv`);
  linkSync(data, `${folder}/hard.csv`);
  const cases = {
    [data]: /would replace/,
    [`${folder}/soft.csv`]: /would replace/,
    [`${folder}/hard.csv`]: /would replace/,
    [`${folder}/run --checkpoint ${folder}/./run`]: /would replace/,
    [`${folder}/g.bim --plink ${folder}/g --id id`]: /would replace/,
    [`${folder}/absent/a.json`]: /its folder does not exist/,
    [folder]: /must name a file/,
    [`${folder}/a.xlsx`]: /not written in that format/,
    [`${folder}/a.csv --json`]: /Use \.json\./,
  };
  for (const [out, pattern] of Object.entries(cases)) await assertSays(`select ${data} ... --out ${out}`, pattern);
  assert.equal(readFileSync(data, "utf8"), "no table");
});

Deno.test("any names can be written in a list", () => {
  const name = fc.string({ unit: fc.constantFrom(..."a ,\\-=\né😀") });
  const property = fc.property(fc.array(name, { minLength: 1 }), (names) => {
    const typed = names.map((one) => one.replace(/[\\,]/g, "\\$&")).join(",");
    assert.deepEqual(readArguments("select", ["a.csv", `--covariates=${typed}`]).values.covariates, names);
  });
  fc.assert(property, { seed: 1 });
});

Deno.test("the library's options have flags, but for those that only a program can give", () => {
  const lacking = (keys, command) => keys.filter((key) => !(key in flagsOf(command))).sort();
  assert.deepEqual(lacking(SELECTION_KEYS, COMMANDS.select), ["onProgress", "outcomes", "signal", "standardize"]);
  assert.deepEqual(lacking(FIT_KEYS, COMMANDS.fit), ["formulas", "outcomes"]);
});

Deno.test("the help fits a terminal, its examples parse, and the docs have every flag", () => {
  const docs = readFileSync(new URL("../../docs/command_line.md", import.meta.url), "utf8");
  for (const [name, command] of Object.entries(COMMANDS)) {
    for (const line of commandHelp(name, command).split("\n")) assert.ok(line.length <= 80, line);
    for (const example of command.examples) {
      const [first, ...args] = example.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ""));
      assert.equal(first, name);
      readArguments(name, args);
    }
    for (const key of Object.keys(flagsOf(command))) assert.match(docs, new RegExp(`\`${flagName(key)}[ \`]`));
  }
});
