/** From a formula and data to an equation's blocks, by a recipe that serves again for new data. */
import { columnWarnings } from "../columns/column_warnings.ts";
import type { Subset } from "../columns/subset.ts";
import type { Table } from "../columns/table.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { isBasisCall } from "../formula/bases.ts";
import { parseFormula } from "../formula/formula.ts";
import { quoteName } from "../formula/names.ts";
import { deparse, errorAt, isCall, namesIn, parseSyntax, type Syntax } from "../formula/syntax.ts";
import { learnVariable, readVariable, type Values, type Variable } from "../formula/variables.ts";
import { moments } from "../numeric/dense.ts";
import { shown, suggestion } from "../options.ts";
import type { Times } from "../outcome/times.ts";
import { type BaselineTerm, isBaselineCall, readBaseline } from "./baseline.ts";
import { checkIdentifiable, checkVaries } from "./identifiable.ts";
import { kindOf, readTerm } from "./kinds.ts";
import { checkSize, columnsOf, type Covariates, type Term, type WrittenTerm } from "./term.ts";
import { timeScaleOf } from "./varying.ts";

/** A formula in its place in the model, before any data are seen. */
export interface WrittenEquation {
  source: string;
  /** Smooth terms and ridges come last. */
  terms: WrittenTerm[];
  /** A margin has one, written or not. */
  baseline?: BaselineTerm;
}

/** The covariate part of one equation, as plain data. */
export interface Equation {
  formula: string;
  variables: Variable[];
  terms: Term[];
  /** Each column's mean over the fitted rows. */
  means: number[];
}

/** Reads the formula of the margin whose time column is `time`, or without it that of the dependence. */
export function readEquation(source: unknown, time?: string): WrittenEquation {
  const formula = parseFormula(source), { response } = formula;
  const isBaseline = (factors: Syntax[]) => factors.length === 1 && isBaselineCall(factors[0]);
  const baselines = formula.terms.filter(isBaseline).flat().filter(isBaselineCall);
  // x * log(t1) also gives log(t1) alone, which the baseline holds.
  const isImplied = ([node, ...others]: Syntax[]) =>
    others.length === 0 && timeScaleOf(node, time) && formula.terms.some((own) => own.length > 1 && own.includes(node));
  const terms = formula.terms.filter((factors) => !isBaseline(factors) && !isImplied(factors))
    .map((factors) => readTerm(factors, time)).sort((a, b) => Number(isParametric(b)) - Number(isParametric(a)));
  checkTerms(terms);
  if (time === undefined) {
    const stray = response ?? baselines.at(0)?.args[0].value;
    if (stray) throw errorAt(stray, 'The dependence formula has no left side and no baseline: write it as "~ age".');
    return { source: formula.source, terms };
  }
  if (response && deparse(response) !== quoteName(time)) {
    throw errorAt(
      response,
      `This formula is for the outcome whose time is ${shown(time)}, so the left side must be ${
        quoteName(time)
      } or empty. ` +
        (response.kind === "call" && response.callee === "Surv"
          ? "Drop Surv(): the status is given with the outcome."
          : "Give the formulas in the order of the outcomes."),
    );
  }
  return { source: formula.source, terms, baseline: readBaseline(baselines, time) };
}

function checkTerms(terms: WrittenTerm[]): void {
  const [, secondStrata] = terms.filter((term) => kindOf(term).strata);
  if (secondStrata) {
    throw errorAt(secondStrata.variables[0], "A formula may have one strata() term. Join them, as in strata(a, b).");
  }
  for (const { kind, variables } of terms) {
    const nested = variables.find((node) => isBasisCall(node) || (kind !== "strata" && isCall(node, "strata")));
    if (nested && kind !== "product" && kind !== "varying") {
      throw errorAt(nested, `${deparse(nested)} must be a term of its own, not inside another function.`);
    }
  }
}

