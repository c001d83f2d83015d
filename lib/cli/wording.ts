/** The library's messages name its options and functions. Here they come to name the flags and commands for them. */
import { COMMANDS, flagsOf } from "./commands.ts";
import { flagName } from "./flag.ts";

const FLAGS = new Set(Object.values(COMMANDS).flatMap((command) => Object.keys(flagsOf(command))));

/** Options whose flags have other names. */
const RENAMED: Record<string, string> = { formulas: "formula" };

const KEYS = [...FLAGS, ...Object.keys(RENAMED)];
const KEY = `(${KEYS.join("|")})`;
const CAMEL_KEY = `(${KEYS.filter((key) => /[A-Z]/.test(key)).join("|")})`;
const QUOTED = String.raw`"(?:[^"\\\n]|\\.)*"`;
const SCALAR = String.raw`(?:-?\d+(?:\.\d+)?|${QUOTED})`;
const VALUE = String.raw`(true|false|${SCALAR}|\[${SCALAR}(?:, ${SCALAR})*\])`;

const ORDINALS = ["first", "second", "third"];

const flagFor = (key: string): string => flagName(RENAMED[key] ?? key);

function withValue(key: string, literal: string): string {
  const value = JSON.parse(literal), flag = flagFor(key);
  if (key === "shared" && value === "coefficients") return "--shared-coefficients";
  if (value === true) return flag;
  if (value === false) {
    return FLAGS.has(`no${key[0].toUpperCase()}${key.slice(1)}`) ? `--no-${flag.slice(2)}` : `no ${flag}`;
  }
  if (!Array.isArray(value)) return `${flag} ${literal}`;
  if (key === "id" && value.length === 2) return `--fid ${JSON.stringify(value[0])} --id ${JSON.stringify(value[1])}`;
  if (key === "formulas") return value.map((formula) => `${flag} ${JSON.stringify(formula)}`).join(" ");
  return `${flag} ${JSON.stringify(value.map((entry) => `${entry}`.replace(/[\\,]/g, "\\$&")).join(","))}`;
}

/** What does the work of each of the library's functions. */
const FUNCTIONS: Record<string, string> = {
  selectCovariates: "--method joint",
  scanCovariates: "bisurv scan",
  fitCopula: "bisurv fit",
  fitMargin: "the library's fitMargin",
  compareCopulas: "bisurv compare copulas",
  selectLinks: "bisurv compare links",
  likelihoodRatioTest: "compare fits --test lr",
  vuongTest: "compare fits --test vuong",
  crossValidate: "--folds",
  checkProportional: "bisurv table proportional",
  checkCopula: "bisurv table copula-check",
  plotConditionalSurvival: "plot conditional",
  plotJointSurvival: "plot joint",
  plotCopulaCheck: "plot copula-check",
  plotKaplanMeier: "plot km",
  "fit()": "bisurv fit",
  "selection.fit()": "bisurv fit --selection",
  "coefficients()": "table coefficients",
  "effects()": "table effects",
  "inclusion()": "table inclusion",
  "credibleSets()": "table credible-sets",
  "frequencies()": "plot selection",
  "path()": "plot path",
  ...Object.fromEntries(
    ["Selection", "Path", "Ratios", "Coefficients", "Effects", "Survival", "States", "Residuals", "Calibration"]
      .map((chart) => [`plot${chart}`, `plot ${chart.toLowerCase()}`]),
  ),
};

/** Where two patterns match at one place, the earlier wins. Each rewrite is given its pattern's groups. */
type Rule = [pattern: string, rewrite: (...groups: string[]) => string];

/** The user's own words stay as they are: those in quotes, and a formula shown on an indented line. */
const OWN_WORDS: Rule = [`(${QUOTED}|^ +.*)`, (own) => own];

const FUNCTION: Rule = [
  String.raw`(?<![\w.])(${Object.keys(FUNCTIONS).map((name) => name.replace(/[.()]/g, "\\$&")).join("|")})(?![\w(])`,
  (name) => FUNCTIONS[name],
];

