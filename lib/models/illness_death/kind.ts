import type { Design } from "../../fit/build.ts";
import { hasEvents, type Model, outcomesOf } from "../../likelihood/model.ts";
import { counted, formatCount } from "../../view/format.ts";
import type { ModelKind } from "../kind.ts";
import { observeIllnessDeath } from "./build.ts";
import { derivedTerms } from "./event_time.ts";
import { predictIllnessDeath } from "./predict.ts";
import { IllnessDeathPrognosis } from "./prognosis.ts";
import { clockOf, DEATH_AFTER } from "./transitions.ts";
import { specifyIllnessDeath } from "./options.ts";

/** An event and death, with one hazard for each of the three transitions. */
export const illnessDeath: ModelKind = {
  specify: specifyIllnessDeath,
  observe: observeIllnessDeath,
  predict: predictIllnessDeath,
  prognosis: (predictor) => new IllnessDeathPrognosis(predictor),
  title: (design) => `Illness-death model of ${labelsOf(design).join(" and ")}`,
  overview: ({ design }) => [eventsLine(design)],
  marginName: "Transition",
  marginNotes: (design, margin) => margin === DEATH_AFTER ? afterEventNotes(design) : [],
  ratioNotes: (design) => [
    "Each ratio compares subjects who are at risk of that transition.",
    ...hasEvents(design.margins[DEATH_AFTER]) ? [`${afterEventNotes(design)[0]}.`] : [],
  ],
};

/** Of the event and of death. */
function labelsOf(design: Model): string[] {
  return [1 - design.terminal!, design.terminal!].map((i) => outcomesOf(design)[i].label);
}

function eventsLine({ margins }: Design): string {
  const [first, ...rest] = margins.map(({ label, counts }, i) =>
    `${i === 0 ? counted(counts.exact, "event") : formatCount(counts.exact)} of ${label}`
  );
  return [first, ...rest].join("; ");
}

function afterEventNotes(design: Design): string[] {
  const [event] = labelsOf(design);
  const { label } = design.margins[DEATH_AFTER];
  const clock = clockOf(design) === "reset"
    ? `The time of ${label} counts from ${event}`
    : `The time of ${label} counts from time 0, with entry at ${event}`;
  return [
    clock,
    ...derivedTerms(design, DEATH_AFTER).slice(0, 1).map((term) =>
      `${term.label} is the effect of the time of ${event}`
    ),
  ];
}
