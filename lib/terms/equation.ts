/** From a formula and data to an equation's blocks, by a recipe that serves again for new data. */
import { columnWarnings } from "../columns/column_warnings.ts";
import type { Subset } from "../columns/subset.ts";
import type { Column, Table } from "../columns/table.ts";
import { parseFormula } from "../formula/formula.ts";
import { quoteName } from "../formula/names.ts";
import { deparse, errorAt, namesIn, parseSyntax, type Syntax } from "../formula/syntax.ts";
import { learnVariable, readVariable, type Variable } from "../formula/variables.ts";
import { moments } from "../numeric/dense.ts";
import { shown, suggestion } from "../options.ts";
import type { Times } from "../outcome/times.ts";
import { type BaselineTerm, isBaselineCall, readBaseline } from "./baseline.ts";
import { checkIdentifiable, checkVaries } from "./identifiable.ts";
import { kindOf, readTerm } from "./kinds.ts";
import { checkSize, columnsOf, type Covariates, type Term, type WrittenTerm } from "./term.ts";

/** A formula in its place in the model, before any data are seen. */
export interface WrittenEquation {
  source: string;
  /** Smooth terms come last. */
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
  const terms = formula.terms.filter((factors) => !isBaseline(factors)).map((factors) => readTerm(factors, time))
    .sort((a, b) => Number(isSmooth(a)) - Number(isSmooth(b)));
  const [, secondStrata] = terms.filter((term) => kindOf(term).strata);
  if (secondStrata) throw errorAt(secondStrata.variables[0], "A formula may have one strata() term.");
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

/** The columns that an equation's terms use. Refuses those that the table lacks or that hold an outcome. */
export function covariateColumns({ terms }: WrittenEquation, table: Table, outcomes: readonly string[]): string[] {
  const mentions = terms.flatMap(({ variables }) => variables).flatMap(namesIn);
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

/** Learns levels and knots from `data`. `times` is the margin's outcome in the same rows. */
export function learnEquation(
  written: WrittenEquation,
  data: Subset,
  factors: readonly string[],
  times?: Times,
): { equation: Equation; covariates: Covariates; strata?: string[]; warnings: string[] } {
  const byLabel = new Map(written.terms.flatMap(({ variables }) => variables).map((node) => [deparse(node), node]));
  const labels = [...byLabel.keys()], nodes = [...byLabel.values()];
  const values = nodes.map((node) => learnVariable(node, data, factors));
  const variables = values.map((column, i): Variable =>
    column.kind === "factor" ? { label: labels[i], levels: [...column.levels] } : { label: labels[i] }
  );
  const warnings = nodes.flatMap((node) => node.kind === "name" && !factors.includes(node.name) ? [node.name] : [])
    .flatMap((name) => columnWarnings(name, data.column(name), data.origin));

  const indexed = written.terms.map(({ kind, label, variables }) => (
    { kind, label, variables: variables.map((node) => labels.indexOf(deparse(node))) }
  ));
  for (const term of indexed) {
    if (!kindOf(term).offset) term.variables.forEach((i) => checkVaries(values[i], labels[i]));
  }
  const taken = new Set<string>(),
    from = { variables, values, terms: indexed, times, warn: warnings.push.bind(warnings) };
  const terms = indexed.map((term, place): Term => {
    const start = taken.size;
    const learnt = kindOf(term).learn(written.terms[place], {
      ...from,
      own: term.variables,
      place,
      columnsBefore: start,
    });
    checkSize(start + learnt.names.length);
    return { ...term, ...learnt, names: learnt.names.map((name) => unique(name, taken)), start, end: taken.size };
  });
  const { strata, ...covariates } = blocksOf(terms, values, data.rows);
  const means = columnsOf(covariates).map((column) => moments(column).mean);
  return { equation: { formula: written.source, variables, terms, means }, covariates, strata, warnings };
}

/** Level 1 of x1 and the column x11 would share a name. The later gets a suffix, as from R's make.unique. */
function unique(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let copy = 1; taken.has(name); copy++) name = `${wanted}.${copy}`;
  taken.add(name);
  return name;
}

/** Refuses an equation whose unpenalised columns do not determine their coefficients. Returns warnings. */
export function checkEquation({ terms, formula }: Equation, { blocks, stratum }: Covariates): string[] {
  const columns = terms.flatMap((term, i) => {
    const kind = kindOf(term), own = blocks[i].columns;
    if (kind.timeFactors) return [];
    // Each stratum after the first has a level of its own.
    const levels = kind.strata ? [...new Set(stratum)].slice(1) : [];
    return [
      ...levels.map((level) => ({
        term: term.label,
        values: Float64Array.from(stratum!, (one) => Number(one === level)),
      })),
      ...(kind.unpenalised?.(term) ?? [...own.keys()])
        .map((j) => ({ term: kind.smooth ? term.label : term.names[j], values: own[j] })),
    ];
  });
  return checkIdentifiable(columns, formula);
}

/** The blocks of a fitted equation on any rows, one for each term. */
export function covariatesAt({ terms, variables }: Equation, data: Subset): Covariates {
  const { strata: _, ...covariates } = blocksOf(terms, variables.map((one) => readVariable(one, data)), data.rows);
  return covariates;
}

function blocksOf(terms: Term[], values: Column[], rows: number): Covariates & { strata?: string[] } {
  const offsets = terms.flatMap((term) => kindOf(term).offset?.(term, values, rows) ?? []);
  const [strata] = terms.flatMap((term) => kindOf(term).strata?.(term, values, rows) ?? []);
  return {
    blocks: terms.map((term) => {
      const kind = kindOf(term);
      const columns = kind.columns(term, values, rows);
      return { columns, penalties: kind.penalties?.(term), varying: kind.timeFactors && term };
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

/** The columns that are reported one by one. They are the equation's first; `index` is the place within the term. */
export function parametricColumns({ terms }: Equation): { name: string; term: Term; index: number }[] {
  return terms.filter((term) => !isSmooth(term)).flatMap((term) =>
    term.names.map((name, index) => ({ name, term, index }))
  );
}

/** The columns of the data that a variable is computed from. */
export function columnsIn({ label }: Variable): string[] {
  return namesIn(parseSyntax(label)).map(({ name }) => name);
}
