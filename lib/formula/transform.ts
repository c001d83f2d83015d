/** Arithmetic in formulas, such as log(nodes + 1), a whole column at a time. No text of the user's is ever run. */
import { asNumbers, labelsOf } from "../columns/factors.ts";
import type { Table } from "../columns/table.ts";
import { message, option, type Text } from "../diagnostics/message.ts";
import { moments } from "../numeric/dense.ts";
import { suggestion } from "../options.ts";
import { mathFunction } from "../private_parts.ts";
import { argumentsOf, type Call, countOf, deparse, errorAt, flagOf, type Syntax } from "./syntax.ts";

/** The rows that an expression is computed in, and what it has learnt from the fitted rows. */
export interface Scope {
  data: Table;
  /** Means, knots and the like, by the call that needs them. It is filled during the fit, and only read after it. */
  learnt: Record<string, number[]>;
  /** Told of each column that is compared with text. */
  onCompared?(column: string, text: string): void;
}

/** What a call learnt from the fitted rows. If these are the fitted rows, it learns now. */
export function recall({ learnt }: Scope, call: Call, learn: () => number[]): number[] {
  return learnt[deparse(call)] ??= learn();
}

type Operation = (a: number, b: number) => number;

/** R's name for each function of one row's values, with that of mathjs and the least and most arguments. */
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

/** Functions that make a term or a variable, and so cannot stand inside arithmetic. */
const TERM_FUNCTIONS = ["s", "te", "ns", "poly", "cut", "factor", "as.factor", "relevel", "strata", "offset"];

/** What to write for the functions of R's other packages. */
const INSTEAD: Record<string, Text> = {
  bs: "Use ns(x, df = 4) or s(x).",
  rcs: "Use ns(x, df = 4), which is a restricted cubic spline.",
  pspline: "Use s(x).",
  ti: "Use te(x, z): beside s(x) and s(z), it is the interaction alone.",
  frailty: 'Use s(site, bs = "re").',
  cluster: message`Use the option ${option("cluster")}.`,
  tt: "For an effect that varies with the time t1, use x:log(t1) or s(log(t1), by = x).",
};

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
const EXACT: Record<string, Operation> = { floor: Math.floor, ceil: Math.ceil, min: Math.min, max: Math.max };

/** Finding one of mathjs's takes longer than applying it to a column. */
const operations = new Map(Object.entries(EXACT));

function operation(name: string): Operation {
  if (!operations.has(name)) operations.set(name, mathFunction(name));
  return operations.get(name)!;
}

/** The value of an expression in each row. It may be NaN or infinite. */
export function evaluateTransform(expression: Syntax, scope: Scope): Float64Array {
  const values = evaluate(expression, scope, false), { rows } = scope.data;
  return values.length === rows ? values : new Float64Array(rows).fill(values[0]);
}

/** The numbers of a setting, such as c(40, 60, Inf), seq(0, 90, 30) or quantile(age, 1:3/4). */
export function evaluateSetting(expression: Syntax, scope: Scope): number[] {
  const values = Array.from(evaluate(expression, scope, true));
  if (values.some(Number.isNaN)) throw errorAt(expression, "This setting is not a number.");
  return values;
}

