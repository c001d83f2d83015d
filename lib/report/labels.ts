/** What a report calls the columns, terms and coefficients: the user's labels, and words in place of a formula's code. */
import type { Design } from "../fit/build.ts";
import { deparse, isCall, parseSyntax } from "../formula/syntax.ts";
import { outcomesOf } from "../likelihood/model.ts";
import { transitionLabels } from "../models/illness_death/transitions.ts";
import { covariateName } from "../models/ratios.ts";
import type { Outcome } from "../outcome/outcomes.ts";
import type { AnyRecord } from "../selection/methods.ts";
import { columnsIn, type Equation, parametricColumns } from "../terms/equation.ts";
import type { ProductTerm } from "../terms/product.ts";
import type { Part, Term, TimeScale } from "../terms/term.ts";
import { counted, joined } from "../view/format.ts";
import { type Analysis, outcomesGiven } from "./analysis.ts";

export type Labels = ReadonlyMap<string, string>;

/** The `given` labels come before those of the file. */
export function columnLabels({ table, fit }: Analysis, given: Labels): Labels {
  const labels = new Map<string, string>();
  for (const source of [fit?.observed?.data, table]) {
    for (const name of source?.names ?? []) labels.set(name, source!.column(name).label ?? name);
  }
  for (const [name, label] of given) labels.set(name, label);
  return labels;
}

/**
 * Where two columns have one effect, as each eye's pressure has, the labels in which the first names that effect.
 * "Pressure (left)" and "Pressure (right)" give "Pressure".
 */
export function withCommonLabels(labels: Labels, pairs: readonly (readonly string[])[]): Labels {
  const common = new Map(labels);
  for (const pair of pairs) {
    const both = pair.map((name) => labels.get(name) ?? name);
    const [first, second] = both.map((label) => label.replace(/( \([^()]*\)|_[^_]+)$/, ""));
    if (both[0] !== both[1]) common.set(pair[0], first === second ? first : both.join(" or "));
  }
  return common;
}

/** The columns that stand in the same place of two margins with shared coefficients, and differ. */
export function sharedColumns({ shared, equations }: Design): string[][] {
  if (!shared) return [];
  const [firsts, seconds] = equations.map(({ terms, variables }) =>
    terms.map((term) => term.variables.flatMap((variable) => columnsIn(variables[variable])))
  );
  return firsts.flatMap((names, term) => names.map((name, i) => [name, seconds[term]?.[i] ?? name]))
    .filter(([first, second]) => first !== second);
}

/** An outcome without a label of its own takes that of its column of times. */
export function withOutcomeLabels(analysis: Analysis, labels: Labels): Analysis {
  const { selection, fit } = analysis;
  const withLabel = (own: Outcome) => ({ ...own, label: own.label ?? labels.get(own.time) ?? own.time });
  const labelled = outcomesGiven(analysis).map(withLabel);
  const names = labelled.map(({ label }) => label);
  // Two columns may have one label.
  if (new Set(names).size < names.length) return analysis;
  const relabelled = (design: Design): Design => {
    const marginNames = design.outcomes ? transitionLabels(names, design.terminal!) : names;
    return {
      ...design,
      options: {
        ...design.options,
        ..."outcome" in design.options ? { outcome: labelled[0] } : { outcomes: labelled },
      },
      margins: design.margins.map((margin, i) => ({ ...margin, label: marginNames[i] })),
      outcomes: design.outcomes?.map((outcome, i) => ({ ...outcome, label: names[i] })),
    };
  };
  const ofSelection = (record: AnyRecord) => {
    const outcomes = record.options.outcomes.map(withLabel);
    return {
      ...record,
      labels: outcomes.map(({ label }) => label) as AnyRecord["labels"],
      options: { ...record.options, outcomes },
    } as AnyRecord;
  };
  return {
    ...analysis,
    selection: selection && ofSelection(selection),
    fit: fit && { ...fit, fitted: { ...fit.fitted, design: relabelled(fit.fitted.design) } },
  };
}

