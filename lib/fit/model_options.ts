import { COPULA_CODES, type CopulaCode } from "../copula/copulas.ts";
import { checkChoice, checkNumber, shown } from "../options.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import { InputError } from "../input_error.ts";
import type { CopulaChoice, LinkCode } from "../likelihood/problem.ts";

/** A margin's link: proportional hazards, proportional odds or probit, each also in GJRM's spelling. */
export type Link = "PH" | "PO" | "probit" | "-cloglog" | "-logit" | "-probit";

/** The options that every function of two event times shares. */
export interface ModelOptions {
  /** The two event times. */
  readonly outcomes: readonly Outcome[];
  /** Default: `"N"`, the Gaussian copula. */
  readonly copula?: CopulaCode;
  /** One link for each outcome. Default: `["PH", "PH"]`. */
  readonly margins?: readonly Link[];
  /** Degrees of freedom of the Student t copula. Default: 3. */
  readonly dof?: number;
  /** Numeric columns to treat as factors. Text and categorical columns are factors by themselves. */
  readonly factors?: readonly string[];
}

export const MODEL_KEYS = ["outcomes", "copula", "margins", "dof", "factors"] as const;

const LINK_CODES: Record<Link, LinkCode> = {
  "PH": "PH",
  "PO": "PO",
  "probit": "probit",
  "-cloglog": "PH",
  "-logit": "PO",
  "-probit": "probit",
};

export function checkLink(link: unknown, what: string): LinkCode {
  return LINK_CODES[checkChoice(link, Object.keys(LINK_CODES) as Link[], what)];
}

/** The links and the copula, with defaults filled in. */
export function checkModel(
  { copula = "N", margins = ["PH", "PH"], dof = 3 }: Omit<ModelOptions, "outcomes">,
): { links: [LinkCode, LinkCode]; copula: CopulaChoice } {
  if (!Array.isArray(margins) || margins.length !== 2) {
    throw new InputError(`margins must list two links, as in ["PH", "PO"], but got ${shown(margins)}.`);
  }
  return {
    links: [checkLink(margins[0], "margins[0]"), checkLink(margins[1], "margins[1]")],
    copula: { code: checkChoice(copula, COPULA_CODES, "copula"), dof: checkNumber(dof, "dof", 0.1, 1e6) },
  };
}
