/** The kinds of term. To add one, write a file like product.ts and list it here. */
import type { Syntax } from "../formula/syntax.ts";
import { offset } from "./offset.ts";
import { product } from "./product.ts";
import { smooth } from "./smooth.ts";
import { strata } from "./strata.ts";
import type { TermKind, WrittenTerm } from "./term.ts";

/** By the name that saved fits hold. The first kind that reads a term has it; a product reads any. */
const KINDS: Record<string, TermKind> = { offset, strata, smooth, product };

export function kindOf({ kind }: { kind: string }): TermKind {
  return KINDS[kind];
}

export function readTerm(factors: Syntax[], time?: string): WrittenTerm {
  return Iterator.from(Object.values(KINDS)).map((kind) => kind.read(factors, time)).find((term) => term)!;
}
