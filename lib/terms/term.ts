/** What every kind of term has in common. A predictor is a list of terms, and on given rows each term is a block. */
import { byReader, labelled, type Prose } from "../diagnostics/message.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { argumentsOf, type Call, countOf, deparse, errorAt, isCall, type Syntax } from "../formula/syntax.ts";
import type { Values, Variable } from "../formula/variables.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { shown } from "../options.ts";
import type { Times } from "../outcome/times.ts";

/** The function of its margin's time that an effect varies with: t, log t or √t. */
export type TimeScale = "linear" | "log" | "sqrt";

/** A term as the formula gives it, before any data are seen. A kind adds its own settings. */
export interface WrittenTerm {
  kind: string;
  /** Its name in tables, as in "s(age)" or "age:sex". */
  label: string;
  /** As a formula spells it, with any settings that are not the default. */
  text: string;
  /** The covariate expressions that it needs. The margin's own time is not among them. */
  variables: Syntax[];
  time?: TimeScale;
  /** Whether the last variable multiplies a smooth, as in s(x, by = g). */
  hasBy?: boolean;
}

/** What a column multiplies: a number, one column of ns() or poly(), or the indicator of a level. */
export interface Part {
  variable: number;
  level?: number;
  column?: number;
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
  time?: TimeScale;
  /** What multiplies a smooth, as in s(x, by = g). It is the last of the variables. */
  by?: Part;
}

/** What a kind adds to a term. It may give the term another label. */
export type Own<Learnt extends Term> = Omit<Learnt, "kind" | "label" | "variables" | "start" | "end"> & {
  label?: string;
};

/** What a term may learn from. */
export interface Learning {
  /** All the equation's variables, and their values in the fitted rows. */
  variables: readonly Variable[];
  values: readonly Values[];
  /** The term's own variables, as indices into those. */
  own: number[];
  /** All the equation's terms in order, with their variables as such indices, and the place of this one. */
  terms: readonly (Pick<WrittenTerm, "kind" | "time" | "hasBy"> & { variables: number[] })[];
  place: number;
  /** How many columns the earlier terms have. */
  columnsBefore: number;
  /** The margin's outcome; absent in the dependence equation. */
  times?: Times;
  warn(diagnostic: Diagnostic): void;
}

/** One kind of term. Throughout, `values` holds all the equation's variables on some rows. */
export interface TermKind<Written extends WrittenTerm = WrittenTerm, Learnt extends Term = Term> {
  /** Whether the term is reported and tested whole, with the smooths, instead of column by column. Such terms come last. */
  smooth?: boolean;
  /** For a ridge, whose coefficients get no tests and whose variables may have gaps. It comes last too. */
  ridgeWidth?(term: Learnt): TermBlock["ridge"];
  /** The term that multiplies these expressions, if it is of this kind. `time` is the margin's time column. */
  read(factors: Syntax[], time?: string): Written | undefined;
  /** Places knots, and names the columns. A written term may become several, as s(x, by = g) does. */
  learn(written: Written, from: Learning): Own<Learnt> | Own<Learnt>[];
  columns(term: Learnt, values: readonly Values[], rows: number): Float64Array[];
  /** Square matrices over the term's columns, each with its own λ. The columns should be of order 1. */
  penalties?(term: Learnt): number[][][];
  /** For a penalised term: the columns that no penalty holds, which must not be collinear with other terms. */
  unpenalised?(term: Learnt): number[];
  /** For an effect that varies with time: what multiplies each column at a time, or the slope of that in time. */
  timeFactors?(term: Learnt, time: number, slope: boolean): ArrayLike<number>;
  /** For such an effect: the columns whose factor is 1 at all times. */
  constantInTime?(term: Learnt): number[];
  /** What the term adds to the predictor with no coefficient. */
  offset?(term: Learnt, values: readonly Values[], rows: number): Float64Array;
  /** The names of the strata, each of which has its own baseline, and each row's index among them. */
  strata?(term: Learnt, values: readonly Values[], rows: number): { names: string[]; codes: Int32Array };
}

