import { existsSync } from "node:fs";
import { parse } from "node:path";
import type { DataFrame } from "nodejs-polars";
import { analyze, type AnalyzeOptions, checkEnding } from "../../analysis/analyze.ts";
import { worded } from "../../diagnostics/message.ts";
import { InputError, messageOf } from "../../input_error.ts";
import { stated } from "../../options.ts";
import { counted } from "../../view/format.ts";
import { diagnosticsOf, summaryOf } from "../../view/result.ts";
import { summaryText } from "../../view/summary.ts";
import { valuesTyped } from "../arguments.ts";
import { COMMANDS, flagsOf, type Invocation } from "../commands.ts";
import { flagName, refuseAny, switched, type Values } from "../flag.ts";
import type { ANALYSIS_CANDIDATES, ANALYSIS_MODEL, ANALYSIS_REPORT, OUTCOMES, READING } from "../flags.ts";
import { interview } from "../guide/interview.ts";
import { type Prompts, terminalPrompts, UNATTENDED } from "../guide/prompts.ts";
import { forPairs, readData, withBothHalves } from "../input.ts";
import { formulasOf, oneOrTwoOutcomesOf, sharedOf } from "../options.ts";
import { outputFile } from "../output.ts";
import { COMMAND } from "../reader.ts";
import { powerShellWord, shellWord } from "../shell.ts";
import { print, say, watched } from "../terminal.ts";

type Own =
  & typeof OUTCOMES
  & typeof READING
  & typeof ANALYSIS_MODEL
  & typeof ANALYSIS_CANDIDATES
  & typeof ANALYSIS_REPORT;

export async function run({ files: [file], values, typed }: Invocation<Own>): Promise<void> {
  const paths = values.out ?? [freeReportPath(file)];
  for (const path of paths) checkOutput(path, file);
  if (values.time === undefined) return await guide(file, typed, paths[0]);
  const outcomes = oneOrTwoOutcomesOf(values);
  await analyzeAndSave(await readData(file, values), { ...values, out: paths }, outcomes);
}

/** In the current folder, named after the data. An earlier report may have been edited, so it is left alone. */
function freeReportPath(file: string): string {
  const stem = parse(file.replace(/^dataset:/, "")).name;
  let path = `${stem}.docx`;
  for (let number = 2; existsSync(path); number++) path = `${stem}-${number}.docx`;
  return path;
}

function checkOutput(path: string, file: string): void {
  checkEnding(path);
  outputFile(path, [file]);
}

async function guide(file: string, given: Invocation["typed"], likelyPath: string): Promise<void> {
  const prompts = Deno.stdin.isTerminal() && Deno.stderr.isTerminal() ? await terminalPrompts() : UNATTENDED;
  const answers = await interview(file, given, prompts);
  if (!answers) {
    throw new InputError(
      "No columns look like a time and its status. Name them, as in --time t1,t2 --status d1,d2, or run this on a " +
        "terminal to be asked.",
    );
  }
  const { typed, data } = answers;
  if (!typed.has("out")) typed.set("out", [await askPath(prompts, file, likelyPath)]);
  const command = commandLine(file, typed);
  if (!prompts.isLive) {
    throw new InputError(
      "There is no terminal to ask questions on. Check this likely command, add to --exclude any column that was " +
        `recorded after time 0, and run it:\n\n${command}`,
    );
  }
  const values = valuesTyped(COMMANDS.analyze, typed) as Values<Own>;
  try {
    await analyzeAndSave(data, values, oneOrTwoOutcomesOf(values));
  } finally {
    // After a refusal too, so that the answers are not lost.
    say(`\nTo repeat this analysis, or to change it:\n\n${command}\n`);
  }
}

async function askPath(prompts: Prompts, file: string, likely: string): Promise<string> {
  function faultOf(path: string): string | undefined {
    try {
      checkOutput(path, file);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return worded(messageOf(error), COMMAND);
    }
  }
  while (true) {
    const path = await prompts.type("Where should the report go?", likely, faultOf);
    if (!existsSync(path) || await prompts.confirm(`${path} exists. Replace it?`, false)) return path;
  }
}

function commandLine(file: string, typed: Invocation["typed"]): string {
  const flags = flagsOf(COMMANDS.analyze);
  const words = [...typed].flatMap(([key, texts]) =>
    texts.flatMap((text) => {
      if (!flags[key].placeholder) return [flagName(key)];
      return text.startsWith("--") ? [`${flagName(key)}=${text}`] : [flagName(key), text];
    })
  );
  const quote = Deno.build.os === "windows" ? powerShellWord : shellWord;
  return ["bisurv", "analyze", file, ...words].map(quote).join(" ");
}

function optionsOf(data: DataFrame, values: Values<Own>): Omit<AnalyzeOptions, "outcomes"> {
  const { model, copula, clock, gaps, covariates, exclude, adjust, nonlinear, threshold, holdout, weights, cluster } =
    values;
  const { title, by, breaks, per, reference, labels, times, level, folds, seed, workers } = values;
  const { formula, impute, noImpute, longId } = values;
  if (noImpute) refuseAny({ impute }, "cannot go with --no-impute.");
  // In long-format data, each time gets its own half of a split column.
  const isOneForAll = formula?.length === 1 && longId === undefined;
  const terms = { formulas: isOneForAll ? undefined : formulasOf(formula, "--formula"), factors: values.factors };
  return stated({
    ...{ model, copula, shared: sharedOf(values) },
    ...{ clock, gaps, eventTime: switched("eventTime", values.eventTime, values.noEventTime) },
    ...{ covariates, exclude, adjust, nonlinear, threshold, holdout },
    ...forPairs(terms, data, values),
    formula: isOneForAll ? formula[0] : undefined,
    ...{ weights, cluster, robust: switched("robust", values.robust, values.noRobust) },
    impute: noImpute ? false : impute,
    ...{ title, by, breaks, per, reference, labels, times, level, folds, seed, workers },
  });
}

/** Ctrl-C is heard between steps, so a file is written whole or not at all. */
async function analyzeAndSave(data: DataFrame, values: Values<Own>, outcomes: AnalyzeOptions["outcomes"]) {
  const paths = values.out!;
  const analysis = await watched(false, async (watch) => {
    const made = await analyze(data, { outcomes, ...withBothHalves(optionsOf(data, values), data, values), ...watch });
    for (const path of paths) await made.save(path);
    return made;
  });
  const { serious = [], note = [] } = Object.groupBy(diagnosticsOf(analysis), ({ level }) => level);
  // The lesser warnings would bury the result, and a report has them all.
  const isReported = paths.some((path) => checkEnding(path) !== ".ipynb");
  const warnings = (isReported ? serious : [...serious, ...note]).map((own) => worded(own, COMMAND));
  print(`${summaryText({ ...summaryOf(analysis, COMMAND), warnings })}\n`);
  if (isReported && note.length > 0) say(`The report's appendix has ${counted(note.length, "further note")}.`);
  for (const path of paths) say(`Wrote ${path}`);
}
