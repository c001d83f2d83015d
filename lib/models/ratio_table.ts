/** The ratios as a paper prints them: rounded, with the margins side by side and a row for each reference level. */
import { readOptions } from "../options.ts";
import type { DraftSummary } from "../view/draft_summary.ts";
import { formatLevel, formatShortPValue, joined } from "../view/format.ts";
import { Result } from "../view/result.ts";
import { INDENT, tableOf } from "../view/summary.ts";
import { type Fit, stateOf } from "./fit.ts";
import { hasRidge, SHRUNK_NOTE } from "../fit/shrunk.ts";
import type { Fitted } from "../fit/fitted.ts";
import { rowsText } from "./summary.ts";
import { modelKindOf } from "./kinds.ts";
import {
  causeSpecificRatios,
  checkedRatios,
  LABELLED_RATIO_OPTIONS,
  type LabelledRatioOptions,
  type Ratio,
  ratioLabel,
  ratioName,
  ratioNotes,
  type RatioSettings,
  ratioTexts,
  ratioTitle,
} from "./ratios.ts";

/** A table of hazard or odds ratios. It prints, shows in a notebook, and goes to a manuscript by `saveTable`. */
export class RatioTable extends Result {
  constructor(summary: DraftSummary) {
    super(summary);
  }
}

/**
 * The hazard or odds ratios of a fit as a paper's table. For the unrounded numbers, use `fit.ratios()`.
 *
 * ```ts
 * import { fitMargin, loadDataset, ratioTable } from "bisurv";
 *
 * const outcome = { time: "t2", status: "d2", label: "death" };
 * const fit = await fitMargin(await loadDataset("colon"), { outcome, formula: "~ rx + age" });
 * console.log(ratioTable(fit, { per: { age: "10 years" }, labels: { rx: "Treatment", age: "Age" } }));
 * ```
 */
export function ratioTable(fit: Fit, options: LabelledRatioOptions = {}): RatioTable {
  return new RatioTable(ratioSummary(stateOf(fit).fitted, readOptions(options, LABELLED_RATIO_OPTIONS, "ratioTable")));
}

export function ratioSummary(fitted: Fitted, settings: RatioSettings): DraftSummary {
  const { design } = fitted, { ratios, all } = checkedRatios(fitted, settings);
  const margins = design.margins.flatMap((margin, i) => {
    const name = ratioName(margin);
    return name ? [{ label: margin.label, name, equation: i + 1 }] : [];
  });
  const causeSpecific = causeSpecificRatios(fitted, settings);
  const isCompared = (equation: number) => causeSpecific !== undefined && equation === 2 - design.terminal!;
  const headings = margins.flatMap(({ label, name, equation }) => [
    `${label}: ${name} (${formatLevel(settings.level)} CI)`,
    "p",
    ...isCompared(equation) ? ["cause-specific"] : [],
  ]);
  const columnsOf = (equation: number): RatioColumns => {
    const plain = ratioColumns(equation);
    if (!isCompared(equation)) return plain;
    // With the decimals of the ratio beside it.
    const beside = (own: Ratio) => ratioTexts({ ...own.ratio, estimate: causeSpecific!(own) })[0];
    return { equation, cells: (own) => [...plain.cells(own), beside(own)], reference: [...plain.reference, ""] };
  };
  const rows = ratioRows(ratios, margins.map(({ equation }) => columnsOf(equation)));
  const plainRows = ratioRows(ratios, margins.map(({ equation }) => ratioColumns(equation)));

  const shrunkNotes = hasRidge(design) ? [`${SHRUNK_NOTE} They are not listed.`] : [];
  const notes = [
    `From ${rowsText(design)}. CI: confidence interval. A ratio above 1 means an earlier event.`,
    ...ratios.some(({ changes }) => changes.some(({ level, step }) => level === undefined && !step))
      ? ["The ratio of a number is per unit, unless a step is given."]
      : [],
    ...plainRows.some(isPartlyEmpty) ? ["An empty cell is a term that has no ratio in that margin."] : [],
    ...modelKindOf(design).ratioNotes(design),
    ...causeSpecific
      ? ["The cause-specific ratio is that among those still alive, as in the illness-death model."]
      : [],
    ...ratioNotes(all),
    ...shrunkNotes,
    ...margins.flatMap(({ label, equation }) => {
      const others = design.equations[equation - 1].terms.map((term) => term.label)
        .filter((term) => !ratios.some((one) => one.equation === equation && one.label === term));
      return others.length > 0 ? [`The model of ${label} also has ${joined(others)}.`] : [];
    }),
  ];
  return {
    title: ratioTitle(fitted),
    sections: [
      rows.length > 0
        ? { table: tableOf(["Covariate", ...headings], rows), notes }
        : { lines: ["The model has no ratios.", ...ratioNotes(all), ...shrunkNotes] },
    ],
    warnings: fitted.warnings,
  };
}

/** After its name, a row has a ratio and a p-value for each margin. */
function isPartlyEmpty(row: string[]): boolean {
  const ratios = row.filter((_, column) => column % 2 === 1);
  return ratios.includes("") && ratios.some((cell) => cell !== "");
}

/** The columns that one equation fills: the cells of a ratio, and those of a reference level. */
export interface RatioColumns {
  /** From 1. */
  equation: number;
  cells(ratio: Ratio): string[];
  reference: string[];
}

/** A ratio with its interval, and its p-value. */
export function ratioColumns(equation: number): RatioColumns {
  const cells = ({ ratio, pValue }: Ratio) => {
    const [figure, interval] = ratioTexts(ratio);
    return [`${figure} (${interval})`, formatShortPValue(pValue)];
  };
  return { equation, cells, reference: ["1 (reference)", ""] };
}

/** A row for each number, and for each factor a row of its name and one for each of its levels. */
export function ratioRows(ratios: readonly Ratio[], columns: readonly RatioColumns[]): string[][] {
  const cellsOf = (own: Ratio[], isReference: boolean = false) =>
    columns.flatMap(({ equation, cells, reference }) => {
      const ratio = own.find((one) => one.equation === equation);
      if (!ratio) return reference.map(() => "");
      return isReference ? reference : cells(ratio);
    });
  return [...Map.groupBy(ratios, ({ group }) => group).values()].flatMap((own) => {
    const { changes, at } = own[0];
    const [{ name, reference }] = changes;
    if (changes.length > 1 || reference === undefined) return [[ratioLabel(own[0]), ...cellsOf(own)]];
    const levels = Map.groupBy(own, ({ changes }) => changes[0].level);
    return [
      [ratioLabel({ changes: [{ name }], at }), ...cellsOf([])],
      [INDENT + reference, ...cellsOf(own, true)],
      ...[...levels].map(([level, same]) => [INDENT + level, ...cellsOf(same)]),
    ];
  });
}
