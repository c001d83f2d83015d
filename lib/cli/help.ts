/** The help pages, laid out from the declarations of commands and flags. */
import { type Command, COMMANDS } from "./commands.ts";
import { flagName, type Flags } from "./flag.ts";
import { FITTING, MODEL, OUTCOMES, SAVED, SHARING } from "./flags.ts";
import type { Kind } from "./kinds.ts";

const WIDTH = 80, INDENT = 24;

const ABOUT_DATA =
  "DATA has one row per subject. It is a CSV, TSV, xlsx, Parquet, R, SPSS, Stata or SAS file, or one of " +
  "dataset:retinopathy, dataset:colon, dataset:kidney and dataset:areds. A LIST is separated by commas; " +
  "write a comma within a name as \\, and put the list in quotes.";

/** Joins pieces into lines that fit after an indent. */
function filled(pieces: string[], indent: number, ending: string = ""): string {
  const lines = [pieces[0]];
  for (const piece of pieces.slice(1)) {
    if (indent + lines.at(-1)!.length + 1 + piece.length + ending.length > WIDTH) lines.push(piece);
    else lines[lines.length - 1] += ` ${piece}`;
  }
  return lines.join(`${ending}\n${" ".repeat(indent)}`);
}

function entry(name: string, about: string, indent: number): string {
  const start = `  ${name}`.trimEnd();
  return (start.length < indent ? start.padEnd(indent) : `${start}\n${" ".repeat(indent)}`) +
    filled(about.split(" "), indent);
}

function flagLines(flags: Flags): string[] {
  return Object.entries(flags).map(([key, { placeholder = "", about }]) =>
    entry(`${flagName(key)} ${placeholder}`, about, INDENT)
  );
}

/** Each kind with its own flags, but for those of the outcomes, the model and saved results. */
function kindLines(kinds: Record<string, Kind>): string[] {
  const common = { ...OUTCOMES, ...MODEL, ...SHARING, ...FITTING, ...SAVED };
  return Object.entries(kinds).map(([name, { about, flags }]) => {
    const own = flags.filter((key) => !(key in common)).map(flagName);
    return entry(name, own.length > 0 ? `${about} (${own.join(" ")})` : about, INDENT);
  });
}

function exampleLines(examples: string[]): string[] {
  return ["Examples:", ...examples.map((example) => `  ${filled(`bisurv ${example}`.split(/ (?=--)/), 4, " \\")}`)];
}

const page = (blocks: string[][]) => `${blocks.map((lines) => lines.join("\n")).join("\n\n")}\n`;

export function generalHelp(): string {
  return page([
    ["Covariate selection and copula models for two censored event times."],
    [
      "Usage: bisurv FILE                  asks a few questions, and writes a report",
      "       bisurv COMMAND [KIND] [FILE] [FLAGS]",
      "       bisurv COMMAND --help",
      "       bisurv --version",
    ],
    ["Commands:", ...Object.entries(COMMANDS).map(([name, { about }]) => entry(name, about, 12))],
    exampleLines(COMMANDS.analyze.examples),
    ["Exit status: 0 done, 2 bad input, 130 or 143 interrupted, 1 a fault in bisurv."],
  ]);
}

export function commandHelp(name: string, { about, takes, kinds, groups, examples }: Command): string {
  return page([
    [`${about}.`],
    [["Usage: bisurv", name, kinds && "KIND", takes, "[FLAGS]"].filter(Boolean).join(" ")],
    ...kinds ? [["KIND is one of:", ...kindLines(kinds)]] : [],
    ...takes.includes("DATA") ? [[filled(ABOUT_DATA.split(" "), 0)]] : [],
    ...Object.entries(groups).map(([heading, flags]) => [`${heading}:`, ...flagLines(flags)]),
    exampleLines(examples),
  ]);
}
