/** The variables of a formula: a column or a transform of columns, perhaps made into a factor or a basis. */
import { asFactor, asNumbers, isMissing, labelsOf, rowsWhere } from "../columns/factors.ts";
import { type Subset, subsetOf } from "../columns/subset.ts";
import type { Column, FactorColumn, NumericColumn, Table } from "../columns/table.ts";
import { type Diagnostic, warning } from "../diagnostics/diagnostic.ts";
import { labelled, message } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { areFinite } from "../numeric/dense.ts";
import { listed, listedRows, shown, suggestion } from "../options.ts";
import { basisOf, isBasisCall } from "./bases.ts";
import { cut } from "./cut.ts";
import { type Call, deparse, errorAt, isCall, namesIn, parseSyntax, type Syntax } from "./syntax.ts";
import { evaluateTransform, type Scope } from "./transform.ts";

/** All that is needed to compute a variable again from new data. */
export interface Variable {
  /** The expression, as R prints it. */
  label: string;
  /** A factor's levels; the first is the reference. */
  levels?: string[];
  /** A number's least and greatest value in the fitted rows. Fits saved in format 1 lack it. */
  range?: [number, number];
  /** Knots, breaks, means and scales from the fitted rows, by the call that needs them. */
  learnt?: Scope["learnt"];
  /** The columns that are compared with text, as in I(arm == "drug"), and their levels in the fitted rows. */
  compared?: { column: string; levels: string[] }[];
  /** Whether it may be missing, as in ridge(). Its values are then NaN, or the code −1. */
  allowsGaps?: boolean;
}

/** A variable in some rows. For ns(x) and poly(x), `values` holds x and `basis` the columns. */
export type Values = Column & { basis?: Float64Array[] };

interface RowScope extends Scope {
  data: Subset;
}

/** A variable and its values in the rows that are fitted. Columns named in `factors` are factors. */
export function learnVariable(
  node: Syntax,
  data: Subset,
  factors: readonly string[],
  allowsGaps: boolean = false,
): { variable: Variable; values: Values; warnings: Diagnostic[] } {
  if (allowsGaps) {
    const { known, spread } = aroundGaps(node, data);
    const { variable, values, warnings } = learnVariable(node, known, factors);
    return { variable: { ...variable, allowsGaps }, values: spread(values), warnings };
  }
  const learnt = {}, compared = new Map<string, string[]>(), label = deparse(node);
  const warnings: Diagnostic[] = [];
  const onCompared = (name: string, text: string) => {
    const column = data.column(name);
    // Among numbers, a value that the fit never saw is no misspelling.
    if (column.kind !== "factor") return;
    compared.set(name, [...column.levels]);
    if (column.levels.includes(text)) return;
    warnings.push(
      warning(
        "value-never-seen",
        "serious",
        { term: label, column: name, value: text },
        message`In ${label}, no row has ${shown(text)} for ${labelled(name)}.${suggestion(text, column.levels)}`,
      ),
    );
  };
  let values = evaluate(node, { data, learnt, onCompared });
  if (values.kind === "factor" || wrapped(node) || (node.kind === "name" && factors.includes(node.name))) {
    values = asFactor(values, label);
    if (isCall(node, "relevel")) values = relevelled(values, node.args[1].value);
  }
  const variable: Variable = values.kind === "factor"
    ? { label, levels: [...values.levels] }
    : { label, range: rangeOf(values.values) };
  if (Object.keys(learnt).length > 0) variable.learnt = learnt;
  if (compared.size > 0) variable.compared = [...compared].map(([column, levels]) => ({ column, levels }));
  return { variable, values, warnings };
}

