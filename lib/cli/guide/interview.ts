/** The guided start of `bisurv analyze`. Every answer becomes a flag, so that one command can repeat the analysis. */
import type { DataFrame } from "nodejs-polars";
import { type Code, type Part, worded } from "../../diagnostics/message.ts";
import { InputError, messageOf } from "../../input_error.ts";
import { toTable } from "../../io/columns.ts";
import { shown } from "../../options.ts";
import type { Outcome } from "../../outcome/outcomes.ts";
import { valuesTyped } from "../arguments.ts";
import { COMMANDS, type Invocation } from "../commands.ts";
import { typedList } from "../flag.ts";
import { FILE_FORMAT } from "../flags.ts";
import { readData } from "../input.ts";
import { COMMAND } from "../reader.ts";
import { columnList, isMeasured, type Profile, profilesOf } from "./columns.ts";
import { askOutcomes, columnChoices } from "./outcome_questions.ts";
import type { Prompts } from "./prompts.ts";
import { isOnlyWithEvent, mayBeCodes, proposedPairing, seemsCodes, seemsLater } from "./proposal.ts";

type Typed = Invocation["typed"];

/** More groups than this make Table 1 and the curves unreadable. */
const MOST_GROUPS = 6;

/**
 * Adds flags to those `given`, and asks nothing that they answer. The data have one row per subject. Undefined if no
 * outcome was found and there is nobody to ask.
 */
export async function interview(
  file: string,
  given: Typed,
  prompts: Prompts,
): Promise<{ typed: Typed; data: DataFrame } | undefined> {
  const typed = new Map(given);
  const pairingGiven = ["longId", "longBy", "longOrder", "longSplit"].filter((key) => typed.has(key));
  for (const key of pairingGiven) typed.delete(key);
  const rows = await readWithRemedies(file, typed, prompts);
  for (const key of pairingGiven) typed.set(key, given.get(key)!);

  const table = toTable(rows);
  const profiles = profilesOf(table);
  prompts.tell([columnList(table, profiles)]);
  if (pairingGiven.length === 0) await askPairing(prompts, profiles, typed);
  const side = profiles.find(({ name }) => name === typed.get("longBy")?.[0]);
  const layout = [typed.get("longId")?.[0], side?.name];
  const others = profiles.filter(({ name }) => !layout.includes(name));
  const outcomes = await askOutcomes(prompts, others, side !== undefined);
  if (outcomes.length === 0) return;
  if (side && !typed.has("label")) typed.set("label", [typedList(pairLabels(outcomes[0].label!, side, typed))]);
  setOutcomes(typed, outcomes);
  if (outcomes.length === 2 ? !outcomes[1].terminal : side) await askSharing(prompts, typed, side !== undefined);

  const data = side ? await readData(file, valuesTyped(COMMANDS.analyze, typed)) : rows;
  const used = outcomes.flatMap(({ time, status, lastSeen, origin }) => [time, status, lastSeen, origin]);
  const taken = side ? [...layout, ...used.flatMap((name) => [name, `${name}_1`, `${name}_2`])] : used;
  const remaining = (side ? profilesOf(toTable(data)) : profiles).filter(({ name }) => !taken.includes(name));
  await askCovariates(prompts, remaining, side ? [] : outcomes.map((outcome) => eventsOf(outcome, profiles)), typed);
  return { typed, data };
}

/** The options with values that an error proposes for reading a file. */
function remediesIn(parts: readonly Part[]): Extract<Code, { kind: "option" }>[] {
  return parts.flatMap((part) => {
    if (typeof part === "string") return [];
    if (part.kind === "choice") return remediesIn(part.command ?? part.script);
    return part.kind === "option" && part.value !== undefined && Object.hasOwn(FILE_FORMAT, part.path) ? [part] : [];
  });
}

/** Reads the file. Where it can be read in several ways, the reader's own remedies are offered. */
async function readWithRemedies(file: string, typed: Typed, prompts: Prompts): Promise<DataFrame> {
  const tried = new Set<string>();
  while (true) {
    try {
      return await readData(file, valuesTyped(COMMANDS.analyze, typed));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const remedies = remediesIn(messageOf(error).parts).filter((remedy) => !tried.has(COMMAND.code(remedy)));
      if (remedies.length === 0) throw error;
      prompts.tell([worded(messageOf(error), COMMAND)]);
      const choices = remedies.map((remedy) => ({ value: remedy, label: `with ${COMMAND.code(remedy)}` }));
      const other = { value: undefined, label: "with another value" };
      const chosen = await prompts.chooseOne("How should it be read?", [...choices, other], remedies[0]);
      const { path, value } = chosen ?? remedies[0];
      const text = typeof value === "object" ? typedList(value) : value === true ? "" : String(value);
      const answer = chosen
        ? text
        : await prompts.type(`Which value for ${COMMAND.code({ kind: "option", path })}?`, text);
      if (chosen) tried.add(COMMAND.code(chosen));
      typed.set(path, typeof value === "object" ? [...typed.get(path) ?? [], answer] : [answer]);
    }
  }
}

