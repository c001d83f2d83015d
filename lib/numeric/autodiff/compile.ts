import * as elementary from "../elementary.ts";
import { derivative, type Expr, type Primitive, variable } from "./expression.ts";

/** Reads its variables from `input` and writes one number per formula to `output`. */
export type Compiled = (input: Float64Array, output: Float64Array) => void;

/** The other primitives are functions of elementary.ts. */
const INLINE: Partial<Record<Primitive, (...args: string[]) => string>> = {
  "+": (a, b) => `${a} + ${b}`,
  "*": (a, b) => `${a} * ${b}`,
  "-": (a) => `-${a}`,
  "1/": (a) => `1 / ${a}`,
  abs: (a) => `Math.abs(${a})`,
  sqrt: (a) => `Math.sqrt(${a})`,
  pick: (a, b, below, otherwise) => `${a} < ${b} ? ${below} : ${otherwise}`,
};

/** What is known at one place in the generated code. */
interface Scope {
  defined: Set<Expr>;
  /** The outcome of each comparison that encloses the place. */
  decided: Map<string, boolean>;
}

/**
 * Turns formulas into one JavaScript function. The source holds only numbers and the library's own operations: no
 * user's text reaches it. Parts that depend only on the input with index `cachedInput` are cached, and recomputed when it changes.
 */
export function compile(formulas: Expr[], cachedInput?: number): Compiled {
  const kept = cachedInput === undefined ? [] : partsFixedBy(variable(cachedInput), formulas);
  // After the kept parts comes the input that they were worked out for.
  const memory = new Float64Array(kept.length + 1).fill(NaN), callees: unknown[] = [];

  const comparison = (left: Expr, right: Expr) => `v${left.id} < v${right.id}`;

  /** Defines `formula` in `lines`, or stops at the first undecided comparison that it needs and returns that. */
  function define(formula: Expr, scope: Scope, lines: string[]): string | undefined {
    if (scope.defined.has(formula)) return;
    const { node } = formula, isKept = kept.includes(formula);
    const needed = node.kind === "apply" ? node.args : node.kind === "branch" ? [node.left, node.right] : [];
    for (const part of isKept ? [] : needed) {
      const undecided = define(part, scope, lines);
      if (undecided) return undecided;
    }
    let value: string;
    if (isKept) value = `memory[${kept.indexOf(formula)}]`;
    else if (node.kind === "constant") value = `${node.value}`;
    else if (node.kind === "variable") value = `input[${node.index}]`;
    else if (node.kind === "apply") {
      const { code } = node.operation, args = node.args.map((arg) => `v${arg.id}`);
      if ("primitive" in code) value = INLINE[code.primitive]?.(...args) ?? `${code.primitive}(${args})`;
      else if ("call" in code) {
        if (!callees.includes(code.call)) callees.push(code.call);
        value = `f${callees.indexOf(code.call)}(${args})`;
      } else {
        const meaning = code.formula(...node.args), undecided = define(meaning, scope, lines);
        if (undecided) return undecided;
        value = `v${meaning.id}`;
      }
    } else {
      const test = comparison(node.left, node.right);
      if (!scope.decided.has(test)) return test;
      const taken = scope.decided.get(test) ? node.below : node.otherwise;
      const undecided = define(taken, scope, lines);
      if (undecided) return undecided;
      value = `v${taken.id}`;
    }
    lines.push(`const v${formula.id} = ${value};`);
    scope.defined.add(formula);
  }

  function block(scope: Scope): string {
    const lines: string[] = [];
    for (const formula of formulas) {
      const test = define(formula, scope, lines);
      if (!test) continue;
      const side = (outcome: boolean) =>
        block({ defined: new Set(scope.defined), decided: new Map(scope.decided).set(test, outcome) });
      return [...lines, `if (${test}) {`, side(true), "} else {", side(false), "}"].join("\n");
    }
    return [...lines, ...formulas.map((formula, i) => `output[${i}] = v${formula.id};`)].join("\n");
  }

  const body = block({ defined: new Set(), decided: new Map() });
  const last = `memory[${kept.length}]`, now = `input[${cachedInput}]`;
  const prelude = kept.length > 0 ? `if (${now} !== ${last}) { refresh(input, memory); ${last} = ${now}; }` : "";
  const source = `return (input, output) => {\n${prelude}\n${body}\n};`;
  const refresh = kept.length > 0 ? compile(kept) : undefined;
  const scope = {
    ...elementary,
    memory,
    refresh,
    ...Object.fromEntries(callees.map((callee, i) => [`f${i}`, callee])),
  };
  return new Function(...Object.keys(scope), source)(...Object.values(scope));
}

/** The largest parts of the formulas that depend on no variable but `input`. */
export function partsFixedBy(input: Expr, formulas: Expr[]): Expr[] {
  const fixed = new Map<Expr, boolean>(), largest = new Set<Expr>();
  function isFixed(formula: Expr): boolean {
    if (fixed.has(formula)) return fixed.get(formula)!;
    const { node } = formula;
    const parts = node.kind === "branch"
      ? [node.left, node.right, node.below, node.otherwise]
      : "args" in node
      ? node.args
      : [];
    const fixedParts = parts.filter(isFixed);
    const answer = node.kind === "variable" ? formula === input : fixedParts.length === parts.length;
    if (!answer) { for (const part of fixedParts) largest.add(part); }
    fixed.set(formula, answer);
    return answer;
  }
  formulas.forEach(isFixed);
  return [...largest].filter(({ node }) => node.kind === "apply" || node.kind === "branch");
}

/** The value, the gradient and the upper triangle of the Hessian by rows: f, f₀, f₁, …, f₀₀, f₀₁, …, f₁₁, … */
export function withDerivatives(formula: Expr, inputs: Expr[]): Expr[] {
  const gradient = inputs.map((input) => derivative(formula, input));
  const hessian = gradient.flatMap((slope, i) => inputs.slice(i).map((input) => derivative(slope, input)));
  return [formula, ...gradient, ...hessian];
}

/** A formula as an ordinary function of numbers, for use outside the hot loops. */
export function toFunction(formula: (...inputs: Expr[]) => Expr): (...inputs: number[]) => number {
  const input = new Float64Array(formula.length), output = new Float64Array(1);
  const run = compile([formula(...Array.from(input, (_, i) => variable(i)))]);
  return (...inputs) => {
    input.set(inputs);
    run(input, output);
    return output[0];
  };
}
