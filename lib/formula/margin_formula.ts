/** A formula in its place in the model: the response and baseline of a margin, and the columns it may use. */
import { DEFAULT_BASELINE_SIZE } from "../terms/baseline.ts";
import type { Formula } from "./formula.ts";
import { quoteName } from "./names.ts";
import { shown, suggestion } from "../options.ts";
import { deparse, errorAt, namesIn } from "./syntax.ts";
import type { Table } from "../columns/table.ts";

export interface BaselineTerm {
  /** As in "s(t1)" or "s(log(t1))". */
  term: string;
  size: number;
  logTime: boolean;
}

/** Takes the baseline out of the formula of the margin whose time column is `time`, or supplies the default. */
export function splitBaseline(formula: Formula, time: string): { baseline: BaselineTerm; covariates: Formula } {
  const name = quoteName(time), { response, smooths } = formula;
  if (response && deparse(response) !== name) {
    throw errorAt(
      response,
      `This formula is for the outcome whose time is ${shown(time)}, so the left side must be ${name} or empty. ` +
        (response.kind === "call" && response.callee === "Surv"
          ? "Drop Surv(): the status is given with the outcome."
          : "Give the formulas in the order of the outcomes."),
    );
  }
  const [written, second] = smooths.filter(({ monotone }) => monotone);
  const stray = second ??
    (written && ![name, `log(${name})`].includes(deparse(written.argument)) ? written : undefined);
  if (stray) {
    throw errorAt(
      stray.argument,
      `bs = "mpi" marks a margin's one baseline, which here is s(${name}, bs = "mpi") or s(log(${name}), bs = "mpi").`,
    );
  }
  return {
    baseline: {
      term: written?.label ?? `s(${name})`,
      size: written?.k ?? DEFAULT_BASELINE_SIZE,
      logTime: written?.argument.kind === "call",
    },
    covariates: { ...formula, smooths: smooths.filter(({ monotone }) => !monotone) },
  };
}

export function checkDependenceFormula({ response, smooths }: Formula): void {
  const stray = response ?? smooths.find(({ monotone }) => monotone)?.argument;
  if (stray) throw errorAt(stray, 'The dependence formula has no left side and no baseline: write it as "~ age".');
}

/** The columns that a formula's covariates use. Refuses those that the table lacks or that hold an outcome. */
export function covariateColumns({ terms, smooths }: Formula, table: Table, outcomes: readonly string[]): string[] {
  const mentions = [...terms.flat(), ...smooths.map(({ argument }) => argument)].flatMap(namesIn);
  for (const mention of mentions) {
    const { name, source, at } = mention;
    if (outcomes.includes(name)) {
      throw errorAt(
        mention,
        `${shown(name)} is part of an outcome, so it cannot be a covariate. Remove it; a margin's baseline is added ` +
          'by itself, or written with bs = "mpi".',
      );
    }
    if (table.has(name)) continue;
    const unquoted = table.names.find((other) => other.startsWith(name) && source.startsWith(other, at));
    const hint = unquoted ? ` Write ${quoteName(unquoted)}, in backticks.` : suggestion(name, table.names);
    throw errorAt(mention, `The data have no column ${shown(name)}.${hint}`);
  }
  return [...new Set(mentions.map(({ name }) => name))];
}
