/** Which terms lie within which: for tests between two models, and for the order of a stepwise search. */
import { type Call, deparse, isCall, parseSyntax, type Syntax } from "../formula/syntax.ts";
import type { Variable } from "../formula/variables.ts";
import type { Equation } from "./equation.ts";
import type { SmoothTerm } from "./smooth.ts";
import type { SurfaceTerm } from "./surface.ts";
import type { TensorTerm } from "./tensor.ts";
import type { Term, WrittenTerm } from "./term.ts";

/** `a:b` is `b:a`, and `s(x)` is one term whatever its rank. */
export function isSame(a: WrittenTerm, b: WrittenTerm): boolean {
  const byOf = ({ hasBy, variables }: WrittenTerm) => hasBy ? deparse(variables.at(-1)!) : undefined;
  return a.kind === b.kind && byOf(a) === byOf(b) && usesAllOf(a, b) && usesAllOf(b, a);
}

/** As `a`, `s(a)` and `a:b` are to `a:b:c`, and `a` is to `a:log(t1)`. */
export function isMarginal(lower: WrittenTerm, higher: WrittenTerm): boolean {
  return lower.kind !== "offset" && usesAllOf(higher, lower) && !usesAllOf(lower, higher);
}

function usesAllOf(outer: WrittenTerm, inner: WrittenTerm): boolean {
  const labels = outer.variables.map(deparse);
  return (!inner.time || inner.time === outer.time) && inner.variables.every((one) => labels.includes(deparse(one)));
}

/** Some functions of one expression. Those of a kind include each other as their size and their knots do. */
interface Space {
  of: string;
  kind: "polynomial" | "ns" | "smooth" | "levels" | "strata" | "random" | "tensor" | "surface";
  /** The degree or rank. */
  size: number;
  knots?: number[];
}

const lineIn = (of: string): Space => ({ of, kind: "polynomial", size: 1 });

function includes(outer: Space, inner: Space): boolean {
  if (outer.of !== inner.of) return false;
  if (inner.kind === "polynomial" && inner.size === 1) return ["polynomial", "ns", "smooth"].includes(outer.kind);
  return outer.kind === inner.kind && outer.size >= inner.size &&
    (inner.knots?.every((knot) => outer.knots!.includes(knot)) ?? true);
}

/** The name of a term of `inner` that `outer` cannot reproduce, or undefined if `inner` is a special case of `outer`. */
export function termOutside(inner: Equation, outer: Equation): string | undefined {
  const spanned = outer.terms.filter(({ kind }) => kind !== "offset").flatMap((term) => productsOf(outer, term));
  const isSpanned = (needed: Space[]) =>
    spanned.some((held) =>
      held.length === needed.length && needed.every((one) => held.some((own) => includes(own, one)))
    );
  const isShared = (term: Term) =>
    term.kind === "offset" && [inner, outer].every(({ terms }) => terms.some(({ label }) => label === term.label));
  // An offset that only one of them has must be a value that a coefficient of `outer` can take.
  const outside = inner.terms.find((term) => !isShared(term) && !isSpanned(productsOf(inner, term)[0])) ??
    outer.terms.find((term) => term.kind === "offset" && !isShared(term) && !isSpanned(productsOf(outer, term)[0]));
  return outside?.kind === "product" ? outside.names[0] : outside?.label;
}

/** The products of spaces that a term holds: first the term itself, then the simpler terms that it includes. */
function productsOf(equation: Equation, term: Term): Space[][] {
  const variables = term.variables.map((i) => equation.variables[i]), spaces = variables.map(spaceOf);
  const [first, second] = spaces, time = `\0${term.time}`;
  const smooth = (of: string): Space => ({ of, kind: "smooth", size: (term as SmoothTerm).spline.curves.length });
  switch (term.kind) {
    case "strata": {
      const own = (parseSyntax(variables[0].label) as Call).args.map(({ value }) => plain(value));
      const subsets = own.slice(0, MOST_CROSSED).reduce(
        (all, of) => [...all.map((one) => [...one, of]), ...all],
        [[]] as string[][],
      );
      return (["strata", "levels"] as const).flatMap((kind) =>
        [own, ...subsets].map((subset) => subset.map((of) => ({ of, kind, size: 1 })))
      );
    }
    case "random":
      return [[{ ...first, kind: "random" }]];
    case "smooth":
      return second
        ? [[smooth(first.of), second], second.kind === "levels" ? [smooth(first.of)] : [second]]
        : [[smooth(first.of)]];
    case "varying":
      return [[...spaces, lineIn(time)]];
    case "varyingSmooth":
      return [[first, smooth(time)], [first]];
    case "tensor": {
      const sizes = (term as TensorTerm).splines.map(({ curves }) => curves.length);
      return [spaces.map(({ of }, i) => ({ of, kind: "tensor", size: sizes[i] })), spaces, [first], [second]];
    }
    case "surface": {
      const size = (term as SurfaceTerm).curves.length;
      return [spaces.map(({ of }) => ({ of, kind: "surface", size })), [first], [second]];
    }
    default:
      return [spaces];
  }
}

/** Strata have at most 200 levels, so no more variables than this can all be crossed. */
const MOST_CROSSED = 8;

function spaceOf({ label, levels, learnt }: Variable): Space {
  const node = parseSyntax(label);
  if (levels) return { of: plain(node), kind: "levels", size: 1 };
  if (!isCall(node, "ns", "poly", "scale")) return lineIn(label);
  const of = deparse(node.args[0].value), degree = node.args.find(({ name }, i) => i > 0 && name !== "raw")?.value;
  if (node.callee === "ns") return { of, kind: "ns", size: 1, knots: learnt![label] };
  return { of, kind: "polynomial", size: node.callee === "poly" && degree?.kind === "number" ? degree.value : 1 };
}

/** A factor's expression without what only names or orders its levels. */
function plain(node: Syntax): string {
  if (!isCall(node, "factor", "as.factor", "relevel", "strata")) return deparse(node);
  return node.callee === "strata" && node.args.length > 1 ? deparse(node) : plain(node.args[0].value);
}
