/** Arithmetic in formulas, such as log(nodes + 1). mathjs evaluates a tree built here, never the user's text. */
import { createRequire } from "node:module";
import type { MathJsInstance, MathNode } from "mathjs";
import { asNumbers, labelsOf } from "../columns/factors.ts";
import { suggestion } from "../options.ts";
import { errorAt, type Syntax } from "./syntax.ts";
import type { Table } from "../columns/table.ts";

/** R's name for each allowed function, with that of mathjs and the least and most arguments. */
const FUNCTIONS = new Map<string, [string, number, number]>([
  ...["sqrt", "exp", "expm1", "log1p", "log2", "log10", "abs", "sign", "floor", "sin", "cos", "tan", "tanh"]
    .map((name): [string, [string, number, number]] => [name, [name, 1, 1]]),
  ["I", ["unaryPlus", 1, 1]],
  ["as.numeric", ["unaryPlus", 1, 1]],
  ["log", ["log", 1, 2]],
  ["ceiling", ["ceil", 1, 1]],
  ["pmin", ["min", 2, 10]],
  ["pmax", ["max", 2, 10]],
]);

const UNARY: Record<string, string> = { "-": "unaryMinus", "+": "unaryPlus" };
const BINARY: Record<string, string> = {
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
  "^": "pow",
  "%%": "mod",
};

/** Not left to mathjs, which compares with a tolerance and takes NaN for false. */
const TESTS: Record<string, (a: number, b: number) => boolean> = {
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "&": (a, b) => a !== 0 && b !== 0,
  "|": (a, b) => a !== 0 || b !== 0,
  "!": (a) => a === 0,
};

/** These replace those of mathjs, whose tolerance would band floor(x / 0.1) otherwise than R does. */
const EXACT = { floor: Math.floor, ceil: Math.ceil, min: Math.min, max: Math.max };

/** Loaded on first use, as it takes half a second, and synchronously, as predicting from a saved fit is. */
function mathjs(): MathJsInstance {
  return createRequire(import.meta.url)("mathjs/number");
}

/** Never called: `deno pack` lists a package's dependencies from its imports, and does not see a `require`. */
const _declareDependency = () => import("mathjs/number");

/** The value of an expression in each row. It may be NaN or infinite. */
export function evaluateTransform(expression: Syntax, table: Table): Float64Array {
  const { ConstantNode, FunctionNode, SymbolNode } = mathjs();
  const inputs = new Map<string, Float64Array>(), scope = new Map<string, unknown>(Object.entries(EXACT));

  const call = (name: string, args: MathNode[]) => new FunctionNode(new SymbolNode(name), args);

  function input(values: Float64Array): MathNode {
    const name = `input${inputs.size}`;
    inputs.set(name, values);
    return new SymbolNode(name);
  }

  function test(operator: string): string {
    const name = `test${scope.size}`;
    scope.set(name, (a: number, b = 0) => Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(TESTS[operator](a, b)));
    return name;
  }

  function translate(node: Syntax): MathNode {
    if (node.kind === "number") return new ConstantNode(node.value);
    if (node.kind === "group") return translate(node.inner);
    if (node.kind === "name") {
      return input(asNumbers(table.column(node.name), node.name, "Arithmetic and smooth terms need numbers."));
    }
    if (node.kind === "text") throw errorAt(node, 'Text can only be compared with a column, as in I(arm == "a").');
    if (node.kind === "call") return call(allowedFunction(node), node.args.map(({ value }) => translate(value)));
    const matches = node.kind === "binary" && levelMatches(node, table);
    if (matches) return input(matches);
    const name = node.operator in TESTS ? test(node.operator) : (node.kind === "unary" ? UNARY : BINARY)[node.operator];
    if (!name) throw errorAt(node, `${node.operator} has no meaning in arithmetic.`);
    return call(name, (node.kind === "unary" ? [node.operand] : [node.left, node.right]).map(translate));
  }

  const compiled = translate(expression).compile();
  return Float64Array.from({ length: table.rows }, (_, row) => {
    for (const [name, values] of inputs) scope.set(name, values[row]);
    return Number(compiled.evaluate(scope));
  });
}

function allowedFunction(node: Syntax & { kind: "call" }): string {
  const allowed = FUNCTIONS.get(node.callee), known = [...FUNCTIONS.keys()];
  if (["s", "factor", "relevel"].includes(node.callee)) {
    throw errorAt(node, `${node.callee}() must be a term of its own, not inside another function.`);
  }
  if (!allowed) {
    throw errorAt(
      node,
      `${node.callee}() is not available in formulas.${suggestion(node.callee, [...known, "factor"])} ` +
        `Use s, factor, relevel, ${known.join(", ")}, or compute a new column.`,
    );
  }
  const [name, least, most] = allowed, count = node.args.length;
  const misnamed = node.args.some((arg, i) => arg.name && !(name === "log" && i === 1 && arg.name === "base"));
  if (count >= least && count <= most && !misnamed) return name;
  const wanted = least === most ? "one unnamed argument" : `${least} to ${most} unnamed arguments`;
  throw errorAt(node, `${node.callee}() takes ${wanted}.`);
}

/** 0 and 1 for `column == "level"` or `column != "level"`; undefined for any other comparison. */
function levelMatches({ operator, left, right }: Syntax & { kind: "binary" }, table: Table): Float64Array | undefined {
  if (left.kind !== "name" || right.kind !== "text" || !["==", "!="].includes(operator)) return;
  const matches = (label: string | null) => Number((label === right.value) === (operator === "=="));
  return Float64Array.from(labelsOf(table.column(left.name)), matches);
}
