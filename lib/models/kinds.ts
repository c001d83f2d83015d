/** The kinds of model. */
import type { Model } from "../likelihood/model.ts";
import { type Posterior, Predictor } from "../prediction/predictor.ts";
import type { Prognosis } from "../prediction/prognosis.ts";
import { copula } from "./copula/kind.ts";
import { illnessDeath } from "./illness_death/kind.ts";
import type { ModelKind } from "./kind.ts";
import { margin } from "./margin/kind.ts";

const KINDS = { margin, copula, illnessDeath };

export type KindName = keyof typeof KINDS;

export function kindNameOf(model: Model): KindName {
  return model.kind as KindName | undefined ?? (model.copula ? "copula" : "margin");
}

export function modelKindOf(model: Model): ModelKind {
  return KINDS[kindNameOf(model)];
}

/** `level` is that of the intervals. */
export function prognosisOf({ design, estimate }: { design: Model; estimate: Posterior }, level?: number): Prognosis {
  return modelKindOf(design).prognosis(new Predictor(design, estimate, level));
}
