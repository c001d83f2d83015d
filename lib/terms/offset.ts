/** offset(x): a known effect, which enters the predictor with the coefficient 1. */
import type { NumericColumn } from "../columns/table.ts";
import { deparse, errorAt } from "../formula/syntax.ts";
import { loneCall, type TermKind } from "./term.ts";

export const offset: TermKind = {
  read(factors) {
    const call = loneCall(factors, "offset", "An offset");
    if (!call) return;
    if (call.args.length > 1 || call.args[0].name) throw errorAt(call, "offset() takes one variable, as in offset(x).");
    return { kind: "offset", label: deparse(call), text: deparse(call), variables: [call.args[0].value] };
  },
  learn({ label, variables: [node] }, { values, own: [variable] }) {
    if (values[variable].kind === "factor") throw errorAt(node, `${label} needs numbers, but has a factor.`);
    return { names: [] };
  },
  columns: () => [],
  offset: ({ variables: [variable] }, values) => (values[variable] as NumericColumn).values,
};
