/**
 * Turns formulas into WebAssembly that works on two rows at a time.
 *
 * Within a row, each exp or log waits for the one before, and the processor idles. So the code runs in stages: a loop
 * over the rows writes the arguments of the functions that are ready, and each function then loops over its arguments.
 * The last stage writes the results.
 */
import { call, type Code, f64x2, i32, local, moduleOf, repeat, v128 } from "../simd/encoding.ts";
import { SCRATCH } from "../simd/workspace.ts";
import { type Expr, lift, NEGATION, type Operation, type Primitive } from "./expression.ts";

/** The most rows in one run. Their intermediate values stay in the first-level cache. */
export const RUN_ROWS = 128;

/** What the scratch holds, from these places: the vectors' places in bytes as integers, the fixed parts, the columns. */
export const AT = { vectors: 0, fixed: 64, columns: 512 } as const;

export interface Vectorised {
  /**
   * Its `run` takes the byte address of a list of rows, and their number, which is even. It returns 1 if it left NaN in
   * a result, as it does where a function is out of its range or a usual branch is not taken.
   */
  module: WebAssembly.Module;
  /** What it imports. Each takes its first argument's column, the number of rows, and the result's column, in bytes. */
  functions: Operation["code"][];
  /** The constants and other parts that are the same in all rows. The caller puts their values at `AT.fixed`. */
  fixed: Expr[];
}

const ARITHMETIC: Record<string, Code> = { "*": f64x2.mul, "-": f64x2.neg, abs: f64x2.abs, sqrt: f64x2.sqrt };
const ELEMENTARY = ["exp", "expm1", "log", "log1p"];

/** The integer locals: two parameters, the loop's bytes into the list and into a column, and the two rows in bytes. */
const [LIST, COUNT, ENTRY, OFFSET, FIRST, SECOND, VECTORS] = [0, 1, 2, 3, 4, 5, 6];

/**
 * For formulas of so many variables, of which the parts `alike` are the same in all rows. With `isAdjacent`, the second
 * row of each pair in the list must be the one after the first, and the two are read and written as one.
 */