/** Phrases that a flag's name alone would not mend. */
const PHRASES: Rule[] = [
  [String.raw`fit\(\{ terms: "(\w+)" \}\)`, (terms) => `--terms ${terms}`],
  ["[Gg]ive that outcome `?terminal: true`?", () => "Name that outcome in --terminal"],
  [`set \`terminal: true\` on (${QUOTED})`, (label) => `give --terminal ${label}`],
  [String.raw`Set covariates\.id to two columns, with`, () => "Give --fid and --id, the columns with"],
  [
    String.raw`^adjust( names the column "\w+\(.*\)", which the data lack\.)`,
    (fact) => `--adjust${fact} For terms, use --method joint.`,
  ],
  ["readTable's option ", () => ""],
  ["pivotPairs joins", () => "--long-id with --long-by joins"],
  ["pivotPairs", () => "--long-id with --long-by"],
  ["^brbvs(?= needs)", () => "select"],
  [String.raw`\bbrbvs\b`, () => "BRBVS"],
  [String.raw`as toJSON\(\) gives it`, () => "as bisurv writes it"],
  ["with a checkpoint", () => "with --checkpoint"],
  [
    String.raw`than the report was given(.*) Pass its own data, or none\.`,
    (rest) => `than this file${rest} Give its own data and, if it was fitted on held-out rows, its --selection.`,
  ],
  ["so (\\w+) needs the data to be passed", (name) => `so ${FUNCTIONS[name] ?? name} needs the data file`],
  ["Pass `data`", () => "Give the data file"],
  [" with `data`", () => " with the data file"],
  [String.raw`pass one empty row: \[\{\}\]`, () => "give any file with one row"],
  [`has no option "(\\w+)"\\.(?: Did you mean "\\w+"\\?)? Its options are .*`, (key) => `takes no ${flagFor(key)}.`],
];

const OPTIONS: Rule[] = [
  [String.raw`outcomes\[([01])\]\.${KEY}\b`, (i, key) => `${flagFor(key)} of the ${ORDINALS[+i]} outcome`],
  [String.raw`outcomes\[([01])\]`, (i) => `the ${ORDINALS[+i]} outcome`],
  [String.raw`margins\[([01])\]`, (i) => `--margins of the ${ORDINALS[+i]} outcome`],
  [String.raw`formulas\[([012])\]`, (i) => `the ${ORDINALS[+i]} --formula`],
  [String.raw`\b(?:covariates|given|outcome|competing)\.${KEY}\b`, flagFor],
  [
    String.raw`^(per|reference|labels)\.(.+?)(?= must )`,
    (key, column) => `${flagFor(key)} of ${JSON.stringify(column)}`,
  ],
  [String.raw`^${KEY}\[(\d+)\]`, (key, i) => `Entry ${+i + 1} of ${flagFor(key)}`],
  [`\`${KEY}: ${VALUE}\``, withValue],
  [String.raw`(?<=\b(?:[Ss]et|[Uu]se|[Ww]ith|as in|or|pass) )${KEY}: ${VALUE}`, withValue],
  [`\`${KEY}\``, flagFor],
  [String.raw`(?<=\b(?:[Uu]se|[Ff]or|or) )(type|margin)(?= "| \d)`, flagFor],
  [String.raw`(?<![-\w])${CAMEL_KEY}\b`, flagFor],
  [String.raw`(?<=(?:[Ss]et|the option|entry of) )${KEY}(?= to\b| or | does | must |, as in)`, flagFor],
  [
    String.raw`(?<=^|\. )(?!(?:fit|selection|scan)\b)${KEY}(?= must | names | holds | sets | needs | belongs | is |, )`,
    flagFor,
  ],
];

function rewriter(rules: readonly Rule[]): (message: string) => string {
  const anyRule = new RegExp(rules.map(([pattern], i) => `(?<rule${i}>${pattern})`).join("|"), "gm");
  return (message) =>
    message.replace(anyRule, (...found) => {
      const [, rewrite] = rules.find((_, i) => found.at(-1)[`rule${i}`] !== undefined)!;
      // Only the groups of the rule that matched are defined: its whole match, and then its own.
      return rewrite(...found.slice(1, -3).filter((group) => group !== undefined).slice(1));
    });
}

/** For errors and warnings. */
export const inTermsOfFlags = rewriter([OWN_WORDS, ...PHRASES, FUNCTION, ...OPTIONS]);
