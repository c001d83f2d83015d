/** The ratios as a paper prints them: rounded, with the margins side by side and a row for each reference level. */
import { readOptions } from "../options.ts";
import { formatCount, formatFixed, formatLevel, joined } from "../view/format.ts";
import { Result } from "../view/result.ts";
import { INDENT, type Summary, tableOf } from "../view/summary.ts";
import { type Fit, stateOf } from "./fit.ts";
import type { Fitted } from "../fit/fitted.ts";
import { modelKindOf } from "./kinds.ts";
import {
  checkedRatios,
  LABELLED_RATIO_OPTIONS,
  type LabelledRatioOptions,
  type Ratio,
  RATIO_NAMES,
  ratioLabel,
  ratioNotes,
  type RatioSettings,
  ratioTexts,
  ratioTitle,
} from "./ratios.ts";

/** A table of hazard or odds ratios. It prints, shows in a notebook, and goes to a manuscript by `saveTable`. */
export class RatioTable extends Result {
  constructor(summary: Summary) {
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

export function ratioSummary(fitted: Fitted, settings: RatioSettings): Summary {
  const { design } = fitted, { ratios, all } = checkedRatios(fitted, settings);
  const margins = design.margins.flatMap(({ label, link }, i) =>
    RATIO_NAMES[link] ? [{ label, name: RATIO_NAMES[link], equation: i + 1 }] : []
  );
  const headings = margins.flatMap(({ label, name }) => [`${label}: ${name} (${formatLevel(settings.level)} CI)`, "p"]);
  const cellsOf = (own: Ratio[], cells: (ratio: Ratio) => string[]) =>
    margins.flatMap(({ equation }) => own.filter((one) => one.equation === equation).map(cells).at(0) ?? ["", ""]);

  const rows = [...Map.groupBy(ratios, ({ group }) => group).values()].flatMap((own) => {
    const { changes, at } = own[0], [{ name, reference }] = changes;
    if (changes.length > 1 || reference === undefined) return [[ratioLabel(own[0]), ...cellsOf(own, ratioCells)]];
    return [
      [ratioLabel({ changes: [{ name }], at }), ...cellsOf([], ratioCells)],
      [INDENT + reference, ...cellsOf(own, () => ["1 (reference)", ""])],
      ...[...Map.groupBy(own, ({ changes }) => changes[0].level)]
        .map(([level, same]) => [INDENT + level, ...cellsOf(same, ratioCells)]),
    ];
  });

  const notes = [
    `From ${formatCount(design.rows)} rows. CI: confidence interval. A ratio above 1 means an earlier event.`,
    ...ratios.some(({ changes }) => changes.some(({ level, step }) => level === undefined && !step))
      ? ["The ratio of a number is per unit, unless a step is given."]
      : [],
    ...rows.some(isPartlyEmpty) ? ["An empty cell is a term that has no ratio in that margin."] : [],
    ...modelKindOf(design).ratioNotes(design),
    ...ratioNotes(all),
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
        : { lines: ["The model has no ratios.", ...ratioNotes(all)] },
    ],
    warnings: fitted.warnings,
  };
}

/** After its name, a row has a ratio and a p-value for each margin. */
function isPartlyEmpty(row: string[]): boolean {
  const ratios = row.filter((_, column) => column % 2 === 1);
  return ratios.includes("") && ratios.some((cell) => cell !== "");
}

function ratioCells({ ratio, pValue }: Ratio): string[] {
  const [figure, interval] = ratioTexts(ratio);
  return [`${figure} (${interval})`, pValue < 0.001 ? "<0.001" : formatFixed(pValue, 3)];
}