/** One value for each row or, in a setting, a list. A single number stands for any count of them. */
function evaluate(node: Syntax, scope: Scope, isSetting: boolean): Float64Array {
  const applied = (operate: Operation, operands: Syntax[]) => {
    const [first, ...others] = operands.map((operand) => evaluate(operand, scope, isSetting));
    if (others.length === 0) return first.map((value) => (operate as (a: number) => number)(value));
    return others.reduce((a, b) => {
      if (a.length > 1 && b.length > 1 && a.length !== b.length) throw errorAt(node, "These lists differ in length.");
      return (a.length === 1 ? b : a).map((_, i) => operate(a[a.length === 1 ? 0 : i], b[b.length === 1 ? 0 : i]));
    }, first);
  };
  if (node.kind === "number") return Float64Array.of(node.value);
  if (node.kind === "group") return evaluate(node.inner, scope, isSetting);
  if (node.kind === "text") throw errorAt(node, 'Text can only be compared with a column, as in I(arm == "a").');
  if (node.kind === "name") {
    if (!isSetting) return asNumbers(scope.data.column(node.name), node.name, "Arithmetic and splines need numbers.");
    if (node.name === "Inf") return Float64Array.of(Infinity);
    throw errorAt(node, "This setting needs numbers, as in c(40, 60) or quantile(age, c(0.3, 0.7)).");
  }
  if (node.kind === "call") {
    if (isSetting && ["c", "seq", "quantile"].includes(node.callee)) return Float64Array.from(listOf(node, scope));
    if (STATISTICS.has(node.callee)) return Float64Array.from(statisticOf(node, scope));
    if (node.callee === "scale" && !isSetting) return scaled(node, scope);
    return applied(operation(allowedFunction(node)), node.args.map(({ value }) => value));
  }
  if (node.kind === "binary" && node.operator === ":" && isSetting) {
    const [from, to] = [node.left, node.right].map((end) => numberOf(end, scope));
    return Float64Array.from(sequence(node, from, to, from <= to ? 1 : -1));
  }
  const matches = node.kind === "binary" && !isSetting && levelMatches(node, scope);
  if (matches) return matches;
  const operands = node.kind === "unary" ? [node.operand] : [node.left, node.right], test = TESTS[node.operator];
  if (test) return applied((a, b = 0) => Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(test(a, b)), operands);
  const name = (node.kind === "unary" ? UNARY : BINARY)[node.operator];
  if (!name) throw errorAt(node, `${node.operator} has no meaning in arithmetic.`);
  return applied(operation(name), operands);
}

function allowedFunction(node: Call): string {
  const { callee, args } = node, allowed = FUNCTIONS.get(callee);
  if (TERM_FUNCTIONS.includes(callee)) {
    throw errorAt(node, `${callee}() must be a term of its own, not inside another function.`);
  }
  if (["c", "seq", "quantile"].includes(callee)) {
    throw errorAt(node, `${callee}() can only give knots or breaks, as in cut(age, c(0, 60, Inf)).`);
  }
  if (!allowed) {
    const known = [...TERM_FUNCTIONS, "scale", ...FUNCTIONS.keys(), ...STATISTICS.keys()];
    const remedy = Object.hasOwn(INSTEAD, callee)
      ? message` ${INSTEAD[callee]}`
      : `${suggestion(callee, known)} Use ${known.join(", ")}, or compute a new column.`;
    throw errorAt(node, message`${callee}() is not available in formulas.${remedy}`);
  }
  const [name, least, most] = allowed;
  const misnamed = args.some((arg, i) => arg.name && !(name === "log" && i === 1 && arg.name === "base"));
  if (args.length >= least && args.length <= most && !misnamed) return name;
  const wanted = least === most ? "one unnamed argument" : `${least} to ${most} unnamed arguments`;
  throw errorAt(node, `${callee}() takes ${wanted}.`);
}

/** 0 and 1 for `column == "level"` or `column != "level"`; undefined for any other comparison. */
function levelMatches({ operator, left, right }: Syntax & { kind: "binary" }, scope: Scope): Float64Array | undefined {
  if (left.kind !== "name" || right.kind !== "text" || !["==", "!="].includes(operator)) return;
  scope.onCompared?.(left.name, right.value);
  const matches = (label: string | null) => Number((label === right.value) === (operator === "=="));
  return Float64Array.from(labelsOf(scope.data.column(left.name)), matches);
}

/** R's default quantiles, which interpolate between the sorted values (type 7 of Hyndman and Fan, 1996). */
export function quantilesOf(values: Float64Array, shares: readonly number[]): number[] {
  const sorted = values.toSorted();
  return shares.map((share) => {
    const place = share * (sorted.length - 1), below = sorted[Math.floor(place)], above = sorted[Math.ceil(place)];
    return below === above ? below : (1 - place % 1) * below + (place % 1) * above;
  });
}