/** A term on some rows. */
export interface TermBlock {
  columns: Float64Array[];
  /** Each adds λ β′ matrix β to the penalty. */
  penalties?: number[][][];
  /** If its one penalty is a ridge's. */
  ridge?: "narrow" | "wide";
  /** The term, if its kind's `timeFactors` multiply the columns. */
  varying?: Term;
}

/** An equation's terms on some rows. The intercept and the baseline are not among them. */
export interface Covariates {
  blocks: TermBlock[];
  offset?: Float64Array;
  /** Each row's index among the baseline's strata. */
  stratum?: Int32Array;
}

/** The columns of all blocks, in the order of their coefficients. */
export function columnsOf({ blocks }: Covariates): Float64Array[] {
  return blocks.flatMap(({ columns }) => columns);
}

/** The call to `callee`, if the term is that and nothing else. Refuses one in an interaction; `what` names it. */
export function loneCall(factors: Syntax[], callee: string, what: string): Call | undefined {
  const call = factors.find((node): node is Call => isCall(node, callee));
  if (call && factors.length > 1) throw errorAt(call, `${what} cannot be part of an interaction. Add it with +.`);
  return call;
}

/** The one variable of s(), what multiplies it, its basis as written, and its rank, which is at least `least`. */
export function readSmoothCall(call: Call, least: number, settings: ("k" | "bs" | "by")[] = ["k", "bs"]) {
  const { x, k, bs, by } = argumentsOf(call, ["x", ...settings], 1, "s(age, k = 5)");
  return { label: `s(${deparse(x!)})`, argument: x!, bs, by, k: k && countOf(k, "k", least, LIMITS.smoothRank) };
}

/** The two variables of te(x, z) or s(x, z) with its label, and its only setting, k. */
export function readSurfaceCall(call: Call): { label: string; variables: Syntax[]; k?: Syntax } {
  const [x, z, k, ...others] = call.args, example = `${call.callee}(x, z)`;
  const stray = x.name || !z ? x : z.name ? z : k && k.name !== "k" ? k : others.at(0);
  if (stray) throw errorAt(stray.value, `${example} takes two variables, and then only k =.`);
  if (deparse(x.value) === deparse(z.value)) throw errorAt(z.value, `${example} needs two different variables.`);
  const variables = [x.value, z.value];
  return { label: `${call.callee}(${variables.map(deparse).join(",")})`, variables, k: k?.value };
}

/** The values of the term's variable number `place`, which a spline can be fitted to. */
export function splineValues(
  { label, variables }: WrittenTerm,
  { values, own }: Learning,
  place: number,
): Float64Array {
  const column = values[own[place]], node = variables[place], name = deparse(node);
  const plainly = variables.length > 1
    ? `For a curve in each group, write s(x, by = ${name}).`
    : `Write ${name} without s().`;
  if (column.kind === "factor") throw errorAt(node, `${label} needs numbers, but has a factor. ${plainly}`);
  const first = column.values[0], second = column.values.find((value) => value !== first);
  if (column.values.some((value) => value !== first && value !== second)) return column.values;
  throw errorAt(node, `${label} needs 3 distinct values, but ${shown(name)} has 2. ${plainly}`);
}

/** Whether the equation has a term of one of these kinds in exactly these variables, and with no `by`. */
export function hasTerm({ terms }: Learning, kinds: string[], variables: number[]): boolean {
  return terms.some((term) =>
    kinds.includes(term.kind) && !term.hasBy && term.variables.length === variables.length &&
    variables.every((variable) => term.variables.includes(variable))
  );
}

/** The penalties with these diagonals, leaving out any that holds nothing. */
export function diagonalPenalties(...diagonals: number[][]): number[][][] {
  return diagonals.filter((diagonal) => diagonal.some((entry) => entry > 0))
    .map((diagonal) => diagonal.map((entry, j) => diagonal.map((_, l) => j === l ? entry : 0)));
}

/** A term in a warning: as the formula spells it, but in a report's own words. */
export function termNamed(label: string): Prose {
  return byReader({ script: label, report: labelled(label) });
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
