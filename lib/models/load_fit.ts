import { withSavedWarnings } from "../diagnostics/diagnostic.ts";
import type { FitState, Fitted } from "../fit/fitted.ts";
import { type Fit, FIT_FORMAT } from "./fit.ts";
import { CopulaFit } from "./copula/fit_copula.ts";
import { IllnessDeathFit } from "./illness_death/fit_illness_death.ts";
import { type KindName, kindNameOf } from "./kinds.ts";
import { MarginFit } from "./margin/fit_margin.ts";
import type { Equation } from "../terms/equation.ts";
import type { Parts, ProductTerm } from "../terms/product.ts";
import type { SmoothTerm } from "../terms/smooth.ts";
import { numbered } from "../terms/term.ts";
import { unseal } from "../io/saved.ts";

/**
 * Restores a fit from its `toJSON()` record or that record's JSON text. It prints and predicts as the original did,
 * without the data. For a fit of one margin, TypeScript wants `loadFit<MarginFit>(json)`.
 *
 * ```ts
 * import { fitCopula, loadDataset, loadFit } from "bisurv";
 *
 * const fit = await fitCopula(await loadDataset("retinopathy"), {
 *   outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
 *   formulas: ["~ age", "~ age"],
 * });
 * const text = JSON.stringify(fit);
 * loadFit(text).predict([{ age: 30 }], { type: "joint", times: [24] });
 * ```
 */
export function loadFit<Kind extends Fit = CopulaFit>(json: string | object): Kind {
  const fitted = unseal<Fitted>(json, ...FIT_FORMAT, { 1: fromVersion1, 2: withSavedWarnings });
  return fitOf({ fitted }) as Kind;
}

const CLASSES: Record<KindName, new (state: FitState) => Fit> = {
  margin: MarginFit,
  copula: CopulaFit,
  illnessDeath: IllnessDeathFit,
};

/** A fit of the class that its kind of model has. */
export function fitOf(state: FitState): Fit {
  return new CLASSES[kindNameOf(state.fitted.design)](state);
}

/** Version 1 lists an equation's parametric columns one by one, and its smooth terms apart. */
interface EquationVersion1 extends Omit<Equation, "terms"> {
  parametric: { term: string; parts: Parts }[];
  smooths: (Pick<SmoothTerm, "range" | "spline" | "start" | "end"> & { term: string; variable: number })[];
}

function fromVersion1(fitted: { design: { equations: EquationVersion1[] } }): unknown {
  const equations = fitted.design.equations.map(({ parametric, smooths, ...rest }): Equation => {
    const variablesOf = ({ parts }: { parts: Parts }) => parts.map(({ variable }) => variable);
    const products = [...Map.groupBy(parametric, (column) => variablesOf(column).join()).values()]
      .map((columns): ProductTerm => {
        const variables = variablesOf(columns[0]), start = parametric.indexOf(columns[0]);
        const label = variables.map((variable) => rest.variables[variable].label).join(":");
        const names = columns.map(({ term }) => term), parts = columns.map(({ parts }) => parts);
        return { kind: "product", label, variables, names, parts, start, end: start + names.length };
      });
    const splines = smooths.map(({ term, variable, ...own }): SmoothTerm => (
      { kind: "smooth", label: term, variables: [variable], names: numbered(term, own.end - own.start), ...own }
    ));
    return { ...rest, terms: [...products, ...splines] };
  });
  return { ...fitted, design: { ...fitted.design, equations } };
}
