/** What a scan's results say of their own soundness. */
import { type Diagnostic, levelOfLoss, warning } from "../../diagnostics/diagnostic.ts";
import { advice, byReader, labelled, labelledList, message, option } from "../../diagnostics/message.ts";
import { normalCdf } from "../../numeric/distributions.ts";
import { shown } from "../../options.ts";
import { counted, formatCount, formatFixed, formatPercent } from "../../view/format.ts";
import { type Fields, NOT_ESTIMATED } from "./fields.ts";

interface Results extends Fields {
  header: { labels: readonly string[]; n: number };
  names: string[];
  /** Only variants have them. */
  details?: object;
}

export function candidateWarnings({ header: { n }, names, df, missing, equations }: Results): Diagnostic[] {
  const warnings: Diagnostic[] = [];
  const untested = names.filter((_, j) => df[j] === 0);
  if (untested.length > 0) {
    const terms = byReader({ script: message`the terms in ${option("adjust")}`, report: "what is adjusted for" });
    warnings.push(warning(
      "untested-candidates",
      "note",
      { candidates: untested.length },
      message`${counted(untested.length, "candidate")} could not be tested, being constant or fixed by ${terms}:
        ${labelledList(untested, 5)}.`,
    ));
  }
  const endless = names.filter((_, j) =>
    df[j] === 1 && equations.some(({ z, stdError }) => !Number.isNaN(z[j]) && Number.isNaN(stdError[j]))
  );
  if (endless.length > 0) {
    warnings.push(warning(
      "no-effect-size",
      "note",
      { candidates: endless.length },
      message`An effect size is missing for ${counted(endless.length, "candidate")} with no best fit, as when no carrier
        of a variant has an event: ${labelledList(endless, 5)}. The p-values hold.`,
    ));
  }
  const earlier = equations[0].stdError.filter((own) => own === NOT_ESTIMATED).length;
  if (earlier > 0) {
    warnings.push(warning(
      "scan-without-effect-sizes",
      "note",
      { candidates: earlier },
      `An earlier version tested ${counted(earlier, "candidate")}, and gave no effect sizes.`,
      advice`To get them, scan again without its checkpoint or shards.`,
    ));
  }
  const worst = missing.reduce((best, count, j) => count > missing[best] ? j : best, 0);
  if (missing[worst] > 0) {
    warnings.push(warning(
      "mean-filled",
      levelOfLoss(missing[worst], n),
      { values: missing.reduce((sum, count) => sum + count), candidates: missing.filter(Boolean).length },
      message`The candidate's mean stood in for each missing value, so no row was lost. ${labelled(names[worst])} has
        the most: ${formatCount(missing[worst])} (${formatPercent(missing[worst] / n, 1)}).`,
    ));
  }
  return warnings;
}

/** The z of a rarer variant may be far from normal. */
const COMMON = 0.05;
/** Inflation is judged on the z's within this bound. Few true effects lie there, so they do not pass for inflation. */
const CENTRE = 2;
/** At this λ, a null variant reaches p = 5e-8 four times as often as it should. */
const HARMFUL_INFLATION = 1.1;
/** Chance gives an excess of this many standard errors to one scan in 700, if its variants are independent. */
const CLEAR_EXCESS = 3;
/** λ is sought up to here. The centre is then nearly flat. */
const MOST_INFLATION = 10;

/** The mean of z² within the centre, for a normal z with this variance. */
function centralMeanSquare(variance: number): number {
  const bound = CENTRE / Math.sqrt(variance);
  const density = Math.exp(-bound * bound / 2) / Math.sqrt(2 * Math.PI);
  return variance * (1 - 2 * bound * density / (2 * normalCdf(bound) - 1));
}

/** The variance λ of the null z's, by maximum likelihood on the centre, if it is clearly and harmfully above 1. */
export function inflationOf(z: Float64Array): number | undefined {
  const squares = z.filter((own) => Math.abs(own) < CENTRE).map((own) => own * own);
  const mean = squares.reduce((sum, square) => sum + square, 0) / squares.length;
  // Within the centre, z² has a standard deviation of 0.9.
  const isClear = mean - centralMeanSquare(1) > CLEAR_EXCESS * 0.9 / Math.sqrt(squares.length);
  if (!isClear || mean < centralMeanSquare(HARMFUL_INFLATION)) return;
  let low = 1;
  let high = MOST_INFLATION;
  while (high - low > 1e-3) {
    const middle = (low + high) / 2;
    if (centralMeanSquare(middle) < mean) low = middle;
    else high = middle;
  }
  return high;
}

export function inflationWarnings({ header: { labels }, details, equations, mean }: Results): Diagnostic[] {
  if (!details) return [];
  return equations.flatMap(({ z }, k) => {
    const common = z.filter((own, j) => !Number.isNaN(own) && Math.min(mean[j], 2 - mean[j]) >= 2 * COMMON);
    const lambda = inflationOf(common);
    if (lambda === undefined) return [];
    return warning(
      "inflated-tests",
      "serious",
      { outcome: labels[k], lambda, variants: common.length },
      `The tests of ${shown(labels[k])} are inflated, so their p-values are too small: λ is ${
        formatFixed(lambda, 2)
      } ` +
        `among ${
          counted(common.length, "common variant")
        }, and should be 1. Relatives or differences in ancestry are ` +
        "the usual causes; very many small true effects can do it too.",
      advice`Keep one subject of each family, and put principal components in ${option("adjust")}.`,
    );
  });
}