/** The values of a fitted variable in other rows. Refuses levels that the fit never saw. */
export function readVariable(variable: Variable, data: Subset): Values {
  const { label, levels, learnt, compared = [], allowsGaps } = variable;
  if (allowsGaps) {
    const { known, spread } = aroundGaps(parseSyntax(label), data);
    return spread(readVariable({ ...variable, allowsGaps: false }, known));
  }
  for (const { column, levels } of compared) withLevels(data.column(column), levels, column, data);
  const column = evaluate(parseSyntax(label), { data, learnt: { ...learnt } });
  if (levels) return withLevels(column, levels, label, data);
  if (column.kind === "numeric") return column;
  return { kind: "numeric", values: checkFinite(asNumbers(column, label, "It was numeric in the fit."), label, data) };
}

/** The rows that have every column of an expression, and the way from its values there to those in all rows. */
function aroundGaps(node: Syntax, data: Subset): { known: Subset; spread(values: Values): Values } {
  const columns = namesIn(node).map(({ name }) => data.column(name));
  const rows = rowsWhere(data.rows, (row) => !columns.some((column) => isMissing(column, row)));
  if (rows.length === data.rows) return { known: data, spread: (values) => values };
  const scattered = <List extends Float64Array | Int32Array>(own: List, all: List) => {
    rows.forEach((row, i) => all[row] = own[i]);
    return all;
  };
  return {
    known: { ...subsetOf(data, rows), origin: rows.map((row) => data.origin[row]) },
    spread: (own) =>
      own.kind === "factor"
        ? { ...own, codes: scattered(own.codes, new Int32Array(data.rows).fill(-1)) }
        : { ...own, values: scattered(own.values, new Float64Array(data.rows).fill(NaN)) },
  };
}

/** A fitted numeric variable at some values: its own or, for ns(x) and poly(x), those of x. */
export function variableAt({ label, learnt }: Variable, values: Float64Array): Values {
  const node = parseSyntax(label);
  // All that a basis takes from the data has been learnt, so it needs no table.
  const basis = isBasisCall(node) ? basisOf(node, values, { data: {} as Table, learnt: { ...learnt } }) : undefined;
  return { kind: "numeric", values, basis };
}

/** Whether a factor is made by cut(), so that its columns hold measurements and not categories. */
export function isBanded({ label }: Variable): boolean {
  const isCut = (node: Syntax): boolean =>
    node.kind === "call" && (node.callee === "cut" || node.args.some(({ value }) => isCut(value)));
  return isCut(parseSyntax(label));
}

export function rangeOf(values: Float64Array): [number, number] {
  let least = Infinity, most = -Infinity;
  for (let row = 0; row < values.length; row++) {
    if (values[row] < least) least = values[row];
    if (values[row] > most) most = values[row];
  }
  return [least, most];
}

function withLevels(column: Column, levels: string[], label: string, data: Subset): FactorColumn {
  const labels = labelsOf(column);
  const codeOf = new Map<string | null, number>(levels.map((level, code) => [level, code]));
  const codes = new Int32Array(data.rows);
  for (let row = 0; row < codes.length; row++) codes[row] = codeOf.get(labels[row]) ?? -1;
  if (!codes.includes(-1)) return { kind: "factor", codes, levels };
  const unseen = rowsWhere(data.rows, (row) => codes[row] < 0);
  throw new InputError(
    `${shown(label)} has the level ${shown(labels[unseen[0]])}, which the fit never saw; see ` +
      `${listedRows(unseen.map((row) => data.origin[row]))}. The known levels are ${listed(levels, 30)}.`,
  );
}

/** The argument of factor() or relevel(), if the expression is one of them. */
function wrapped(node: Syntax): Syntax | undefined {
  if (!isCall(node, "factor", "as.factor", "relevel")) return;
  const [first, second] = node.args;
  if (node.callee !== "relevel" && node.args.length > 1) {
    throw errorAt(
      second.value,
      'factor() takes one variable. To choose the reference level, use relevel(x, ref = "a").',
    );
  }
  if (node.callee === "relevel" && (node.args.length !== 2 || (second.name ?? "ref") !== "ref")) {
    throw errorAt(node, 'relevel() takes a variable and its reference level, as in relevel(arm, ref = "placebo").');
  }
  return first.value;
}

