/** What a report holds for one kind of model and not for the others. */
import type { Design } from "../fit/build.ts";
import { kindNameOf } from "../models/kinds.ts";
import { NOTHING, type Piece, type Sentences } from "./blocks.ts";
import { copulaCheckPiece } from "./checks.ts";
import { dependencePiece, pairPiece } from "./dependence.ts";
import { type FitMaterial, hasRows, type RowMaterial } from "./material.ts";
import type { Labels } from "./labels.ts";
import { copulaSentences, illnessDeathSentences, marginSentences } from "./methods.ts";
import { overallSurvivalPiece } from "./ratios.ts";

/** By what each is called if it must be left out. */
type Pieces<From> = Record<string, (material: From) => Piece | Promise<Piece>>;

interface ReportKind {
  /** The methods' account of the model. */
  sentences(design: Design, labels: Labels): Sentences;
  /** What follows the ratios, under its own heading. */
  results?: { heading: string; pieces: Pieces<FitMaterial> };
  checks?: Pieces<RowMaterial>;
}

const KINDS = {
  margin: { sentences: marginSentences },
  copula: {
    sentences: copulaSentences,
    results: {
      heading: "Dependence",
      pieces: { "Kendall's tau": dependencePiece, "the charts of both times": pairPiece },
    },
    checks: { "the test of the copula": copulaCheckPiece },
  },
  illnessDeath: {
    sentences: illnessDeathSentences,
    results: {
      heading: "Overall survival",
      pieces: {
        "the ratios for overall survival": (material) => hasRows(material) ? overallSurvivalPiece(material) : NOTHING,
      },
    },
  },
} satisfies Record<string, ReportKind>;

export function reportKindOf(design: Design): ReportKind {
  return KINDS[kindNameOf(design)];
}
