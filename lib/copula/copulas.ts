import { argument, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { listed, shown, suggestion } from "../options.ts";
import { AMH } from "./amh.ts";
import { CLAYTON } from "./clayton.ts";
import type { Copula } from "./copula.ts";
import type { Family } from "./family.ts";
import { FGM } from "./fgm.ts";
import { FRANK } from "./frank.ts";
import { GALAMBOS } from "./galambos.ts";
import { GAUSSIAN } from "./gaussian.ts";
import { GUMBEL, HOUGAARD } from "./gumbel.ts";
import { INDEPENDENCE } from "./independence.ts";
import { JOE } from "./joe.ts";
import { PLACKETT } from "./plackett.ts";
import { type Degrees, rotated } from "./rotation.ts";
import { studentFamily } from "./student.ts";

/** The least whole number at which Student's t has a finite variance. */
const DEFAULT_DOF = 3;

/** The copulas that have a parameter. A code is a family's letters, followed by the degrees if it can be rotated. */
// deno-fmt-ignore
export const COPULA_CODES = [
  "N", "T", "F", "PL", "AMH", "FGM", "HO",
  "C0", "C90", "C180", "C270",
  "G0", "G90", "G180", "G270",
  "J0", "J90", "J180", "J270",
  "GAL0", "GAL90", "GAL180", "GAL270",
] as const;

/** A copula's short code. `"I"` is independence. */
export type CopulaCode = typeof COPULA_CODES[number] | "I";

const FULL_NAMES = {
  "independence": "I",
  "independent": "I",
  "gaussian": "N",
  "normal": "N",
  "student": "T",
  "frank": "F",
  "plackett": "PL",
  "ali-mikhail-haq": "AMH",
  "farlie-gumbel-morgenstern": "FGM",
  "hougaard": "HO",
  "clayton": "C",
  "gumbel": "G",
  "joe": "J",
  "galambos": "GAL",
} as const;

/** A copula's code, or its family's name with the rotation if any, as in `"clayton"` and `"gumbel180"`. */
export type CopulaName =
  | CopulaCode
  | keyof typeof FULL_NAMES
  | `${"clayton" | "gumbel" | "joe" | "galambos"}${Degrees}`;

/** The code of the copula that a user names. Case does not matter in a full name. */
export function checkCopulaName(value: unknown, what: string): CopulaCode {
  const codes: CopulaCode[] = [...COPULA_CODES, "I"], names = Object.keys(FULL_NAMES);
  if (codes.includes(value as CopulaCode)) return value as CopulaCode;
  const [, name, degrees] = /^([a-z-]+) ?(\d*)$/.exec(typeof value === "string" ? value.toLowerCase() : "") ?? [];
  if (names.includes(name)) {
    const letters = FULL_NAMES[name as keyof typeof FULL_NAMES];
    const code = codes.find((one) => one === letters + degrees || (degrees === "" && one === `${letters}0`));
    if (code) return code;
  }
  throw new InputError(
    message`${argument(what)} must be one of ${listed(codes, codes.length)}, or a full name such as "clayton" or
      "gumbel180", but got ${shown(value)}.${suggestion(value, [...codes, ...names])}`,
  );
}

const FAMILIES: Record<string, Family | ((dof: number) => Family)> = {
  N: GAUSSIAN,
  T: studentFamily,
  F: FRANK,
  PL: PLACKETT,
  AMH,
  FGM,
  HO: HOUGAARD,
  C: CLAYTON,
  G: GUMBEL,
  J: JOE,
  GAL: GALAMBOS,
};

const copulas = new Map<string, Copula>();

/** The same choice always gives the same object. Only Student's t reads `dof`. */
export function copulaFor({ code, dof = DEFAULT_DOF }: { code: CopulaCode; dof?: number }): Copula {
  if (code === "I") return INDEPENDENCE;
  const [letters, degrees = 0] = code.split(/(\d+)/), family = FAMILIES[letters];
  const key = typeof family === "function" ? `${code} ${dof}` : code;
  if (!copulas.has(key)) {
    copulas.set(key, rotated(code, typeof family === "function" ? family(dof) : family, Number(degrees) as Degrees));
  }
  return copulas.get(key)!;
}