/** The columns that an equation's terms use. Refuses those that the table lacks or that hold an outcome. */
export function covariateColumns({ terms }: WrittenEquation, table: Table, outcomes: readonly string[]): string[] {
  const mentions = terms.flatMap(({ variables }) => variables).flatMap(namesIn);
  for (const mention of mentions) {
    const { name, source, at } = mention;
    if (outcomes.includes(name)) {
      throw errorAt(
        mention,
        `${shown(name)} is part of an outcome, so it cannot be a covariate. Remove it; a margin's baseline is added ` +
          'by itself, or written with bs = "mpi". An effect can vary with its own margin\'s time t as x:log(t), ' +
          "x:sqrt(t), x:t or s(log(t), by = x).",
      );
    }
    if (table.has(name)) continue;
    const unquoted = table.names.find((other) => other.startsWith(name) && source.startsWith(other, at));
    const hint = unquoted ? ` Write ${quoteName(unquoted)}, in backticks.` : suggestion(name, table.names);
    throw errorAt(mention, `The data have no column ${shown(name)}.${hint}`);
  }
  return [...new Set(mentions.map(({ name }) => name))];
}

/** Learns levels and knots from `data`. `times` is the margin's outcome in the same rows. */
export function learnEquation(
  written: WrittenEquation,
  data: Subset,
  factors: readonly string[],
  times?: Times,
): { equation: Equation; covariates: Covariates; strata?: string[]; warnings: Diagnostic[] } {
  const byLabel = new Map(written.terms.flatMap(({ variables }) => variables).map((node) => [deparse(node), node]));
  const labels = [...byLabel.keys()], nodes = [...byLabel.values()];
  const places = new Map(labels.map((label, i) => [label, i]));
  const whole = new Set(
    written.terms.filter((term) => !isShrunk(term)).flatMap(({ variables }) => variables.map(deparse)),
  );
  const learnt = nodes.map((node, i) => learnVariable(node, data, factors, !whole.has(labels[i])));
  const variables = learnt.map(({ variable }) => variable), values = learnt.map(({ values }) => values);
  const warnings = [...new Set(nodes.flatMap(plainColumn))].filter((name) => !factors.includes(name))
    .flatMap((name) => columnWarnings(name, data.column(name), data.origin))
    .concat(learnt.flatMap(({ warnings }) => warnings));

  const indexed = written.terms.map(({ kind, time, hasBy, variables }) => (
    { kind, time, hasBy, variables: variables.map((node) => places.get(deparse(node))!) }
  ));
  for (const term of indexed) {
    if (!kindOf(term).offset && !isShrunk(term)) term.variables.forEach((i) => checkVaries(values[i], labels[i]));
  }
  const taken = new Set<string>(), warn = (diagnostic: Diagnostic) => warnings.push(diagnostic);
  const terms = written.terms.flatMap((term, place) => {
    const { kind, label } = term, own = indexed[place].variables;
    const from = { variables, values, terms: indexed, times, warn, own, place, columnsBefore: taken.size };
    return [kindOf(term).learn(term, from)].flat().map((learnt): Term => {
      const start = taken.size;
      checkSize(start + learnt.names.length);
      const names = learnt.names.map((name) => unique(name, taken));
      return { kind, label, variables: own, ...learnt, names, start, end: taken.size };
    });
  });
  const { strata, ...covariates } = blocksOf(terms, values, data.rows);
  const means = columnsOf(covariates).map((column) => moments(column).mean);
  return { equation: { formula: written.source, variables, terms, means }, covariates, strata, warnings };
}

/** The column that a variable takes as it stands, so that a code such as −999 in it would distort the fit. */
export function plainColumn(node: Syntax): string[] {
  if (isCall(node, "ns", "poly", "scale", "cut")) return plainColumn(node.args[0].value);
  return node.kind === "name" ? [node.name] : [];
}