/** ns(), poly() and strata() are read only at the top, where `nested` is false. */
function evaluate(node: Syntax, scope: RowScope, nested: boolean = false): Values {
  const inner = wrapped(node), { data } = scope;
  if (inner) return evaluate(inner, scope, true);
  if (node.kind === "name") {
    const column = data.column(node.name);
    if (column.kind === "numeric") checkFinite(column.values, deparse(node), data);
    return column;
  }
  const numbers = (node: Syntax): NumericColumn => (
    { kind: "numeric", values: checkFinite(evaluateTransform(node, scope), deparse(node), data) }
  );
  if (node.kind !== "call") return numbers(node);
  const first = node.args[0].value;
  if (node.callee === "cut") return cut(node, numbers(first).values, scope, data.origin);
  if (node.callee === "strata" && !nested) return crossed(node, scope);
  if (nested || !isBasisCall(node)) return numbers(node);
  const x = numbers(first), basis = basisOf(node, x.values, scope);
  return { ...x, basis: basis.map((column) => checkFinite(column, deparse(node), data)) };
}

/**
 * The combinations of levels that occur, as "a, x". As in R, the variables are named too, as in "g=a, h=1", if any was
 * a number in the fitted rows.
 */
function crossed(call: Call, scope: RowScope): FactorColumn {
  const named = call.args.find(({ name }) => name !== undefined);
  if (named) throw errorAt(named.value, "strata() takes only variables, as in strata(site, sex).");
  const nodes = call.args.map(({ value }) => value), columns = nodes.map((node) => evaluate(node, scope, true));
  const hasNumber = columns.some(({ kind }, i) => kind === "numeric" && !wrapped(nodes[i]));
  const [withNames] = scope.learnt[deparse(call)] ??= [Number(hasNumber)];
  const factors = columns.map((column, i) => asFactor(column, deparse(nodes[i])));
  const prefixes = nodes.map((node) => withNames ? `${deparse(node)}=` : "");
  const keys = Array.from(factors[0].codes, (_, row) => factors.map(({ codes }) => codes[row]).join());
  const combinations = [...new Set(keys)].map((key) => key.split(",").map(Number))
    .sort((a, b) => a.reduce((order, code, i) => order || code - b[i], 0));
  const codeOf = new Map(combinations.map((codes, place) => [codes.join(), place]));
  const levels = combinations.map((codes) => codes.map((code, i) => prefixes[i] + factors[i].levels[code]).join(", "));
  if (new Set(levels).size < levels.length) {
    throw errorAt(call, "Two of these strata would have the same name. Remove the commas from the levels.");
  }
  return { kind: "factor", levels, codes: Int32Array.from(keys, (key) => codeOf.get(key)!) };
}

function checkFinite(values: Float64Array, label: string, data: Subset): Float64Array {
  if (areFinite(values)) return values;
  const bad = rowsWhere(data.rows, (row) => !Number.isFinite(values[row]));
  throw new InputError(
    `${shown(label)} is ${values[bad[0]]} in ${listedRows(bad.map((row) => data.origin[row]))}, where a finite ` +
      "number is needed. Correct these rows, or use a transform that is defined for them, such as log(x + 1).",
  );
}

function relevelled(factor: FactorColumn, reference: Syntax): FactorColumn {
  const first = reference.kind === "text" ? factor.levels.indexOf(reference.value) : -1;
  if (first < 0) throw errorAt(reference, `ref must be a level in quotes: one of ${listed(factor.levels, 30)}.`);
  return {
    kind: "factor",
    codes: factor.codes.map((code) => code === first ? 0 : code < first ? code + 1 : code),
    levels: [factor.levels[first], ...factor.levels.toSpliced(first, 1)],
  };
}
