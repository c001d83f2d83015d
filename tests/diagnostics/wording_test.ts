import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fitCopula, fitMargin, InputError, likelihoodRatioTest, loadDataset } from "../../mod.ts";
import { COMMAND } from "../../lib/cli/reader.ts";
import { distinct, levelOfLoss, matterOf, warning } from "../../lib/diagnostics/diagnostic.ts";
import {
  advice,
  argument,
  byReader,
  callable,
  labelled,
  labelledList,
  message,
  option,
  reportReader,
  SCRIPT,
  setting,
  worded,
} from "../../lib/diagnostics/message.ts";
import { messageOf } from "../../lib/input_error.ts";
import { runTasks } from "../../lib/parallel/pool.ts";
import { diagnosticsOf } from "../../lib/view/result.ts";
import { attempt, outcomes, testInFolder } from "../cli/bisurv.ts";
import refusingJob from "./refusing_job.ts";

const REPORT = reportReader((name) => ({ age: "Age, years" })[name] ?? name);
const wordings = (text) => [SCRIPT, COMMAND, REPORT].map((reader) => worded(text, reader));

Deno.test("a script reads options, the command reads flags, and a report reads labels and no advice", () => {
  const remedy = advice`Set ${setting("event", 0)}, or use ${callable("compareCopulas")}.`;
  const text = message`${labelled("age")} is
    odd. ${remedy} Check it.`;
  assert.deepEqual(wordings(text), [
    '"age" is odd. Set `event: 0`, or use compareCopulas. Check it.',
    '"age" is odd. Set --event 0, or use bisurv compare copulas. Check it.',
    '"Age, years" is odd. Check it.',
  ]);
  assert.equal(worded(message`${remedy} Check it.`, REPORT), "Check it.");
  assert.equal(worded(labelledList(["age", "a", "b"], 2), REPORT), '"Age, years", "a" and 1 more');
  assert.deepEqual(wordings(byReader({ script: "a", command: "b" })), ["a", "b", "a"]);
});

Deno.test("every form of an option has its flag, and one without a flag keeps its name", () => {
  const cases = [
    [option("logTime"), "`logTime`", "--log-time"],
    [setting("robust", false), "`robust: false`", "--no-robust"],
    [setting("metric", "LR"), '`metric: "LR"`', '--metric "LR"'],
    [argument("shared", "coefficients"), 'shared: "coefficients"', "--shared-coefficients"],
    [argument("missing", ["?", "a,b"]), 'missing: ["?", "a,b"]', String.raw`--missing "?,a\\,b"`],
    [argument("outcomes[1].dateOrder"), "outcomes[1].dateOrder", "--date-order of the second outcome"],
    [argument("formulas[2]"), "formulas[2]", "the third --formula"],
    [argument("times[0]"), "times[0]", "Entry 1 of --times"],
    [argument("covariates.minMaf"), "covariates.minMaf", "--min-maf"],
    [argument("reference.rx"), "reference.rx", '--reference of "rx"'],
    [option("onProgress"), "`onProgress`", "`onProgress`"],
    [callable("constructor"), "constructor", "constructor"],
  ];
  for (const [part, ...expected] of cases) assert.deepEqual(wordings(part).slice(0, 2), expected);
});

Deno.test("the user's own words reach every reader unchanged", () => {
  const word = fc.constantFrom("selectCovariates", "`robust: true`", "logTime must", "\n  ", " ", "brbvs", "é");
  const own = fc.array(word, { minLength: 1, maxLength: 4 }).map((words) => words.join(""));
  const isKept = (text) => {
    for (const wording of wordings(message`<${text}> ${advice`${option("factors")}`}`)) {
      assert.ok(wording.startsWith(`<${text}>`));
    }
  };
  fc.assert(fc.property(own, isKept), { seed: 1 });
});

Deno.test("an error keeps its parts on the way from a worker", async () => {
  const error = await runTasks(refusingJob, undefined, [0], { workers: 2, onResult() {} }).catch((error) => error);
  assert.ok(error instanceof InputError);
  assert.equal(error.message, "Set `event: 0`.");
  assert.equal(worded(messageOf(error), COMMAND), "Set --event 0.");
});

Deno.test("warnings are the same if they say the same, and of one matter if only their figures differ", () => {
  const about = (column, rows) => warning("odd", "note", { column, rows }, `${column} in ${rows}`);
  assert.deepEqual(distinct([about("a", 1), about("a", 2), about("a", 1), about("b", 1)], [about("b", 1)]), [
    about("a", 1),
    about("a", 2),
  ]);
  assert.equal(matterOf(about("a", 1)), matterOf(about("a", 2)));
  assert.notEqual(matterOf(about("a", 1)), matterOf(about("b", 1)));
  assert.deepEqual([levelOfLoss(10, 100), levelOfLoss(11, 100)], ["note", "serious"]);
});

Deno.test("a fit's warnings are strings, with codes and levels behind them, and a test of two fits gives each once", async () => {
  const rows = (await loadDataset("retinopathy")).toRecords().map((row, i) => i < 3 ? { ...row, t1: null } : row);
  const weights = rows.map((_, i) => 1 + i % 2 / 2);
  const fitOf = (formula) => fitMargin(rows, { outcome: outcomes[0], formula, weights });
  const [smaller, larger] = [await fitOf("~ 1"), await fitOf("~ age")];
  assert.deepEqual(diagnosticsOf(larger).map(({ code, level }) => [code, level]), [
    ["weights-without-robust", "serious"],
    ["rows-left-out", "note"],
  ]);
  assert.deepEqual(likelihoodRatioTest(smaller, larger).warnings, larger.warnings.map((own) => `In both fits: ${own}`));
});

Deno.test("a refusal for too few rows tells why the others were left out", async () => {
  const rows = (await loadDataset("retinopathy")).toRecords().map((row, i) => i < 5 ? row : { ...row, age: null });
  await assert.rejects(
    fitMargin(rows, { outcome: outcomes[0], formula: "~ age" }),
    /5 can be used\. 192 of 197 rows were dropped/,
  );
});

testInFolder("the command leaves the console alone, and says each warning once in every run", async (folder) => {
  const fit = await fitCopula(await loadDataset("retinopathy"), { outcomes, formulas: ["~ age", "~ age"] });
  Deno.writeTextFileSync(`${folder}/fit.json`, JSON.stringify(fit));
  const { warn } = console;
  for (const _run of [1, 2]) {
    const { stderr } = await attempt("predict EYES --fit ~/fit.json --times 900 --csv", folder);
    assert.equal(stderr.match(/^Warning: The time 900 lies far outside/gm).length, 1);
    assert.equal(console.warn, warn);
  }
});
