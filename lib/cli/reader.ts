/** The library's messages name its options and functions. The command line reads its flags and commands for them. */
import { type Reader, SCRIPT, type Value } from "../diagnostics/message.ts";
import { COMMANDS, flagsOf } from "./commands.ts";
import { flagName, typedList } from "./flag.ts";

const FLAGS = new Set(Object.values(COMMANDS).flatMap((command) => Object.keys(flagsOf(command))));

/** Options whose flags have other names. */
const RENAMED = new Map([["formulas", "formula"]]);

/** Options that hold further options, each with a flag of its own. */
const GROUPS = ["covariates", "given", "outcome"];

const ORDINALS = ["first", "second", "third"];

/** What does the work of each of the library's functions. */
const FUNCTIONS: Record<string, string> = {
  selectCovariates: "--method joint",
  scanCovariates: "bisurv scan",
  fitCopula: "bisurv fit --model copula",
  fitIllnessDeath: "bisurv fit --model illnessDeath",
  fitMargin: "bisurv fit with one --time",
  compareCopulas: "bisurv compare copulas",
  selectLinks: "bisurv compare links",
  likelihoodRatioTest: "compare fits --test lr",
  vuongTest: "compare fits --test vuong",
  crossValidate: "--folds",
  checkProportional: "bisurv table proportional",
  checkCopula: "bisurv table copula-check",
  kaplanMeier: "bisurv table km",
  assess: "bisurv table validation",
  plotConditionalSurvival: "plot conditional",
  plotJointSurvival: "plot joint",
  plotCopulaCheck: "plot copula-check",
  plotKaplanMeier: "plot km",
  pivotPairs: "--long-id with --long-by",
  brbvs: "BRBVS",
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

export const COMMAND: Reader = {
  kind: "command",
  code(code) {
    if (code.kind === "function") return Object.hasOwn(FUNCTIONS, code.name) ? FUNCTIONS[code.name] : code.name;
    const flag = code.value === undefined ? flagAt(code.path) : flagWith(code.path, code.value);
    return flag ?? SCRIPT.code(code);
  },
};

function flagFor(key: string): string | undefined {
  const name = RENAMED.get(key) ?? key;
  return FLAGS.has(name) ? flagName(name) : undefined;
}

/** What the user typed for an option such as `level`, `margins[1]`, `outcomes[0].time` or `per.age`. */
function flagAt(path: string): string | undefined {
  const [, key = "", index, member] = path.match(/^(\w+)(?:\[(\d+)\])?(?:\.(.+))?$/s) ?? [];
  const ordinal = ORDINALS[Number(index)];
  if (key === "outcomes" && index !== undefined) {
    const outcome = `the ${ordinal} outcome`;
    return member === undefined ? outcome : `${flagName(member)} of ${outcome}`;
  }
  if (key === "competing" && member !== undefined) {
    return member === "event" || member === "label" ? `--competing-${member}` : "--competing";
  }
  if (member !== undefined && GROUPS.includes(key)) return flagAt(member);
  const flag = flagFor(key);
  if (flag === undefined) return;
  if (member !== undefined) return `${flag} of ${JSON.stringify(member)}`;
  if (index === undefined) return flag;
  if (key === "margins") return `${flag} of the ${ordinal} outcome`;
  if (key === "formulas") return `the ${ordinal} ${flag}`;
  return `Entry ${Number(index) + 1} of ${flag}`;
}

function flagWith(key: string, value: Value): string | undefined {
  const flag = flagFor(key);
  if (flag === undefined) return;
  if (key === "shared" && value === "coefficients") return "--shared-coefficients";
  if (value === true) return flag;
  if (value === false) return flagFor(`no${key[0].toUpperCase()}${key.slice(1)}`) ?? `no ${flag}`;
  if (typeof value !== "object") return `${flag} ${JSON.stringify(value)}`;
  if (key === "id" && value.length === 2) return `--fid ${JSON.stringify(value[0])} --id ${JSON.stringify(value[1])}`;
  if (key === "formulas") return value.map((formula) => `${flag} ${JSON.stringify(formula)}`).join(" ");
  return `${flag} ${JSON.stringify(typedList(value))}`;
}