/** Level 1 of x1 and the column x11 would share a name. The later gets a suffix, as from R's make.unique. */
function unique(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let copy = 1; taken.has(name); copy++) name = `${wanted}.${copy}`;
  taken.add(name);
  return name;
}

/**
 * Refuses an equation whose unpenalised columns do not determine their coefficients. Returns warnings. Columns that
 * multiply one function of time are checked among themselves, as the baseline is their intercept.
 */
export function checkEquation({ terms, formula }: Equation, { blocks, stratum }: Covariates): Diagnostic[] {
  const free = terms.flatMap((term, i) => {
    const kind = kindOf(term), constant = kind.constantInTime?.(term) ?? [];
    return (kind.unpenalised?.(term) ?? [...term.names.keys()]).map((j) => ({
      term: kind.smooth ? term.label : term.names[j],
      values: blocks[i].columns[j],
      time: constant.includes(j) ? undefined : term.time,
    }));
  });
  // Each stratum has a level and a course in time of its own.
  const strata = stratum && { term: terms.find((term) => kindOf(term).strata)!.label, codes: stratum };
  return [...Map.groupBy(free, ({ time }) => time).values()]
    .flatMap((columns) => checkIdentifiable(columns, formula, strata));
}

/** The blocks of a fitted equation on any rows, one for each term. */
export function covariatesAt({ terms, variables }: Equation, data: Subset): Covariates {
  const { strata: _, ...covariates } = blocksOf(terms, variables.map((one) => readVariable(one, data)), data.rows);
  return covariates;
}

function blocksOf(terms: Term[], values: Values[], rows: number): Covariates & { strata?: string[] } {
  const offsets = terms.flatMap((term) => kindOf(term).offset?.(term, values, rows) ?? []);
  const [strata] = terms.flatMap((term) => kindOf(term).strata?.(term, values, rows) ?? []);
  return {
    blocks: terms.map((term) => {
      const kind = kindOf(term);
      const columns = kind.columns(term, values, rows);
      return {
        columns,
        penalties: kind.penalties?.(term),
        varying: kind.timeFactors && term,
        ridge: kind.ridgeWidth?.(term),
      };
    }),
    offset: offsets.at(0)?.map((_, row) => offsets.reduce((sum, one) => sum + one[row], 0)),
    stratum: strata?.codes,
    strata: strata?.names,
  };
}

/** Whether a term is reported and tested whole, instead of column by column. */
export function isSmooth(term: { kind: string }): boolean {
  return kindOf(term).smooth ?? false;
}

/** Whether a term is a ridge, which has no tests. */
export function isShrunk(term: { kind: string }): boolean {
  return kindOf(term).ridgeWidth !== undefined;
}

function isParametric(term: { kind: string }): boolean {
  return !isSmooth(term) && !isShrunk(term);
}

/** The columns of the data that only ridges use. A gap in one of them loses no row. */
export function columnsWithGapsAllowed(formulas: readonly WrittenEquation[]): Set<string> {
  const terms = formulas.flatMap(({ terms }) => terms);
  const columnsOfTerms = (shrunk: boolean) =>
    new Set(
      terms.filter((term) => isShrunk(term) === shrunk).flatMap(({ variables }) => variables).flatMap(namesIn)
        .map(({ name }) => name),
    );
  return columnsOfTerms(true).difference(columnsOfTerms(false));
}

/** Whether a term's effect changes with time. */
export function variesWithTime({ time }: Term): boolean {
  return time !== undefined;
}

/** The columns that are reported one by one. They are the equation's first; `index` is the place within the term. */
export function parametricColumns({ terms }: Equation): { name: string; term: Term; index: number }[] {
  return terms.filter(isParametric).flatMap((term) => term.names.map((name, index) => ({ name, term, index })));
}

/** The columns of the data that a variable is computed from. */
export function columnsIn({ label }: Variable): string[] {
  return namesIn(parseSyntax(label)).map(({ name }) => name);
}
