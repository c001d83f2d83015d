import assert from "node:assert/strict";
import { linkSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import * as fc from "fast-check";
import { readArguments } from "../../lib/cli/arguments.ts";
import { COMMANDS, flagsOf } from "../../lib/cli/commands.ts";
import { flagName } from "../../lib/cli/flag.ts";
import { commandHelp } from "../../lib/cli/help.ts";
import { jointOptionsOf, outcomesOf } from "../../lib/cli/options.ts";

import { FIT_OPTIONS } from "../../lib/fit/model_options.ts";
import { READ_OPTIONS } from "../../lib/io/read_options.ts";
import { SELECTION_OPTIONS } from "../../lib/selection/brbvs/options.ts";
import { JOINT_OPTIONS } from "../../lib/selection/joint/select_covariates.ts";
import { assertRefusals, testInFolder, wordsOf } from "./bisurv.ts";

const valuesIn = (flags) => readArguments("select", wordsOf(`a.csv ${flags}`)).values;

Deno.test("a mistake on the command line is refused with its remedy", async () => {
  const cases = {
    "selct EYES": /Did you mean "select"/,
    "constructor": /no command "constructor"/,
    "select EYES --subsampleSize 9": /no flag --subsampleSize\. Did you mean --subsample-size\?/,
    "select EYES -copula F": /no flag -copula\. Did you mean --copula\?/,
    "fit EYES --decoys 9": /belongs to select, report, slurm/,
    "select ...": /needs a file/,
    "select EYES": /--time is needed/,
    "select EYES --time t1 t2": /takes one file.* commas and no spaces/,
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
    "select EYES ... --method jont": /Did you mean "joint"/,
    "select EYES ... --threshold 0.9": /^--threshold belongs to --method joint/,
    "select EYES ... --method conditional --shared": /^--shared belongs to --method joint/,
    "select EYES ... --method joint --no-standardize": /^--no-standardize belongs to BRBVS/,
    "select EYES ... --method joint --shard 1/2": /Use bisurv slurm/,
    "select EYES ... --terminal 3": /^--terminal must name one outcome/,
    "select EYES ... --fid age": /^--fid applies only to --plink/,
    "fit EYES ... --terms union": /^--terms applies only to --selection/,
    "fit EYES ... --robust --no-robust": /only one of --robust and --no-robust/,
    "compare copulas EYES --time t1": /add --long-id and --long-by/,
    "fit EYES ... --long-id age": /^--long-by is needed/,
    "report EYES ... --formula ~age --method joint": /^--method belongs to a selection/,
    "report EYES ... --method joint --folds 3 --weights age": /^--weights cannot go with --folds/,
    "report EYES ... --by agee": /^--by names the column "agee"/,
    "report EYES ... --per age": /^--per takes COLUMN=TEXT/,
    "plot survivl": /Did you mean "survival"/,
    "plot qq a.csv --by age": /^--by does not apply to plot qq/,
    "plot ratios": /^--fit is needed/,
    "plot km ...": /^plot km needs the data file/,
    "plot km EYES ... --dpi 600 --out a.pdf": /^--dpi applies only to a PNG/,
    "compare copulas EYES ... --copula F": /^--copula does not apply to compare copulas/,
    "compare fits --fit a.json": /needs two fits/,
    "predict EYES --fit a.json --failed-at 3": /^--failed-at applies only to --type conditional/,
    "predict EYES --fit a.json --type conditional --failed-at 3 --failed-by 3": /exactly one of/,
    "predict EYES --fit a.json --times 1,x": /^--times must be a list/,
    "simulate --n 9": /--p is needed/,
  };
  await assertRefusals(cases);
});

testInFolder("the library's messages name flags instead of its options", async (folder) => {
  writeFileSync(`${folder}/a.csv`, `t1,d1\n${"123456789".replace(/\d/g, "$&,1\n")}gone,0\n`);
  const cases = {
    "select EYES --time t1,tt --status d1,d2": /^--time of the second outcome names the column "tt"/,
    "select EYES --time t1,t2 --status laser,d2": /Add --event to the first outcome/,
    "select EYES ... --event 4": /^--event of the first outcome is "4".* Set --event to/,
    "select EYES ... --margins PH,OP": /^--margins of the second outcome must be/,
    "select EYES ... --subsample-size 3": /^--subsample-size must be/,
    "select EYES ... --holdout 2": /^--holdout, the share/,
    "select EYES ... --covariates age": /^select needs .* --decoys 100\.$/,
    "select EYES ... --plink a --id age --min-maf 2": /^--min-maf must be/,
    "select EYES ... --exclude headerRow": /^--exclude names the column "headerRow"/,
    "select EYES ... --method joint --threshold 2": /^--threshold must be/,
    "select EYES ... --method joint --copula I --dependence": /leave out --dependence\.$/,
    "select EYES ... --adjust s(age)": /For terms, use --method joint/,
    "fit EYES ... --entry nope": /^--entry of the first outcome names the column "nope"/,
    "fit EYES ... --cluster nope": /^--cluster names the column "nope"/,
    [`fit ${folder}/a.csv ... --factor-order first`]: /--factor-order must be/,
    "fit EYES ... --formula ~`time`+": /\n {2}~`time`\+\n/,
    [`fit ${folder}/a.csv ...`]: /set --missing "gone"\.\n.*set --text "t1"\./,
    [`fit ${folder}/a.csv ... --sheet a`]: /the option --sheet does not apply/,
  };
  await assertRefusals(cases);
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
    [`${folder}/a.odt`]: /not written in that format/,
    [`${folder}/a.csv --json`]: /Use \.json\./,
  };
  for (const [out, pattern] of Object.entries(cases)) {
    await assertRefusals({ [`select ${data} ... --out ${out}`]: pattern });
  }
  assert.equal(readFileSync(data, "utf8"), "no table");
});

