/** Tests between two fits of the same rows. */
import { type Equation, isSmooth, parametricColumns } from "../terms/equation.ts";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { chiSquareTail } from "../numeric/chi_square.ts";
import type { Design } from "./build.ts";
import type { Fitted } from "./fitted.ts";

export function checkSameRows(first: Design, second: Design): void {
  if (first.fingerprint === second.fingerprint) return;
  const difference = first.rows === second.rows
    ? "their outcomes or weights differ"
    : `they have ${first.rows} and ${second.rows} rows. Drop the rows that miss any variable of either, then refit`;
  throw new InputError(`Two fits compare only on the same outcomes in the same rows, but ${difference}.`);
}

/** Why `smaller` is no special case of `larger`, or undefined if it is one. */
export function whyNotNested(smaller: Design, larger: Design): string | undefined {
  const copulaOf = ({ copula }: Design) => copula?.code === "T" ? `T${copula.dof}` : copula?.code;
  if (copulaOf(smaller) !== copulaOf(larger)) return "their copulas differ";
  for (const [i, { link, baseline }] of smaller.margins.entries()) {
    const other = larger.margins[i];
    if (link !== other.link) return "their links differ";
    if (baseline.size !== other.baseline.size || baseline.logTime !== other.baseline.logTime) {
      return "their baselines differ";
    }
  }
  for (const [i, equation] of smaller.equations.entries()) {
    const extra = termOutside(equation, larger.equations[i]);
    if (extra !== undefined) return `only the smaller has ${shown(extra)} in equation ${i + 1}`;
  }
}

/** A term of `inner` that `outer` does not span. A product is judged by the variables that it multiplies. */
function termOutside(inner: Equation, outer: Equation): string | undefined {
  const keyOf = ({ variables }: Equation, own: number[]) =>
    JSON.stringify(own.map((variable) => [variables[variable].label, !!variables[variable].levels]).sort());
  // A smooth spans the straight line in its variable.
  const products = outer.terms.filter(({ kind }) => kind === "product" || kind === "smooth");
  const spanned = new Set(products.map(({ variables }) => keyOf(outer, variables)));
  const outside = inner.terms.find(({ kind, label, variables, names }) =>
    kind === "product"
      ? !spanned.has(keyOf(inner, variables))
      : !outer.terms.some((other) => other.label === label && other.names.length >= names.length)
  );
  return outside?.kind === "product" ? outside.names[0] : outside?.label;
}

/** The edf of the baselines, and the Ref.df of the other smooth terms, which allow for the bias of smoothing. */
function smoothDf({ smooths, design }: Fitted): { baselines: number; others: number } {
  const df = { baselines: 0, others: 0 };
  for (const { equation, term, edf, refDf } of smooths) {
    if (term === design.margins[equation - 1]?.term) df.baselines += edf;
    else df.others += refDf;
  }
  return df;
}

/**
 * Twice the gain in log-likelihood, against χ² on the gain in degrees of freedom. The two fits choose their smoothing
 * apart, which can shrink that gain, so it is taken as at least the number of unpenalised coefficients added, and 1.
 */
export function likelihoodRatio(smaller: Fitted, larger: Fitted) {
  const gain = (of: (fitted: Fitted) => number) => of(larger) - of(smaller);
  const added = (count: (equation: Equation) => number) =>
    gain(({ design }) => design.equations.reduce((sum, equation) => sum + count(equation), 0));
  const parametric = added((own) => parametricColumns(own).length);
  const smooths = added(({ terms }) => terms.filter(isSmooth).length);
  const baselines = gain((fitted) => smoothDf(fitted).baselines), others = gain((fitted) => smoothDf(fitted).others);
  const statistic = 2 * gain(({ estimate }) => estimate.logLik);
  const df = Math.max(parametric + baselines + others, parametric + smooths, 1);

  const warnings = [];
  if (smooths > 0) {
    warnings.push("The added smooth term chose its own shape from these data, so the p-value tends to be too small.");
  }
  if (Math.abs(baselines) > 1) {
    warnings.push(
      `The fits' baselines differ by ${Math.abs(baselines).toFixed(1)} edf, so the statistic also reflects their ` +
        "smoothing. Compare it with the larger fit's own p-values.",
    );
  }
  return { statistic, df, pValue: chiSquareTail(statistic, df), warnings };
}

/** Vuong's (1989) z from the rows' differences in log-likelihood, less a `charge` for the first model's complexity. */
export function vuong(differences: Float64Array, weights: Float64Array | undefined, charge: number) {
  const total = (of: (difference: number) => number) =>
    differences.reduce((sum, difference, row) => sum + (weights?.[row] ?? 1) * of(difference), 0);
  const sum = total((difference) => difference), mean = sum / total(() => 1);
  const spread = Math.sqrt(total((difference) => (difference - mean) ** 2));
  if (spread < 1e-5) throw new InputError("The two fits give every row the same likelihood, so no test can part them.");
  const statistic = (sum - charge) / spread;
  return { statistic, pValue: chiSquareTail(statistic ** 2, 1) };
}
