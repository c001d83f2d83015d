/** R's expression grammar, as far as formulas use it. What an expression means is left to formula.ts and transform.ts. */
import { message, type Text } from "../diagnostics/message.ts";
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { PLAIN_NAME, quoteName } from "./names.ts";

/** A place in a formula, for messages. */
export interface Place {
  source: string;
  at: number;
}

export type Syntax =
  & Place
  & (
    | { kind: "name"; name: string }
    | { kind: "number"; value: number }
    | { kind: "text"; value: string }
    | { kind: "group"; inner: Syntax }
    | { kind: "unary"; operator: string; operand: Syntax }
    | { kind: "binary"; operator: string; left: Syntax; right: Syntax }
    | { kind: "call"; callee: string; prefix?: string; args: { name?: string; value: Syntax }[] }
  );

/** A call. Its `prefix` is R's package, as in `splines::`, which is kept only for the term's name. */
export type Call = Syntax & { kind: "call" };

export function isCall(node: Syntax, ...callees: string[]): node is Call {
  return node.kind === "call" && callees.includes(node.callee);
}

/** An error that shows the formula with a caret under the place. */
export function errorAt({ source, at }: Place, fault: Text): InputError {
  const from = Math.max(0, at - 60), excerpt = source.slice(from, at + 60).replace(/\p{Cc}/gu, " ");
  const pointer = `\n  ${excerpt}\n  ${" ".repeat(at - from)}^`;
  return new InputError(message`${fault} See character ${at + 1} of the formula:${pointer}`);
}

interface Token extends Place {
  kind: "package" | "name" | "quoted" | "number" | "text" | "symbol" | "end";
  text: string;
}

const PATTERNS = Object.entries({
  number: /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?/,
  package: /(?:base|stats|splines|survival|mgcv)::(?=[A-Za-z][\w.]*\s*\()/,
  name: PLAIN_NAME,
  quoted: /`(?:[^`\\]|\\[^])*`/,
  text: /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/,
  symbol: /[<>=!]=|%%|[-+*/^:~(),=<>&|!]/,
}).map(([kind, pattern]) => [kind as Token["kind"], new RegExp(pattern.source, "uy")] as const);

function tokenAt(source: string, at: number): Token {
  while (/\s/.test(source[at] ?? "")) at++;
  if (at >= source.length) return { source, at, kind: "end", text: "" };
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const match = pattern.exec(source);
    if (match) return { source, at, kind, text: match[0] };
  }
  const problem = "`\"'".includes(source[at])
    ? `This ${source[at]} is never closed.`
    : `A formula cannot hold ${JSON.stringify(source[at])} here. If it is part of a name, put the name in backticks.`;
  throw errorAt({ source, at }, problem);
}

const unquoted = (text: string) => text.slice(1, -1).replace(/\\([^])/gu, "$1");

/** R's operators from the loosest to the tightest; `prefix` marks where a unary operator binds. */
const LADDER = ["~", "|", "&", "prefix!", "< > <= >= == !=", "+ -", "* /", "%%", ":", "prefix- prefix+", "^"];
const BINDING = new Map(LADDER.flatMap((rung, i) => rung.split(" ").map((operator) => [operator, i + 1] as const)))
  .set("prefix~", 1);

/** Parses by precedence climbing. The limits keep every later walk over the tree within the call stack. */
export function parseSyntax(source: string): Syntax {
  if (source.length > LIMITS.formulaLength) {
    throw new InputError(`A formula has ${source.length} characters; the limit is ${LIMITS.formulaLength}.`);
  }
  let token = tokenAt(source, 0), operators = 0;

  const after = (one: Token) => tokenAt(source, one.at + one.text.length);
  const is = (symbol: string, one = token) => one.kind === "symbol" && one.text === symbol;

  function take(): Token {
    const taken = token;
    token = after(token);
    return taken;
  }

  function unexpected(wanted: string): InputError {
    if (token.kind === "end") return errorAt(token, `The formula ends where ${wanted} should follow.`);
    const hint = token.kind === "symbol" ? "" : " Join terms with +, and put a name with spaces in backticks.";
    return errorAt(token, `Expected ${wanted}, but found ${JSON.stringify(token.text.slice(0, 40))}.${hint}`);
  }

  function expect(symbol: string): void {
    if (!is(symbol)) throw unexpected(`"${symbol}"`);
    take();
  }

  function expression(tighterThan: number, depth: number): Syntax {
    let left = operand(depth);
    while (token.kind === "symbol" && (BINDING.get(token.text) ?? 0) > tighterThan) {
      if (++operators > LIMITS.formulaTerms) throw errorAt(token, `A formula may join ${LIMITS.formulaTerms} terms.`);
      const { text: operator, at } = take(), binding = BINDING.get(operator)!;
      const right = operator === "^" ? expression(binding - 1, depth + 1) : expression(binding, depth);
      left = { source, at, kind: "binary", operator, left, right };
    }
    return left;
  }

  function operand(depth: number): Syntax {
    if (depth > LIMITS.formulaNesting) throw errorAt(token, `A formula may nest ${LIMITS.formulaNesting} levels deep.`);
    const prefix = BINDING.get(`prefix${token.text}`);
    if (token.kind === "end" || (token.kind === "symbol" && !prefix && !is("("))) throw unexpected("a term");
    const { kind, text, at } = take(), place = { source, at };
    if (kind === "package") return { ...operand(depth) as Call, at, prefix: text };
    if (kind === "number") return { ...place, kind, value: parseFloat(text) };
    if (kind === "text") return { ...place, kind, value: unquoted(text) };
    if (kind === "quoted") return { ...place, kind: "name", name: unquoted(text) };
    if (kind === "name" && is("(")) return { ...place, kind: "call", callee: text, args: callArguments(depth + 1) };
    if (text === ".") throw errorAt(place, 'A "." for all other columns is not supported. Name each covariate.');
    if (kind === "name") return { ...place, kind, name: text };
    if (prefix) return { ...place, kind: "unary", operator: text, operand: expression(prefix, depth + 1) };
    const inner = expression(0, depth + 1);
    expect(")");
    return { ...place, kind: "group", inner };
  }

  function callArguments(depth: number): { name?: string; value: Syntax }[] {
    const args = [];
    do {
      take();
      const name = token.kind === "name" && is("=", after(token)) ? take().text : undefined;
      if (name !== undefined) take();
      args.push({ name, value: expression(0, depth) });
    } while (is(","));
    expect(")");
    return args;
  }

  // A leading ~ is no level of nesting.
  const whole = expression(0, is("~") ? -1 : 0);
  if (token.kind !== "end") throw unexpected("an operator or the end");
  return whole;
}

