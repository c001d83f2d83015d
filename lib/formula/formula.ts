/** What a model formula means, by R's rules (Wilkinson and Rogers, 1973). No data are needed yet. */
import { InputError } from "../input_error.ts";
import { LIMITS } from "../limits.ts";
import { shown } from "../options.ts";
import { quoteName } from "./names.ts";
import { deparse, errorAt, namesIn, parseSyntax, type Syntax } from "./syntax.ts";

export interface Formula {
  source: string;
  response?: Syntax;
  /** Each term as the variables that it multiplies: main effects first, then pairs, and so on. */
  terms: Syntax[][];
}

/** A term as ascending indices into the formula's variables; the intercept has none. */
type Indices = number[];

export function parseFormula(source: unknown): Formula {
  if (typeof source !== "string") {
    throw new InputError(`A formula must be text such as "~ age + sex", but got ${shown(source)}.`);
  }
  const whole = parseSyntax(source);
  if (!(whole.kind === "unary" || whole.kind === "binary") || whole.operator !== "~") {
    throw errorAt({ source, at: 0 }, 'A formula needs a ~ before its terms, as in "~ age + sex".');
  }
  const variables = new Map<string, { index: number; node: Syntax }>();
  const indexOf = (node: Syntax) => {
    const label = deparse(node);
    if (!variables.has(label)) variables.set(label, { index: variables.size, node });
    return variables.get(label)!.index;
  };
  const expanded = expand(whole.kind === "unary" ? whole.operand : whole.right, indexOf);
  const nodes = [...variables.values()].map(({ node }) => node);
  const terms = expanded.filter((term) => term.length > 0).sort((a, b) => a.length - b.length)
    .map((term) => term.map((index) => nodes[index]));
  return { source, response: whole.kind === "binary" ? whole.left : undefined, terms };
}

/** A formula's text with some of its columns replaced by others. */
export function withNames(source: string, replace: (name: string) => string | undefined): string {
  return namesIn(parseSyntax(source)).sort((a, b) => b.at - a.at).reduce((text, { name, at }) => {
    const other = replace(name);
    if (other === undefined) return text;
    const length = text.slice(at).match(/^`(?:[^`\\]|\\.)*`/s)?.[0].length ?? name.length;
    return text.slice(0, at) + quoteName(other) + text.slice(at + length);
  }, source);
}

const NEEDS_INTERCEPT = "Every equation keeps its intercept. Remove the 0 or the - 1.";

function expand(node: Syntax, indexOf: (variable: Syntax) => number): Indices[] {
  if (node.kind === "name" || node.kind === "call") return [[indexOf(node)]];
  if (node.kind === "group") return expand(node.inner, indexOf);
  if (node.kind === "text") throw errorAt(node, "Quotes mark text. To name a column, use backticks.");
  if (node.kind === "number") {
    if (node.value === 1) return [[]];
    throw errorAt(node, node.value === 0 ? NEEDS_INTERCEPT : "A number is not a term. Put arithmetic inside I().");
  }
  if (node.kind === "unary") {
    if (node.operator === "+") return expand(node.operand, indexOf);
    throw errorAt(node, deparse(node) === "-1" ? NEEDS_INTERCEPT : `A term cannot begin with ${node.operator}.`);
  }

  const checkCount = (count: number) => {
    if (count > LIMITS.formulaTerms) throw errorAt(node, `This expands to more than ${LIMITS.formulaTerms} terms.`);
  };
  const distinct = (terms: Indices[]) => {
    const kept = [...new Map(terms.map((term) => [term.join(), term])).values()];
    checkCount(kept.length);
    return kept;
  };
  const product = (first: Indices[], second: Indices[]) => {
    checkCount(first.length * second.length / 4); // Before duplicates go, so that the work is bounded.
    return distinct(first.flatMap((a) => second.map((b) => [...new Set([...a, ...b])].sort((i, j) => i - j))));
  };

  const left = expand(node.left, indexOf);
  if (node.operator === "^") {
    const order = node.right.kind === "number" ? node.right.value : NaN;
    if (left.length < 2 || !Number.isInteger(order) || order < 1) {
      throw errorAt(node, "In a formula ^ crosses terms, as in (a + b + c)^2. For a power, write I(x^2).");
    }
    let terms = left;
    for (let i = 1; i < Math.min(order, left.length); i++) terms = product(left, terms);
    return terms;
  }
  if (!["+", "-", ":", "*", "/"].includes(node.operator)) {
    throw errorAt(node, `${node.operator} cannot join terms. Put a comparison or arithmetic inside I().`);
  }
  const right = expand(node.right, indexOf);
  if (node.operator === "+") return distinct([...left, ...right]);
  if (node.operator === ":") return product(left, right);
  if (node.operator === "*") return distinct([...left, ...right, ...product(left, right)]);
  if (node.operator === "/") return distinct([...left, ...product([left.flat()], right)]);
  const removed = new Set(right.map((term) => term.join()));
  if (removed.has("")) throw errorAt(node, NEEDS_INTERCEPT);
  return left.filter((term) => !removed.has(term.join()));
}