Deno.test("any names can be written in a list", async () => {
  const name = fc.string({ unit: fc.constantFrom(..."a ,\\-=\né😀") });
  const property = fc.property(fc.array(name, { minLength: 1 }), (names) => {
    const typed = names.map((one) => one.replace(/[\\,]/g, "\\$&")).join(",");
    assert.deepEqual(readArguments("select", ["a.csv", `--covariates=${typed}`]).values.covariates, names);
  });
  await fc.assert(property, { seed: 1 });
});

Deno.test("the commas of a term in --adjust stay, and a lone bracket in a name joins nothing", () => {
  const cases = {
    'age,strata(site, sex),s(x, bs = "re")': ["age", "strata(site, sex)", 's(x, bs = "re")'],
    'cut(age, c(0, 40, Inf)),relevel(a, ref = "x,(y"),b': ["cut(age, c(0, 40, Inf))", 'relevel(a, ref = "x,(y")', "b"],
    "`a,b`:c,d": ["`a,b`:c", "d"],
    "weight (kg,age,b\\, c": ["weight (kg", "age", "b, c"],
  };
  for (const [typed, terms] of Object.entries(cases)) assert.deepEqual(valuesIn(`--adjust '${typed}'`).adjust, terms);
});

Deno.test("the flags of outcomes and PLINK sets become the library's options", () => {
  const flags = "... --label relapse,death --entry e, --origin born --unit years --date-order dmy";
  const both = { origin: "born", unit: "years", dateOrder: "dmy" };
  for (const which of ["2", "t2", "death"]) {
    assert.deepEqual(outcomesOf(valuesIn(`${flags} --terminal ${which}`)), [
      { time: "t1", status: "d1", label: "relapse", entry: "e", ...both },
      { time: "t2", status: "d2", label: "death", terminal: true, ...both },
    ]);
  }
  const covariatesIn = (flags) => jointOptionsOf(valuesIn(`... ${flags}`)).covariates;
  assert.deepEqual(covariatesIn("--plink a,b --id IID"), { plink: "a,b", id: "IID" });
  assert.deepEqual(covariatesIn("--plink a --plink b --id IID --fid FID"), { plink: ["a", "b"], id: ["FID", "IID"] });
});

Deno.test("the library's options have flags, but for those that only a program can give", () => {
  const lacking = (options, command) => Object.keys(options).filter((key) => !(key in flagsOf(command))).sort();
  assert.deepEqual(lacking(SELECTION_OPTIONS, COMMANDS.select), ["onProgress", "outcomes", "signal", "standardize"]);
  assert.deepEqual(lacking(JOINT_OPTIONS, COMMANDS.select), ["onProgress", "outcomes", "signal"]);
  assert.deepEqual(lacking({ ...FIT_OPTIONS, ...READ_OPTIONS }, COMMANDS.fit), ["formulas", "outcomes"]);
});

Deno.test("the help fits a terminal, its examples parse, and the docs have every flag", () => {
  const docs = readFileSync(new URL("../../docs/command_line.md", import.meta.url), "utf8");
  for (const [name, command] of Object.entries(COMMANDS)) {
    for (const line of commandHelp(name, command).split("\n")) assert.ok(line.length <= 80, line);
    for (const example of command.examples) {
      const [first, ...args] = wordsOf(example);
      assert.equal(first, name);
      readArguments(name, args);
    }
    for (const [kind, { flags }] of Object.entries(command.kinds ?? {})) {
      assert.ok(docs.includes(`\`${kind}\``), kind);
      assert.deepEqual(flags.filter((key) => !(key in flagsOf(command))), []);
    }
    for (const key of Object.keys(flagsOf(command))) assert.ok(new RegExp(`\`${flagName(key)}[ \`]`).test(docs), key);
  }
});
