/** strata(g): each level of g has its own baseline, and the other terms have the same effect in all. */
import type { FactorColumn } from "../columns/table.ts";
import { deparse, errorAt, type Syntax } from "../formula/syntax.ts";
import { loneCall, type TermKind } from "./term.ts";

export const strata: TermKind = {
  read(factors, time) {
    const call = loneCall(factors, "strata", "strata()");
    if (!call) return;
    if (time === undefined) throw errorAt(call, "The dependence has no baseline, so it has no strata. Use factor().");
    if (call.args.length > 1 || call.args[0].name) throw errorAt(call, "strata() takes one variable.");
    const variable: Syntax = { ...call, callee: "factor" };
    return { kind: "strata", label: deparse(call), text: deparse(call), variables: [variable] };
  },
  learn: () => ({ names: [] }),
  columns: () => [],
  strata({ variables: [variable] }, values) {
    const { levels, codes } = values[variable] as FactorColumn;
    return { names: [...levels], codes };
  },
};
