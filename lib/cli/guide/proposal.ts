/** Guesses a table's layout and outcomes from its names and values. A guess is only ever shown, for the user to accept. */
import type { Outcome } from "../../outcome/outcomes.ts";
import type { Profile } from "./columns.ts";

const DEATH = /dead|death|died|deceased|vital|alive|mortal|surviv|\bos\b/;
const EVENT = /relaps|recur|progress|metasta|fail|event|status|outcome|cens|cnsr|\b(pfs|dfs|rfs)\b/;
const SHORT_STATUS = /^(d|e|delta|\w{0,2}stat)( \d)?$/;
const TIME = /time|days?\b|weeks?\b|months?\b|years?\b|surv|follow|duration|^age at|^(t|y|fu|aval)( \d)?$/;
const CENSORED = /cens|cnsr/;
const NO_EVENT = /alive|living|censor|free|stable|^no(ne|t)?\b|^n$|^false$/;
const UNITS = ["hours", "days", "weeks", "months", "years"];
/** Words that many columns share, and that name no event. */
const FILLERS = new Set(["date", "of", "to", "at", "in", "time", "status", "age", "event", "first", "fu", ...UNITS]);

/** A name in lower case, with its words and numbers apart: "PFS_months2" is "pfs months 2". */
function spelt(name: string | number): string {
  const words = String(name).replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").match(/\p{L}+|\d+/gu) ?? [];
  return words.join(" ").toLowerCase();
}

function keyWords(name: string): string[] {
  return spelt(name).split(" ").filter((word) => !FILLERS.has(word));
}

/** The columns that name the subject and the side, if the table has two rows for most subjects. */
export function proposedPairing(profiles: readonly Profile[]): { id: string; by: string } | undefined {
  const complete = profiles.filter(({ missing }) => missing === 0);
  for (const id of complete) {
    const rows = id.cells.length;
    if (id.values.length < rows / 2 || id.values.length > rows * 2 / 3) continue;
    const tellsApart = ({ cells }: Profile) =>
      new Set(cells.map((cell, row) => `${id.cells[row]}\n${cell}`)).size === rows;
    const sides = complete.filter((profile) => profile.values.length === 2 && tellsApart(profile));
    const by = sides.find(({ name }) => /eye|side|twin|member/.test(spelt(name))) ?? sides[0];
    if (by) return { id: id.name, by: by.name };
  }
}

/** One or two outcomes, with a death last. None if nothing looks like one. */
export function proposedOutcomes(profiles: readonly Profile[], most: number = 2): Outcome[] {
  const dated = datedOutcomes(profiles);
  const outcomes = dated.length > 0 ? dated : timedOutcomes(profiles);
  const deaths = outcomes.filter(({ label }) => label === "death");
  const others = outcomes.filter((outcome) => !deaths.includes(outcome));
  if (most === 1) return outcomes.slice(0, 1);
  if (deaths.length > 0 && others.length > 0) return [others[0], { ...deaths[0], terminal: true }];
  const [first, second] = outcomes;
  if (!second) return outcomes;
  const distinct = first.label === second.label
    ? [first, second].map((one, i) => ({ ...one, label: `${one.label} ${i + 1}` }))
    : outcomes;
  return withTerminal(profiles, distinct[0], distinct[1]);
}

/** Marks as terminal an outcome whose time is never before the other's, and often after it. */
function withTerminal(profiles: readonly Profile[], first: Outcome, second: Outcome): Outcome[] {
  const [a, b] = [first, second].map(({ time }) => profiles.find(({ name }) => name === time)!.amounts!);
  const before = a.filter((time, row) => time < b[row]).length;
  const after = a.filter((time, row) => time > b[row]).length;
  // A sheet may hold a slip or two.
  const isNever = (count: number, opposite: number) => opposite >= 10 && count <= opposite / 20;
  if (isNever(after, before)) return [first, { ...second, terminal: true }];
  return isNever(before, after) ? [second, { ...first, terminal: true }] : [first, second];
}

/** A third value may be another cause. */
function isStatus({ name, values }: Profile): boolean {
  return values.length === 2 || (values.length === 3 && /status/.test(spelt(name)));
}

function speaksOf(pattern: RegExp, { name, values }: Profile): boolean {
  return pattern.test(spelt(name)) || (values.length <= 2 && values.some((value) => pattern.test(spelt(value))));
}