/** An expression spaced as R prints it, which gives terms R's names. It parses back to the same tree. */
export function deparse(node: Syntax): string {
  switch (node.kind) {
    case "name":
      return quoteName(node.name);
    case "number":
      return node.value === Infinity ? "1e999" : String(node.value);
    case "text":
      return `"${node.value.replace(/["\\]/g, "\\$&")}"`;
    case "group":
      return `(${deparse(node.inner)})`;
    case "unary":
      return node.operator + deparse(node.operand);
    case "binary": {
      const space = ["^", "/", ":", "%%"].includes(node.operator) ? "" : " ";
      return [deparse(node.left), node.operator, deparse(node.right)].join(space);
    }
    case "call": {
      const args = node.args.map(({ name, value }) => (name === undefined ? "" : `${name} = `) + deparse(value));
      return `${node.prefix ?? ""}${node.callee}(${args.join(", ")})`;
    }
  }
}

/** R's names for constants. They are constants in the settings of these functions, and columns anywhere else. */
const CONSTANTS = ["TRUE", "FALSE", "T", "F", "Inf"];
const WITH_SETTINGS = ["ns", "poly", "cut", "scale", "mean", "median", "sd", "min", "max", "quantile"];

/** Every mention of a column in an expression. */
export function namesIn(node: Syntax): (Place & { name: string })[] {
  if (node.kind === "name") return [node];
  if (node.kind === "group") return namesIn(node.inner);
  if (node.kind === "unary") return namesIn(node.operand);
  if (node.kind === "binary") return [...namesIn(node.left), ...namesIn(node.right)];
  if (node.kind !== "call") return [];
  return node.args.flatMap(({ value }, i) =>
    namesIn(value).filter(({ name }) => !(i > 0 && WITH_SETTINGS.includes(node.callee) && CONSTANTS.includes(name)))
  );
}

/**
 * A call's arguments by name. As in R, those without a name fill the free places in order, but only the first
 * `unnamed` places. The first argument must come first. `example` ends each refusal.
 */
export function argumentsOf<const Name extends string>(
  call: Call,
  names: readonly Name[],
  unnamed: number,
  example: string,
): Partial<Record<Name, Syntax>> {
  const found: Partial<Record<Name, Syntax>> = {};
  const named = call.args.map(({ name }) => name), free = names.slice(0, unnamed).filter((one) => !named.includes(one));
  call.args.forEach(({ name = free.shift(), value }, i) => {
    if (!names.includes(name as Name) || found[name as Name] || (i === 0 && name !== names[0])) {
      const settings = names.slice(1).map((one) => `${one} =`).join(", ");
      const takes = settings ? `one variable, and then only ${settings}, each once` : "one variable";
      throw errorAt(value, `${call.callee}() takes ${takes}, as in ${example}.`);
    }
    found[name as Name] = value;
  });
  return found;
}

/** A setting that is TRUE or FALSE. */
export function flagOf(node: Syntax | undefined, fallback: boolean): boolean {
  if (!node) return fallback;
  if (node.kind === "name" && ["TRUE", "T", "FALSE", "F"].includes(node.name)) return node.name.startsWith("T");
  throw errorAt(node, "This setting must be TRUE or FALSE.");
}

/** A setting that is a whole number from `least` to `most`. */
export function countOf(node: Syntax, what: string, least: number, most: number): number {
  if (node.kind === "number" && Number.isInteger(node.value) && node.value >= least && node.value <= most) {
    return node.value;
  }
  throw errorAt(node, `${what} must be a whole number from ${least} to ${most}.`);
}
