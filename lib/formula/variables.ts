/** The variables of a formula: a column, a transform of columns, or factor() or relevel() of either. */
import { InputError } from "../input_error.ts";
import { asFactor, asNumbers, labelsOf, rowsWhere } from "../columns/factors.ts";
import { listed, listedRows, shown } from "../options.ts";
import { deparse, errorAt, parseSyntax, type Syntax } from "./syntax.ts";
import type { Column, FactorColumn } from "../columns/table.ts";
import type { Subset } from "../columns/subset.ts";
import { evaluateTransform } from "./transform.ts";

/** All that is needed to compute a variable again from new data. */
export interface Variable {
  /** The expression, as R prints it. */
  label: string;
  /** A factor's levels; the first is the reference. */
  levels?: string[];
}

/** The values of an expression in the rows that are fitted. Columns named in `factors` are factors. */
export function learnVariable(node: Syntax, data: Subset, factors: readonly string[]): Column {
  const column = evaluate(node, data), label = deparse(node);
  const isFactor = column.kind === "factor" || wrapped(node) || (node.kind === "name" && factors.includes(node.name));
  if (!isFactor) return column;
  const factor = asFactor(column, label);
  return node.kind === "call" && node.callee === "relevel" ? relevelled(factor, node.args[1].value) : factor;
}

/** The values of a fitted variable in other rows. Refuses levels that the fit never saw. */
export function readVariable({ label, levels }: Variable, data: Subset): Column {
  const column = evaluate(parseSyntax(label), data);
  if (!levels) {
    const values = asNumbers(column, label, "It was numeric in the fit.");
    return { kind: "numeric", values: checkFinite(values, label, data) };
  }
  const labels = labelsOf(column), codeOf = new Map<string | null, number>(levels.map((level, code) => [level, code]));
  const unseen = rowsWhere(data.rows, (row) => !codeOf.has(labels[row]));
  if (unseen.length === 0) return { kind: "factor", codes: Int32Array.from(labels, (one) => codeOf.get(one)!), levels };
  throw new InputError(
    `${shown(label)} has the level ${shown(labels[unseen[0]])}, which the fit never saw; see ` +
      `${listedRows(unseen.map((row) => data.origin[row]))}. The known levels are ${listed(levels, 30)}.`,
  );
}

/** The argument of factor() or relevel(), if the expression is one of them. */
function wrapped(node: Syntax): Syntax | undefined {
  if (node.kind !== "call" || !["factor", "as.factor", "relevel"].includes(node.callee)) return;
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

function evaluate(node: Syntax, data: Subset): Column {
  const inner = wrapped(node);
  if (inner) return evaluate(inner, data);
  const column: Column = node.kind === "name"
    ? data.column(node.name)
    : { kind: "numeric", values: evaluateTransform(node, data) };
  if (column.kind === "numeric") checkFinite(column.values, deparse(node), data);
  return column;
}

function checkFinite(values: Float64Array, label: string, data: Subset): Float64Array {
  const bad = rowsWhere(data.rows, (row) => !Number.isFinite(values[row]));
  if (bad.length === 0) return values;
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