/** The value of a status column that most likely means an event. */
export function proposedEvent({ name, values }: Profile): string | number {
  const words = values.filter((value) => typeof value === "string");
  if (words.length > 0) return words.findLast((word) => !NO_EVENT.test(spelt(word))) ?? words.at(-1)!;
  return CENSORED.test(spelt(name)) || /\balive\b/.test(spelt(name)) ? values[0] : values.at(-1)!;
}

/** Events by the stems that name them. */
const EVENT_NAMES = { relaps: "relapse", recur: "recurrence", progress: "progression", metasta: "metastasis" };

/** What to call the event, from the words in its columns. */
export function proposedLabel(time: Profile, status?: Profile): string {
  const columns = status ? [status, time] : [time];
  const known = Object.entries(EVENT_NAMES).find(([stem]) => columns.some((one) => speaksOf(new RegExp(stem), one)));
  if (known) return known[1];
  if (columns.some((column) => speaksOf(DEATH, column) && !/free/.test(spelt(column.name)))) return "death";
  const telling = columns.map(({ name }) => keyWords(name).join(" "))
    .find((words) => /\p{L}{3}/u.test(words) && !/^(outcome|cens|cnsr|delta|aval)|(stat|time)\b/.test(words));
  return telling ?? "event";
}

/** The unit that a column's name states. */
export function proposedUnit({ name }: Profile): string | undefined {
  const words = spelt(name).split(" ");
  return UNITS.find((unit) => words.includes(unit) || words.includes(unit.slice(0, -1))) ??
    (words[0] === "age" ? "years" : undefined);
}

function withStatus(time: Profile, status: Profile): Outcome {
  return { time: time.name, status: status.name, event: proposedEvent(status), label: proposedLabel(time, status) };
}

/** Points for each sign that two columns are one outcome's time and status. */
function affinity(time: Profile, status: Profile): number {
  const sharesWord = keyWords(status.name).some((word) => keyWords(time.name).includes(word));
  const signs = [
    TIME.test(spelt(time.name)) || time.content === "dates",
    speaksOf(EVENT, status) || speaksOf(DEATH, status) || SHORT_STATUS.test(spelt(status.name)),
    sharesWord,
    Math.abs(status.place - time.place) === 1,
  ];
  const count = signs.filter(Boolean).length;
  if (count < 3) return 0;
  // A common word tells most, and a status more often follows its time than leads it.
  return count + (sharesWord ? 0.5 : 0) + (status.place === time.place + 1 ? 0.25 : 0);
}

/** The likeliest pairs of a time and a status, with no column used twice, in the order of the table. */
function matched(times: readonly Profile[], statuses: readonly Profile[]): [Profile, Profile][] {
  const pairs = times.flatMap((time) => statuses.map((status) => ({ time, status, points: affinity(time, status) })));
  const found: [Profile, Profile][] = [];
  for (const { time, status, points } of pairs.sort((a, b) => b.points - a.points)) {
    if (points > 0 && !found.flat().some((used) => used === time || used === status)) found.push([time, status]);
  }
  return found.sort(([a], [b]) => a.place - b.place);
}

/** A column with fewer distinct values is more likely a grade than a time. */
const FEWEST_TIMES = 10;

function timedOutcomes(profiles: readonly Profile[]): Outcome[] {
  const times = profiles.filter(({ amounts, values, content }) =>
    amounts && content !== "dates" && values.length >= FEWEST_TIMES && Number(values[0]) >= 0
  );
  const statuses = profiles.filter(isStatus);
  const pairs = matched(times, statuses);
  if (pairs.length === 0) {
    // With one column of each kind by name, their places do not matter.
    const [time, ...otherTimes] = times.filter(({ name }) => /time|surv|follow/.test(spelt(name)));
    const status = statuses.find((column) => speaksOf(EVENT, column) || speaksOf(DEATH, column));
    if (time && status && otherTimes.length === 0) pairs.push([time, status]);
  }
  const outcomes: Outcome[] = pairs.map(([time, status]) => ({
    ...withStatus(time, status),
    unit: proposedUnit(time),
  }));
  if (pairs.length !== 1) return outcomes;
  const [[followUp]] = pairs;
  const rivals = times.filter((time) => isEmptyWithoutEvent(time, followUp));
  const earlier = rivals.find((time) => /^(rl|rel|rec|prog)/.test(spelt(time.name))) ?? rivals[0];
  if (!earlier) return outcomes;
  const unit = proposedUnit(earlier) ?? proposedUnit(followUp);
  return [{ time: earlier.name, lastSeen: followUp.name, label: proposedLabel(earlier), unit }, outcomes[0]];
}