async function askPairing(prompts: Prompts, profiles: Profile[], typed: Typed): Promise<void> {
  const pairing = proposedPairing(profiles);
  if (!pairing) return;
  const question = `Does each ${shown(pairing.id)} have two rows, one for each ${shown(pairing.by)}?`;
  if (await prompts.confirm(question, true)) typed.set("longId", [pairing.id]).set("longBy", [pairing.by]);
}

function pairLabels(event: string, side: Profile, typed: Typed): string[] {
  const order = valuesTyped(COMMANDS.analyze, typed).longOrder as string[] | undefined;
  const isWord = (value: string | number) => /\p{L}/u.test(String(value));
  return (order ?? side.values).map((value) => `${event} (${isWord(value) ? value : `${side.name} ${value}`})`);
}

async function askSharing(prompts: Prompts, typed: Typed, likely: boolean): Promise<void> {
  if (typed.has("shared") || typed.has("sharedCoefficients")) return;
  const question =
    "Are the two alike, as twins or untreated eyes are, so that one curve and one set of effects serve both?";
  if (await prompts.confirm(question, likely)) typed.set("shared", [""]);
}

/** The flags that take one entry for both outcomes. */
const COMMON = ["origin", "unit"];

function setOutcomes(typed: Typed, outcomes: readonly Outcome[]): void {
  for (const key of ["time", "lastSeen", "status", "event", "origin", "unit", "label"] as const) {
    const entries = outcomes.map((outcome) => String(outcome[key] ?? ""));
    if (entries.every((entry) => entry === "") || (typed.has(key) && key !== "time")) continue;
    const isCommon = COMMON.includes(key) && entries[0] === entries[1];
    typed.set(key, [typedList(isCommon ? [entries[0]] : entries)]);
  }
  if (outcomes[1]?.terminal) typed.set("terminal", ["2"]);
}

/** Whether each row had the event. */
function eventsOf({ time, status, event = 1 }: Outcome, profiles: readonly Profile[]): boolean[] {
  const { cells } = profiles.find(({ name }) => name === (status ?? time))!;
  return cells.map((cell) => status === undefined ? cell !== null : cell === event);
}

async function askCovariates(prompts: Prompts, profiles: Profile[], events: boolean[][], typed: Typed): Promise<void> {
  const setList = (key: string, names: string[]) => names.length > 0 && typed.set(key, [typedList(names)]);
  const selects = !typed.has("formula") && !typed.has("covariates");
  let usable = profiles.filter(isMeasured);
  if (selects && !typed.has("exclude")) {
    const question =
      "Which columns were recorded after time 0, the start of follow-up? They would foretell the outcome.";
    const likely = usable.filter((one) => seemsLater(one) || events.some((own) => isOnlyWithEvent(one, own))).map((
      { name },
    ) => name);
    const later = usable.length > 0 ? await prompts.chooseSome(question, columnChoices(usable), likely) : [];
    usable = usable.filter(({ name }) => !later.includes(name));
    const unusable = profiles.filter((profile) => !isMeasured(profile)).map(({ name }) => name);
    if (unusable.length > 0) prompts.tell([`Left out, as IDs, notes, dates or constants: ${unusable.join(", ")}`]);
    setList("exclude", [...later, ...unusable]);
  }
  const codes = usable.filter(mayBeCodes);
  if (codes.length > 0 && !typed.has("factors")) {
    const likely = codes.filter(seemsCodes).map(({ name }) => name);
    const question = "Which of these numbers are codes for groups, and not amounts?";
    setList("factors", await prompts.chooseSome(question, columnChoices(codes), likely));
  }
  const groups = usable.filter(({ values }) => values.length <= MOST_GROUPS);
  if (groups.length === 0 || typed.has("by")) return;
  const choices = [{ value: "", label: "none" }, ...columnChoices(groups)];
  const by = await prompts.chooseOne("Which groups should the report compare, such as a trial's arms?", choices);
  if (by !== "") typed.set("by", [by]);
}
