/** The questions that settle a table's outcomes. */
import { InputError } from "../../input_error.ts";
import { shown } from "../../options.ts";
import type { Outcome } from "../../outcome/outcomes.ts";
import { counted } from "../../view/format.ts";
import { exampleOf, type Profile } from "./columns.ts";
import type { Choice, Prompts } from "./prompts.ts";
import { isPlainStatus, proposedEvent, proposedLabel, proposedOutcomes, proposedUnit } from "./proposal.ts";

/** A status has few values: an event, censoring, and perhaps some other causes. */
const MOST_STATUSES = 6;

export function columnChoices(profiles: readonly Profile[]): Choice<string>[] {
  return profiles.map((profile) => ({ value: profile.name, label: profile.name, hint: exampleOf(profile) }));
}

/** None if there is nobody to ask and nothing to propose. With two rows per subject, one outcome stands for both. */
export async function askOutcomes(prompts: Prompts, profiles: Profile[], isPaired: boolean): Promise<Outcome[]> {
  const named = (name?: string) => profiles.find((profile) => profile.name === name)!;
  const proposed = proposedOutcomes(profiles, isPaired ? 1 : 2);
  if (proposed.length > 0) {
    const lines = proposed.flatMap((outcome) => described(outcome, named));
    prompts.tell([`The ${proposed.length > 1 ? "outcomes seem" : "outcome seems"} to be:`, ...lines]);
  } else if (!prompts.isLive) return [];
  const isRight = proposed.length > 0 && await prompts.confirm("Is that right?", true);
  const outcomes = isRight ? proposed : await askColumns(prompts, profiles, proposed, isPaired);

  const labels: string[] = [];
  for (const { time, label } of outcomes) {
    const faultOf = (answer: string) => labels.includes(answer) ? "The two events need different names." : undefined;
    labels.push(await prompts.type(`What should the report call the event in ${shown(time)}?`, label!, faultOf));
  }
  const unit = outcomes.find(({ unit }) => unit)?.unit ?? await askUnit(prompts);
  return outcomes.map((outcome, i) => {
    const isPlain = outcome.status !== undefined && isPlainStatus(named(outcome.status), outcome.event);
    return { ...outcome, event: isPlain ? undefined : outcome.event, label: labels[i], unit: outcome.unit ?? unit };
  });
}

function described(outcome: Outcome, named: (name?: string) => Profile): string[] {
  const { time, status, event, lastSeen, origin, terminal, label } = outcome;
  const events = status === undefined
    ? named(time).cells.filter((cell) => cell !== null)
    : named(status).cells.filter((cell) => cell === event);
  const sign = status === undefined ? `${shown(time)} is filled in` : `${shown(status)} is ${shown(event)}`;
  return [
    `- ${label}: ${counted(events.length, "event")}, where ${sign}`,
    `    time: ${shown(time)}${origin === undefined ? "" : `, counted from ${shown(origin)}`}`,
    ...lastSeen === undefined ? [] : [`    without the event, followed until ${shown(lastSeen)}`],
    ...terminal ? ["    it ends the follow-up of the other event"] : [],
  ];
}

async function askUnit(prompts: Prompts): Promise<string | undefined> {
  if (!prompts.isLive) return;
  const units = ["days", "weeks", "months", "years"].map((unit) => ({ value: unit, label: unit }));
  return await prompts.chooseOne("In what unit are the times?", [...units, { value: "", label: "another" }]) ||
    undefined;
}

async function askColumns(
  prompts: Prompts,
  profiles: Profile[],
  proposed: Outcome[],
  isPaired: boolean,
): Promise<Outcome[]> {
  const design = isPaired ? "one" : await prompts.chooseOne("What was followed?", [
    { value: "terminal", label: "an event and death", hint: "such as relapse, which cannot come after death" },
    { value: "pair", label: "two events, in either order", hint: "such as loss of sight in each eye" },
    { value: "one", label: "one event" },
  ]);
  const events = { terminal: ["the first event", "death"], pair: ["the first event", "the second event"] }[design] ??
    ["the event"];
  // A lone proposal is more likely death than the event before it.
  const [first, second] = design === "terminal" && proposed.length === 1
    ? [{ lastSeen: proposed[0].time, origin: proposed[0].origin }, proposed[0]]
    : proposed;
  const outcomes: Outcome[] = [];
  for (const [i, event] of events.entries()) {
    const likely = { origin: outcomes[0]?.origin, ...i === 0 ? first : second };
    outcomes.push(await askOutcome(prompts, profiles, event, likely));
  }
  if (design !== "terminal") return outcomes;
  return [outcomes[0], { ...outcomes[1], label: "death", terminal: true }];
}

async function askOutcome(
  prompts: Prompts,
  profiles: Profile[],
  event: string,
  likely: Partial<Outcome>,
): Promise<Outcome> {
  async function askColumn(question: string, among: Profile[], likely?: string): Promise<Profile> {
    if (among.length === 0) throw new InputError(`${question} No column of the table can.`);
    const name = await prompts.chooseOne(question, columnChoices(among), likely);
    return among.find((profile) => profile.name === name)!;
  }
  // Times without ties can pass for IDs, so those are offered too, but last.
  const times = profiles.filter(({ amounts, values }) => amounts && values.length > 2)
    .sort((a, b) => Number(a.content === "IDs or notes") - Number(b.content === "IDs or notes"));
  const time = await askColumn(`Which column holds the time or date of ${event}?`, times, likely.time);
  const isDated = time.content === "dates";
  const alike = times.filter((other) => other !== time && (other.content === "dates") === isDated);
  const origin = isDated ? await askColumn("Which column holds the date of time 0?", alike, likely.origin) : undefined;
  const scale = { time: time.name, origin: origin?.name, unit: isDated ? "years" : proposedUnit(time) };

  const emptyMeansNone = `${shown(time.name)} is empty in ${counted(time.missing, "row")}. Does that mean no event?`;
  if (time.missing > 0 && await prompts.confirm(emptyMeansNone, true)) {
    const lastSeen = await askColumn("Which column tells when those were last seen?", alike, likely.lastSeen);
    return { ...scale, lastSeen: lastSeen.name, label: proposedLabel(time) };
  }
  const statuses = profiles.filter(({ values }) => values.length > 0 && values.length <= MOST_STATUSES);
  const status = await askColumn(`Which column tells whether ${event} happened?`, statuses, likely.status);
  const values = status.values.map((value) => {
    const rows = status.cells.filter((cell) => cell === value).length;
    return { value, label: String(value), hint: counted(rows, "row") };
  });
  const value = await prompts.chooseOne("Which value means that it happened?", values, proposedEvent(status));
  return { ...scale, status: status.name, event: value, label: proposedLabel(time, status) };
}