export function vectorise(formulas: Expr[], variables: number, alike: Expr[], isAdjacent: boolean): Vectorised {
  const { stages, conditions } = stagesOf(formulas, alike), fixed = [...alike], functions: Operation["code"][] = [];
  const integers = VECTORS + variables + formulas.length, [total, result] = [integers, integers + 1];
  /** The byte address of each value that an earlier stage left in a column. */
  const columns = new Map<Expr, number>();
  let locals = integers + 2, used = 0, defined = new Map<Expr, number>();

  const newColumn = () => 8 * (AT.columns + used++ * RUN_ROWS);
  const rowOf = (vector: number, row: number) => [local.get(VECTORS + vector), local.get(row), i32.add];

  /** Leaves a formula's value on the stack. It is worked out once in a stage. */
  function value(formula: Expr): Code {
    if (formula.constant !== undefined && !fixed.includes(formula)) fixed.push(formula);
    if (fixed.includes(formula)) return [i32.const(0), v128.loadSplat(8 * (AT.fixed + fixed.indexOf(formula)))];
    if (defined.has(formula)) return local.get(defined.get(formula)!);
    const code = columns.has(formula) ? [local.get(OFFSET), v128.load(columns.get(formula))] : compute(formula);
    defined.set(formula, locals);
    return [code, local.tee(locals++)];
  }

  function compute({ node }: Expr): Code {
    if (node.kind === "variable") {
      if (isAdjacent) return [rowOf(node.index, FIRST), v128.load()];
      return [rowOf(node.index, SECOND), rowOf(node.index, FIRST), v128.loadLow(), v128.loadLane(1)];
    }
    if (node.kind === "branch") {
      return node.isUsual ? value(node.below) : pick(node.left, node.right, node.below, node.otherwise);
    }
    const { operation: { code }, args } = node as typeof node & { kind: "apply" }, [a, b] = args;
    if ("formula" in code) return value(code.formula(...args));
    const { primitive } = code as { primitive: Primitive };
    if (primitive === "pick") return pick(a, b, args[2], args[3]);
    if (primitive === "1/") return [value(lift(1)), value(a), f64x2.div];
    if (primitive !== "+") return [args.map(value), ARITHMETIC[primitive]];
    const [lessA, lessB] = args.map((term) => fixed.includes(term) ? undefined : term.argumentOf(NEGATION));
    if (lessB) return [value(a), value(lessB), f64x2.sub];
    return lessA ? [value(b), value(lessA), f64x2.sub] : [value(a), value(b), f64x2.add];
  }

  function pick(left: Expr, right: Expr, below: Expr, otherwise: Expr): Code {
    if (left === otherwise && right === below) return [value(left), value(right), f64x2.pmax];
    return [value(below), value(otherwise), value(left), value(right), f64x2.lt, v128.select];
  }

  function overRows(body: () => Code): Code {
    defined = new Map();
    const row = (lane: number) => [local.get(ENTRY), i32.load(4 * lane), i32.const(3), i32.shl];
    return [
      [local.get(LIST), local.set(ENTRY), i32.const(0), local.set(OFFSET)],
      repeat([
        [row(0), local.set(FIRST), isAdjacent ? [] : [row(1), local.set(SECOND)]],
        body(),
        [local.get(ENTRY), i32.const(8), i32.add, local.set(ENTRY)],
        [local.get(OFFSET), i32.const(16), i32.add, local.tee(OFFSET), local.get(COUNT), i32.const(3), i32.shl, i32.lt],
      ]),
    ];
  }

  function stage(ready: Expr[]): Code {
    const calls = ready.map((formula) => {
      const { operation: { code }, args } = formula.node as Expr["node"] & { kind: "apply" };
      if (!functions.includes(code)) functions.push(code);
      return { formula, index: functions.indexOf(code), args, inputs: args.map(newColumn), output: newColumn() };
    });
    const loop = overRows(() =>
      calls.map(({ args, inputs }) => args.map((arg, i) => [local.get(OFFSET), value(arg), v128.store(inputs[i])]))
    );
    for (const { formula, args, inputs, output } of calls) {
      args.forEach((arg, i) => columns.set(arg, inputs[i]));
      columns.set(formula, output);
    }
    const callOf = (
      { index, inputs, output }: typeof calls[0],
    ): Code => [i32.const(inputs[0]), local.get(COUNT), i32.const(output), call(index)];
    return [loop, calls.map(callOf)];
  }

  /** A true comparison has all its bits set, which is a NaN. */
  const spoil = ({ left, right, isUsual }: Condition): Code =>
    isUsual
      ? [value(left), value(right), f64x2.lt, v128.not, v128.or]
      : [left, right].map((side) => [value(side), value(side), f64x2.ne, v128.or]);

  function results(): Code {
    const stores = formulas.map((formula, i) => [
      [value(formula), i === 0 ? conditions.map(spoil) : [], local.tee(result), i > 0 ? f64x2.add : []],
      isAdjacent
        ? [rowOf(variables + i, FIRST), local.get(result), v128.store()]
        : [FIRST, SECOND].map((row, lane) => [rowOf(variables + i, row), local.get(result), v128.storeLane(lane)]),
    ]);
    return [stores, local.get(total), f64x2.add, local.set(total)];
  }

  const places = Array.from(
    { length: variables + formulas.length },
    (_, i) => [i32.const(0), i32.load(8 * AT.vectors + 4 * i), local.set(VECTORS + i)],
  );
  const hasNaN = [local.get(total), local.get(total), f64x2.ne, v128.anyTrue];
  const body = [places, stages.map(stage), overRows(results), hasNaN];
  if (places.length > 2 * AT.fixed || AT.fixed + fixed.length > AT.columns || newColumn() > 8 * SCRATCH) {
    throw new Error("The formulas are too large for the workspace's scratch.");
  }
  const module = moduleOf(body, { imports: functions.length, integers: integers - 2, vectors: locals - integers });
  return { module, functions, fixed };
}

type Condition = Expr["node"] & { kind: "branch" };

/** The functions that are called in each stage, and the distinct comparisons of the branches. */
function stagesOf(formulas: Expr[], fixed: Expr[]): { stages: Expr[][]; conditions: Condition[] } {
  const stages: Expr[][] = [], conditions = new Map<string, Condition>();
  const depths = new Map(fixed.map((part) => [part, 0]));

  /** How many stages come before the formula can be worked out. */
  function depthOf(formula: Expr): number {
    if (depths.has(formula)) return depths.get(formula)!;
    const { node } = formula;
    let depth = 0;
    if (node.kind === "branch") {
      conditions.set(`${node.left.id} ${node.right.id} ${node.isUsual}`, node);
      depth = Math.max(...[node.left, node.right, node.below, ...node.isUsual ? [] : [node.otherwise]].map(depthOf));
    } else if (node.kind === "apply") {
      const { code } = node.operation;
      depth = "formula" in code ? depthOf(code.formula(...node.args)) : Math.max(...node.args.map(depthOf));
      if ("call" in code || ("primitive" in code && ELEMENTARY.includes(code.primitive))) {
        (stages[depth++] ??= []).push(formula);
      }
    }
    depths.set(formula, depth);
    return depth;
  }
  formulas.forEach(depthOf);
  return { stages, conditions: [...conditions.values()] };
}
