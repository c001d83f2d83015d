/** s(site, bs = "re"): a normal random effect for each level, which is a ridge penalty on the levels' indicators. */
import { deparse, errorAt, isCall, type Syntax } from "../formula/syntax.ts";
import { columnOf } from "./product.ts";
import { diagonalPenalties, loneCall, numbered, type TermKind } from "./term.ts";

export const random: TermKind = {
  smooth: true,

  read(factors) {
    const call = loneCall(factors, "s", "A smooth term");
    if (!call?.args.some(({ name, value }) => name === "bs" && deparse(value) === '"re"')) return;
    const [{ name, value: group }] = call.args;
    if (name !== undefined || call.args.length > 2) {
      throw errorAt(call, 'A random effect takes one grouping variable and no setting, as in s(site, bs = "re").');
    }
    // Sites are often numbered.
    const variable: Syntax = isCall(group, "factor")
      ? group
      : { source: group.source, at: group.at, kind: "call", callee: "factor", args: [{ value: group }] };
    const label = `s(${deparse(group)})`;
    return { kind: "random", label, text: `${label.slice(0, -1)}, bs = "re")`, variables: [variable] };
  },

  learn: ({ label }, { variables, own: [group] }) => ({ names: numbered(label, variables[group].levels!.length) }),

  columns: ({ names, variables: [variable] }, values, rows) =>
    names.map((_, level) => columnOf([{ variable, level }], values, rows)),

  penalties: ({ names }) => diagonalPenalties(names.map(() => 1)),

  unpenalised: () => [],
};
