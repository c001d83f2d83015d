/**
 * Formulas as values. A formula is written once with these methods; `derivative` differentiates it exactly, and
 * `compile` (compile.ts) turns it into straight-line code that allocates nothing. Equal subexpressions are one node,
 * so a value and its derivatives share their intermediates, and whatever is not used costs nothing.
 */

export type Operand = Expr | number;

/** `pick(a, b, c, d)` is c where a < b, else d. */
export type Primitive = "+" | "*" | "-" | "1/" | "abs" | "sqrt" | "pick" | "exp" | "expm1" | "log" | "log1p";

/** A function that formulas may apply. */
export interface Operation {
  /** Unique among operations. */
  name: string;
  /** Its value: from an instruction that both compilers know, from other operations, or from a function to call. */
  code: { primitive: Primitive } | { formula: (...args: Expr[]) => Expr } | { call: (...args: number[]) => number };
  /** The partial derivative in each argument. `self` is the operation's own result. */
  partials(self: Expr, ...args: Expr[]): Operand[];
}

export type Node =
  | { kind: "constant"; value: number }
  | { kind: "variable"; index: number }
  | { kind: "apply"; operation: Operation; args: Expr[] }
  | { kind: "branch"; left: Expr; right: Expr; below: Expr; otherwise: Expr; isUsual: boolean };

export class Expr {
  constructor(readonly id: number, readonly node: Node) {}

  plus(other: Operand): Expr {
    const that = lift(other);
    if (this.constant !== undefined && that.constant !== undefined) return lift(this.constant + that.constant);
    if (this.constant === 0) return that;
    if (that.constant === 0) return this;
    return apply(SUM, ...inOrder(this, that));
  }

  times(other: Operand): Expr {
    const that = lift(other);
    if (this.constant !== undefined && that.constant !== undefined) return lift(this.constant * that.constant);
    if (this.constant === 0 || that.constant === 1) return this;
    if (that.constant === 0 || this.constant === 1) return that;
    if (this.constant === -1) return that.negated();
    if (that.constant === -1) return this.negated();
    // With the signs taken out, more products are one node.
    const [a, b] = [this.argumentOf(NEGATION), that.argumentOf(NEGATION)];
    if (a || b) return (a ? a.times(that) : this.times(b!)).negated();
    return apply(PRODUCT, ...inOrder(this, that));
  }

  negated(): Expr {
    if (this.constant !== undefined) return lift(-this.constant);
    return this.argumentOf(NEGATION) ?? apply(NEGATION, this);
  }

  reciprocal(): Expr {
    if (this.constant !== undefined) return lift(1 / this.constant);
    return this.argumentOf(RECIPROCAL) ?? apply(RECIPROCAL, this);
  }

  minus(other: Operand): Expr {
    return this.plus(lift(other).negated());
  }

  over(other: Operand): Expr {
    return this.times(lift(other).reciprocal());
  }

  squared(): Expr {
    return this.times(this);
  }

  exp(): Expr {
    return this.argumentOf(LOG) ?? apply(EXP, this);
  }

  log(): Expr {
    if (this.constant !== undefined) return lift(Math.log(this.constant));
    return this.exponent ?? apply(LOG, this);
  }

  /** The value, if this is a constant. */
  get constant(): number | undefined {
    return this.node.kind === "constant" ? this.node.value : undefined;
  }

  /** x, if this is exp x. */
  get exponent(): Expr | undefined {
    return this.argumentOf(EXP);
  }

  /** The first argument, if this is a result of `operation`. */
  argumentOf(operation: Operation): Expr | undefined {
    return this.node.kind === "apply" && this.node.operation === operation ? this.node.args[0] : undefined;
  }
}

const nodes = new Map<string, Expr>();

function intern(key: string, node: Node): Expr {
  if (!nodes.has(key)) nodes.set(key, new Expr(nodes.size, node));
  return nodes.get(key)!;
}

/** A number as a formula. */
export function lift(value: Operand): Expr {
  return typeof value === "number" ? intern(`${value}`, { kind: "constant", value }) : value;
}

/** The input at `index` of the compiled formula. */
export function variable(index: number): Expr {
  return intern(`@${index}`, { kind: "variable", index });
}

export function apply(operation: Operation, ...operands: Operand[]): Expr {
  const args = operands.map(lift);
  return intern(`${operation.name}(${args.map((arg) => arg.id)})`, { kind: "apply", operation, args });
}

/**
 * `below` where left < right, else `otherwise`. Only the side taken is evaluated. Each distinct comparison can double
 * the compiled code, so use only a few per formula. With `isUsual`, nearly all rows are below, and the code for many
 * rows at once leaves the others to the code for one. Without, it evaluates both sides.
 */
export function ifBelow(
  left: Operand,
  right: Operand,
  below: Operand,
  otherwise: Operand,
  { isUsual = false }: { isUsual?: boolean } = {},
): Expr {
  const parts = [left, right, below, otherwise].map(lift);
  if (parts[2] === parts[3]) return parts[2];
  const node: Node = { kind: "branch", left: parts[0], right: parts[1], below: parts[2], otherwise: parts[3], isUsual };
  return intern(`?${parts.map((part) => part.id)} ${isUsual}`, node);
}

const derivatives = new Map<string, Expr>();

/** ∂formula/∂input, by the chain rule. */
export function derivative(formula: Expr, input: Expr): Expr {
  const key = `${formula.id}/${input.id}`;
  if (!derivatives.has(key)) derivatives.set(key, differentiate(formula, input));
  return derivatives.get(key)!;
}

function differentiate(formula: Expr, input: Expr): Expr {
  const { node } = formula;
  if (node.kind === "branch") {
    return ifBelow(node.left, node.right, derivative(node.below, input), derivative(node.otherwise, input), node);
  }
  if (node.kind !== "apply") return lift(formula === input ? 1 : 0);
  const partials = node.operation.partials(formula, ...node.args);
  return node.args.reduce((sum, arg, i) => sum.plus(derivative(arg, input).times(partials[i])), lift(0));
}

/** A fixed order makes a + b and b + a one node. Both operations commute exactly in floating point. */
function inOrder(a: Expr, b: Expr): [Expr, Expr] {
  return a.id < b.id ? [a, b] : [b, a];
}

export function primitive(name: Primitive, partials: Operation["partials"]): Operation {
  return { name, code: { primitive: name }, partials };
}

export const NEGATION: Operation = primitive("-", () => [-1]);
const SUM = primitive("+", () => [1, 1]);
const PRODUCT = primitive("*", (_, a, b) => [b, a]);
const EXP = primitive("exp", (self) => [self]);
const LOG = primitive("log", (_, a) => [a.reciprocal()]);
const RECIPROCAL = primitive("1/", (self) => [self.squared().negated()]);