/** Functions of a whole column. */
const STATISTICS = new Map<string, (values: Float64Array) => number>([
  ["mean", (values) => moments(values).mean],
  ["sd", (values) => moments(values).sd],
  ["median", (values) => quantilesOf(values, [0.5])[0]],
  ["min", (values) => quantilesOf(values, [0])[0]],
  ["max", (values) => quantilesOf(values, [1])[0]],
]);

/** A column for a statistic, which must be finite to be saved. */
function finiteColumn(node: Syntax, scope: Scope): Float64Array {
  const values = evaluateTransform(node, scope);
  if (values.every(Number.isFinite)) return values;
  throw errorAt(node, `${deparse(node)} is not a finite number in every row.`);
}

function statisticOf(call: Call, scope: Scope): number[] {
  const { x } = argumentsOf(call, ["x", "na.rm"], 1, `${call.callee}(age)`);
  return recall(scope, call, () => [STATISTICS.get(call.callee)!(finiteColumn(x!, scope))]);
}

/** (x − center) / scale. Without centring, R's default scale is the root mean square. */
function scaled(call: Call, scope: Scope): Float64Array {
  const given = argumentsOf(call, ["x", "center", "scale"], 3, "scale(age)"), x = finiteColumn(given.x!, scope);
  const [centre, scale] = recall(scope, call, () => {
    const setting = (node: Syntax | undefined, on: number, off: number) =>
      !node || node.kind === "name" ? flagOf(node, true) ? on : off : numberOf(node, scope);
    const { mean, sd, count } = moments(x), centre = setting(given.center, mean, 0);
    const spread = Math.hypot(sd, (mean - centre) * Math.sqrt(count / (count - 1)));
    return [centre, setting(given.scale, spread || 1, 1)];
  });
  return x.map((value) => (value - centre) / scale);
}

function numberOf(node: Syntax, scope: Scope): number {
  const values = evaluateSetting(node, scope);
  if (values.length === 1 && Number.isFinite(values[0])) return values[0];
  throw errorAt(node, "This setting must be one finite number.");
}

/** Far more than the levels of a factor or the knots of a spline. */
const LONGEST_LIST = 1000;

function listOf(call: Call, scope: Scope): number[] {
  if (call.callee === "c") return call.args.flatMap(({ value }) => evaluateSetting(value, scope));
  if (call.callee === "quantile") {
    const { x, probs } = argumentsOf(call, ["x", "probs", "na.rm"], 2, "quantile(age, c(0.3, 0.7))");
    const shares = probs ? evaluateSetting(probs, scope) : [0, 0.25, 0.5, 0.75, 1];
    if (shares.some((share) => share < 0 || share > 1)) throw errorAt(probs!, "probs must lie from 0 to 1.");
    return recall(scope, call, () => quantilesOf(finiteColumn(x!, scope), shares));
  }
  const { from, to, by, "length.out": length } = argumentsOf(
    call,
    ["from", "to", "by", "length.out"],
    3,
    "seq(0, 9, 3)",
  );
  if (!to || (by && length)) throw errorAt(call, "seq() takes its two ends, and then by = or length.out =.");
  const first = numberOf(from!, scope), last = numberOf(to, scope);
  const steps = length && countOf(length, "length.out", 2, LONGEST_LIST) - 1;
  return sequence(call, first, last, steps ? (last - first) / steps : by ? numberOf(by, scope) : 1);
}

function sequence(node: Syntax, from: number, to: number, by: number): number[] {
  // The margin keeps the last of seq(0, 0.3, 0.1), which rounding would lose.
  const length = Math.floor((to - from) / by + 1e-10) + 1;
  if (!(length >= 1 && length <= LONGEST_LIST)) throw errorAt(node, `A list must have 1 to ${LONGEST_LIST} numbers.`);
  return Array.from({ length }, (_, i) => (by > 0 ? Math.min : Math.max)(from + i * by, to));
}