/** The labels of the columns, with words for each variable, term and coefficient of a model. */
export function withTerms(ofColumns: Labels, design: Design): Labels {
  const labels = new Map(ofColumns);
  const columns = new Set(design.equations.flatMap(({ variables }) => variables.flatMap(columnsIn)));
  const offer = (name: string, label: string) => {
    if (!columns.has(name) && !labels.has(name)) labels.set(name, label);
  };
  const withDerived = new Map(labels);
  for (const name of Object.keys(design.derived ?? {})) {
    const time = `time of ${outcomesOf(design)[1 - design.terminal!].label}`;
    withDerived.set(name, time);
    offer(`log(${name})`, `log ${time}`);
  }
  for (const { label } of design.equations.flatMap(({ variables }) => variables)) {
    offer(covariateName(label), variableWords(label, withDerived));
  }
  for (const equation of design.equations) {
    for (const term of equation.terms) offer(term.label, termWords(equation, term, labels));
    for (const { name, term, index } of parametricColumns(equation)) {
      offer(name, columnWords(equation, term, index, labels));
    }
  }
  return labels;
}

const FUNCTIONS: Record<string, string> = {
  I: "",
  scale: "standardised ",
  ns: "a natural spline of ",
  poly: "a polynomial of ",
};

export function clippedWords(name: string, lower: string | number, upper: string | number): string {
  return `${name} (held within ${lower} to ${upper})`;
}

function variableWords(label: string, labels: Labels): string {
  const node = parseSyntax(label);
  if (node.kind !== "call") return covariateName(label, labels);
  if (node.callee === "strata") return joined(node.args.map(({ value }) => covariateName(deparse(value), labels)));
  const [inner, upper] = node.args.map(({ value }) => value);
  if (node.callee === "pmin" && isCall(inner, "pmax") && node.args.length === 2 && inner.args.length === 2) {
    const [own, lower] = inner.args.map(({ value }) => deparse(value));
    return clippedWords(variableWords(own, labels), lower, deparse(upper));
  }
  if (!Object.hasOwn(FUNCTIONS, node.callee)) return covariateName(label, labels);
  return FUNCTIONS[node.callee] + variableWords(deparse(node.args[0].value), labels);
}

const TIMES: Record<TimeScale, string> = { linear: "time", log: "log time", sqrt: "the square root of time" };

export function partWords({ variables }: Equation, { variable, level, column }: Part, labels: Labels): string {
  const { label, levels } = variables[variable];
  const name = covariateName(label, labels);
  if (level !== undefined) return `${name}: ${levels![level]}`;
  return column === undefined ? name : `${name}, part ${column + 1}`;
}

/** A sentence names up to this many covariates of a ridge. */
const MOST_LISTED = 8;

/** As in "Age × Sex" and "a smooth curve of Age". */
export function termWords(equation: Equation, term: Term, labels: Labels): string {
  const names = term.variables.map((variable) => partWords(equation, { variable }, labels));
  const by = term.by && partWords(equation, term.by, labels);
  switch (term.kind) {
    case "product":
      return names.join(" × ");
    case "varying":
      return [...names, TIMES[term.time!]].join(" × ");
    case "varyingSmooth":
      return `${by ?? names[0]} × a smooth curve of time`;
    case "smooth":
      return `a smooth curve of ${names[0]}${by ? ` × ${by}` : ""}`;
    case "surface":
    case "tensor":
      return `a smooth surface of ${joined(names)}`;
    case "random":
      return `a random effect of ${names[0]}`;
    case "ridge":
      return `shrunk effects of ${names.length > MOST_LISTED ? counted(names.length, "covariate") : joined(names)}`;
    case "offset":
      return `an offset of ${names[0]}`;
    case "strata":
      return `a baseline for each level of ${names[0]}`;
    default:
      return joined(names);
  }
}

/** One coefficient of a term, as in "Age × Sex: male". */
export function columnWords(equation: Equation, term: Term, index: number, labels: Labels): string {
  const parts = (term as Partial<ProductTerm>).parts?.[index];
  if (!parts) return termWords(equation, term, labels);
  const names = parts.map((part) => partWords(equation, part, labels));
  return [...names, ...term.time ? [TIMES[term.time]] : []].join(" × ");
}
