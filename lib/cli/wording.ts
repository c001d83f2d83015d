/** The library's messages name its options. Here they come to name the flags that set them. */
import { COMMANDS, flagsOf } from "./commands.ts";
import { flagName } from "./flag.ts";
import { say } from "./streams.ts";

const KEYS = [...new Set(Object.values(COMMANDS).flatMap((command) => Object.keys(flagsOf(command))))];
const KEY = `(${KEYS.join("|")})`;
const CAMEL_KEY = `(${KEYS.filter((key) => /[A-Z]/.test(key)).join("|")})`;
const QUOTED = String.raw`"(?:[^"\\\n]|\\.)*"`;
const VALUE = String.raw`(\d+(?:\.\d+)?|true|${QUOTED}|\[${QUOTED}(?:, ${QUOTED})*\])`;

const ORDINALS = ["first", "second"];

function withValue(key: string, literal: string): string {
  const value = JSON.parse(literal);
  if (value === true) return flagName(key);
  if (!Array.isArray(value)) return `${flagName(key)} ${literal}`;
  return `${flagName(key)} ${JSON.stringify(value.map((entry) => entry.replace(/[\\,]/g, "\\$&")).join(","))}`;
}

/** Where two patterns match at one place, the earlier wins. Each rewrite is given its pattern's groups. */
const RULES: [pattern: string, rewrite: (...groups: string[]) => string][] = [
  // The user's own words stay as they are: those in quotes, and a formula shown on an indented line.
  [`(${QUOTED}|^ +.*)`, (own) => own],
  [String.raw`outcomes\[([01])\]\.${KEY}`, (i, key) => `${flagName(key)} of the ${ORDINALS[+i]} outcome`],
  [String.raw`outcomes\[([01])\]`, (i) => `the ${ORDINALS[+i]} outcome`],
  [String.raw`margins\[([01])\]`, (i) => `--margins of the ${ORDINALS[+i]} outcome`],
  [String.raw`covariates\.${KEY}\b`, flagName],
  [`\`${KEY}: ${VALUE}\``, withValue],
  [String.raw`(?<=(?:[Ss]et|as in|or|with) )${KEY}: ${VALUE}`, withValue],
  [`\`${KEY}\``, flagName],
  [String.raw`(?<![-\w])${CAMEL_KEY}\b`, flagName],
  [String.raw`(?<=(?:[Ss]et|the option|entry of) )${KEY}(?= to\b| or | does | must )`, flagName],
  [String.raw`(?<=^|\. )${KEY}(?= must | names | holds | sets |, )`, flagName],
  ["^brbvs(?= needs)", () => "select"],
  [String.raw`as toJSON\(\) gives it`, () => "as bisurv writes it"],
  ["with a checkpoint", () => "with --checkpoint"],
  ["pivotPairs", () => "the library's pivotPairs"],
];

export function inTermsOfFlags(message: string): string {
  const anyRule = new RegExp(RULES.map(([pattern], i) => `(?<rule${i}>${pattern})`).join("|"), "gm");
  return message.replace(anyRule, (...found) => {
    const [, rewrite] = RULES.find((_, i) => found.at(-1)[`rule${i}`] !== undefined)!;
    // Only the groups of the rule that matched are defined: its whole match, and then its own.
    return rewrite(...found.slice(1, -3).filter((group) => group !== undefined).slice(1));
  });
}

/** For a summary's sentences, which hold the names of columns without quotes. */
export function inTermsOfCommands(sentence: string): string {
  return sentence;
}

/** Tells the user of one of the library's warnings. */
export function warn(warning: string): void {
  say(`Warning: ${inTermsOfFlags(warning)}`);
}
