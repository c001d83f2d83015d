/** The kinds of term. To add one, write a file like random.ts and list it here. */
import type { Syntax } from "../formula/syntax.ts";
import { offset } from "./offset.ts";
import { product } from "./product.ts";
import { random } from "./random.ts";
import { ridge } from "./ridge.ts";
import { smooth } from "./smooth.ts";
import { strata } from "./strata.ts";
import { surface } from "./surface.ts";
import { tensor } from "./tensor.ts";
import type { TermKind, WrittenTerm } from "./term.ts";
import { varying } from "./varying.ts";
import { varyingSmooth } from "./varying_smooth.ts";

/** By the name that saved fits hold. The first kind that reads a term has it; a product reads any. */
const KINDS: Record<string, TermKind> = {
  offset,
  strata,
  tensor,
  random,
  ridge,
  surface,
  varyingSmooth,
  smooth,
  varying,
  product,
};

export function kindOf({ kind }: { kind: string }): TermKind {
  return KINDS[kind];
}

export function readTerm(factors: Syntax[], time?: string): WrittenTerm {
  return Iterator.from(Object.values(KINDS)).map((kind) => kind.read(factors, time)).find((term) => term)!;
}
