/** The checks of a model's assumptions. One that rejects changes what the ratios mean, so it is a serious warning. */
import { copulaCheckFigure } from "../charts/copula_check.ts";
import { residualFigure } from "../charts/residuals.ts";
import { checkCopula } from "../checks/copula_check.ts";
import { type ProportionalTest, proportionalTests } from "../checks/proportional.ts";
import { columnsOf } from "../describe/wording.ts";
import { warning } from "../diagnostics/diagnostic.ts";
import { formatFixed, formatShortPValue, joined } from "../view/format.ts";
import { diagnosticsOf } from "../view/result.ts";
import { INDENT } from "../view/summary.ts";
import { asHeading, figureBlock, NOTHING, paragraph, type Piece, pText } from "./blocks.ts";
import type { RowMaterial } from "./material.ts";
import { cite } from "./references.ts";

/** The customary level. */
const REJECTED = 0.05;

export function proportionalPiece(material: RowMaterial): Piece {
  const { fit, labelOf, cautions } = material;
  const { margins, equations } = fit.fitted.design;
  if (margins.every((_, i) => equations[i].means.length === 0)) return NOTHING;
  const changing: string[] = [];
  const rows = [...Map.groupBy(proportionalTests(fit), ({ equation }) => equation - 1)].flatMap(([margin, tests]) => {
    const { label } = margins[margin];
    // A margin's last test is that of all its terms.
    const terms = tests.length > 1 ? tests.slice(0, -1) : tests;
    const { pValue } = tests.at(-1)!;
    if (pValue < REJECTED) {
      const named = terms.filter((test) => test.pValue < REJECTED).map(({ term }) => labelOf(term));
      changing.push(`${named.length > 0 ? `of ${joined(named)} ` : ""}on ${label} (${pText(pValue)})`);
    }
    const rowOf = (test: ProportionalTest) => [
      INDENT + (terms.includes(test) ? labelOf(test.term) : "All terms"),
      formatFixed(test.statistic, 2),
      `${test.df}`,
      formatShortPValue(test.pValue),
    ];
    return [[asHeading(label), "", "", ""], ...tests.map(rowOf)];
  });
  if (changing.length > 0) {
    const text = `Some effects change over time, so their ratios are averages over follow-up: those ${
      joined(changing)
    }.`;
    cautions.add([warning("effects-not-constant", "serious", {}, text)]);
  }
  return {
    blocks: [{
      caption: "Tests of whether each effect is constant over time",
      table: { columns: columnsOf(["Term"], ["Chi-square", "df", "p"]), rows },
      notes: ["A small p-value means that the term's effect changes over time."],
    }],
    methods: [`Score tests checked whether each effect was constant over time ${cite("proportional")}.`],
  };
}

export function residualPiece({ fit }: RowMaterial): Piece {
  if (fit.fitted.design.margins[0].competing) return NOTHING;
  return {
    blocks: [figureBlock(residualFigure(fit))],
    methods: ["The fit to each event time was shown by its Cox–Snell residuals."],
  };
}

export function copulaCheckPiece({ fit, cautions }: RowMaterial): Piece {
  const check = checkCopula(fit);
  const { statistic, df, pValue } = check;
  cautions.add(diagnosticsOf(check));
  if (pValue < REJECTED) {
    const text = `The test of the copula rejects it (${pText(pValue)}): the dependence between early events is not ` +
      "that between late ones, or the model of an outcome does not fit. Treat what rests on the dependence as rough.";
    cautions.add([warning("copula-rejected", "serious", {}, text)]);
  }
  const result = paragraph(
    "If the copula is of the right family, one value of its parameter fits both early and late events.",
    `The score test of this gave a chi-square of ${formatFixed(statistic, 2)} on ${df} df, ${pText(pValue)}.`,
  );
  const figure = copulaCheckFigure(check);
  return {
    blocks: [result, figureBlock({ ...figure, panels: figure.panels.map(({ plot }) => ({ plot })) })],
    methods: ["A score test checked whether one value of the copula's parameter held throughout follow-up."],
  };
}
