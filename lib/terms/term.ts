/** What every kind of term has in common. A predictor is a list of terms, and on given rows each term is a block. */
import type { Column } from "../columns/table.ts";
import { deparse, errorAt, type Syntax } from "../formula/syntax.ts";
import type { Variable } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import type { Times } from "../outcome/times.ts";

/** A term as the formula gives it, before any data are seen. A kind adds its own settings. */
export interface WrittenTerm {
  kind: string;
  /** Its name in tables, as in "s(age)" or "age:sex". */
  label: string;
  /** As a formula spells it, with any settings that are not the default. */
  text: string;
  /** The covariate expressions that it needs. The margin's own time is not among them. */
  variables: Syntax[];
}

/** A term with all that it has learnt from the fitted rows, as plain data. It is saved with the fit. */
export interface Term {
  kind: string;
  label: string;
  /** Indices into the equation's variables. */
  variables: number[];
  /** The name of each column. */
  names: string[];
  /** Where its columns begin and end among the equation's. */
  start: number;
  end: number;
}

/** What a term may learn from. */
export interface Learning {
  /** All the equation's variables, and their values in the fitted rows. */
  variables: readonly Variable[];
  values: readonly Column[];
  /** The term's own variables, as indices into those. */
  own: number[];
  /** All the equation's terms in order, with their variables as such indices, and the place of this one. */
  terms: readonly { kind: string; variables: number[] }[];
  place: number;
  /** How many columns the earlier terms have. */
  columnsBefore: number;
  /** The margin's outcome; absent in the dependence equation. */
  times?: Times;
  warn(message: string): void;
}

/** One kind of term. Throughout, `values` holds all the equation's variables on some rows. */
export interface TermKind<Written extends WrittenTerm = WrittenTerm, Learnt extends Term = Term> {
  /** Whether the term is reported and tested whole, with the smooths, instead of column by column. Such terms come last. */
  smooth?: boolean;
  /** The term that multiplies these expressions, if it is of this kind. `time` is the margin's time column. */
  read(factors: Syntax[], time?: string): Written | undefined;
  /** Places knots, and names the columns. */
  learn(written: Written, from: Learning): Omit<Learnt, "kind" | "label" | "variables" | "start" | "end">;
  columns(term: Learnt, values: readonly Column[], rows: number): Float64Array[];
  /** Square matrices over the term's columns, each with its own λ. The columns should be of order 1. */
  penalties?(term: Learnt): number[][][];
  /** For a penalised term: the columns that no penalty holds, which must not be collinear with other terms. */
  unpenalised?(term: Learnt): number[];
  /** For an effect that varies with time: what multiplies each column at a time, or the slope of that in time. */
  timeFactors?(term: Learnt, time: number, slope: boolean): ArrayLike<number>;
  /** What the term adds to the predictor with no coefficient. */
  offset?(term: Learnt, values: readonly Column[], rows: number): Float64Array;
  /** The names of the strata, each of which has its own baseline, and each row's index among them. */
  strata?(term: Learnt, values: readonly Column[], rows: number): { names: string[]; codes: Int32Array };
}

/** A term on some rows. */
export interface Block {
  columns: Float64Array[];
  /** Each adds λ β′ matrix β to the penalty. */
  penalties?: number[][][];
  /** The term, if its kind's `timeFactors` multiply the columns. */
  varying?: Term;
}

/** An equation's terms on some rows. The intercept and the baseline are not among them. */
export interface Covariates {
  blocks: Block[];
  offset?: Float64Array;
  /** Each row's index among the baseline's strata. */
  stratum?: Int32Array;
}

/** The columns of all blocks, in the order of their coefficients. */
export function columnsOf({ blocks }: Covariates): Float64Array[] {
  return blocks.flatMap(({ columns }) => columns);
}

export type Call = Syntax & { kind: "call" };

export function isCall(node: Syntax, callee: string): node is Call {
  return node.kind === "call" && node.callee === callee;
}

/** The call to `callee`, if the term is that and nothing else. Refuses one in an interaction; `what` names it. */
export function loneCall(factors: Syntax[], callee: string, what: string): Call | undefined {
  const call = factors.find((node) => isCall(node, callee));
  if (call && factors.length > 1) throw errorAt(call, `${what} cannot be part of an interaction. Add it with +.`);
  return call;
}

/** The one variable of s(), its basis as written, and its rank, which must be at least `least`. */
export function readSmoothCall({ args: [first, ...settings] }: Call, least: number) {
  const setting = (name: string) => settings.find((one) => one.name === name)?.value;
  const stray = first.name
    ? first
    : settings.find(({ name, value }) => (name !== "k" && name !== "bs") || setting(name) !== value);
  if (stray) throw errorAt(stray.value, "s() takes one variable, and then only k = and bs =, each once.");
  const k = setting("k");
  if (k && !(k.kind === "number" && Number.isInteger(k.value) && k.value >= least && k.value <= LIMITS.smoothRank)) {
    throw errorAt(k, `k must be a whole number from ${least} to ${LIMITS.smoothRank}.`);
  }
  const argument = first.value;
  return {
    label: `s(${deparse(argument)})`,
    argument,
    bs: setting("bs"),
    k: k?.kind === "number" ? k.value : undefined,
  };
}

/** "s(age).1", "s(age).2", … */
export function numbered(label: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${label}.${i + 1}`);
}

export function checkSize(columns: number): void {
  if (columns <= LIMITS.equationCoefficients) return;
  throw new InputError(
    `An equation may have ${LIMITS.equationCoefficients} coefficients, and this one has at least ${columns}. ` +
      "Use fewer terms or levels.",
  );
}