/** The time of an event that only some had: it is often empty, and never comes after the end of follow-up. */
function isEmptyWithoutEvent(time: Profile, followUp: Profile): boolean {
  const isNamed = /time\b/.test(spelt(time.name)) || speaksOf(EVENT, time);
  const isWithin = time.amounts!.every((own, row) => !(own > followUp.amounts![row]));
  return isNamed && isWithin && time.missing > time.cells.length / 10;
}

function median({ amounts }: Profile): number {
  const known = amounts!.filter((day) => !Number.isNaN(day)).sort((a, b) => a - b);
  return known[known.length >> 1];
}

/** Dates count from the last one before any event. The latest of the full columns is when the subject was last seen. */
function datedOutcomes(profiles: readonly Profile[]): Outcome[] {
  const dates = profiles.filter(({ content }) => content === "dates");
  const isFull = ({ missing, cells }: Profile) => missing <= cells.length / 10;
  const isEventDate = (column: Profile) => speaksOf(EVENT, column) || speaksOf(DEATH, column) || !isFull(column);
  const inOrder = dates.toSorted((a, b) => median(a) - median(b));
  const last = inOrder.findLast((column) => isFull(column) || /last|follow/.test(spelt(column.name)));
  const origin = inOrder.findLast((column) => column !== last && isFull(column) && !isEventDate(column));
  if (!last || !origin) return [];

  const statuses = profiles.filter(isStatus);
  const isLater = (column: Profile) => column.amounts!.filter((day, row) => day < origin.amounts![row]).length <= 2;
  const unnamed = (column: Profile) => Number(!speaksOf(EVENT, column) && !speaksOf(DEATH, column));
  const events = dates.filter((column) =>
    column !== origin && column !== last && isEventDate(column) && isLater(column)
  )
    .sort((a, b) => unnamed(a) - unnamed(b));
  const pairs = new Map(matched(events, statuses));
  const outcomes: Outcome[] = events.flatMap((time) => {
    const status = pairs.get(time);
    const lastSeen = time.missing > 0 ? last.name : undefined;
    if (status) return [{ ...withStatus(time, status), lastSeen }];
    return lastSeen ? [{ time: time.name, lastSeen, label: proposedLabel(time) }] : [];
  });
  const free = statuses.filter((status) => ![...pairs.values()].includes(status));
  const status = free.find((column) => speaksOf(DEATH, column)) ?? matched([last], free)[0]?.[1];
  // What ends all follow-up is most often death.
  if (status) outcomes.push({ ...withStatus(last, status), ...outcomes.length > 0 && { label: "death" } });
  return outcomes.map((outcome) => ({ ...outcome, origin: origin.name, unit: "years" }));
}

const MOST_CODES = 30;

/** Columns of a few whole numbers, which may be codes. */
export function mayBeCodes({ content, values }: Profile): boolean {
  return content === "numbers" && values.length > 2 && values.length <= MOST_CODES && values.every(Number.isInteger);
}

/** Whether a column's name says that its numbers are codes. */
export function seemsCodes(profile: Profile): boolean {
  const names = /\b(hospital|site|cent(er|re)|clinic|inst\w*|region|country|group|arm|type|race|code|subtype)\b/;
  return mayBeCodes(profile) && names.test(spelt(profile.name));
}

/** Whether a column's name suggests another outcome, which cannot have been known at time 0. */
export function seemsLater({ name }: Profile): boolean {
  return /\b\w{0,2}time\b|follow|\bdea(d|th)\b|\bdied\b|^(relaps|recurr|progress|status|outcome|event)|^cens/.test(
    spelt(name),
  );
}

/** Whether a status needs no word on which value is the event. */
export function isPlainStatus({ name, values }: Profile, event: unknown): boolean {
  return event === 1 && `${values}` === "0,1" && !CENSORED.test(spelt(name));
}

/** Whether a column is filled in only for those who had an event, as its type or site is. */
export function isOnlyWithEvent({ cells }: Profile, hadEvent: readonly boolean[]): boolean {
  const without = cells.filter((_, row) => !hadEvent[row]);
  return without.length >= FEWEST_TIMES && without.every((cell) => cell === null);
}
