/** What a copula's selection must say of itself if one event is terminal. */
import { advice, byReader, callable, message, sentences, setting, type Text } from "../../diagnostics/message.ts";
import { type Outcome, terminalOf } from "../../outcome/outcomes.ts";

const SELECTING = byReader({
  script: message`${callable("selectCovariates")} and ${setting("model", "illnessDeath")}`,
  command: message`${setting("method", "joint")} ${setting("model", "illnessDeath")}`,
});

export const TRANSITION_ADVICE = advice`Select for the illness-death model, with ${SELECTING}.`;

export function latentLines(
  { options, labels }: { options: { outcomes: readonly Outcome[] }; labels: string[] },
): Text[] {
  const terminal = terminalOf(options.outcomes);
  if (terminal === undefined) return [];
  const ending = labels[terminal];
  return [
    sentences(
      `The copula describes ${
        labels[1 - terminal]
      } as if ${ending} could not occur, and may select the covariates of ${ending} for it.`,
      TRANSITION_ADVICE,
    ),
  ];
}
