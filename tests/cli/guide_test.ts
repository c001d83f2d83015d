import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, unzipSync } from "fflate";
import { profilesOf } from "../../lib/cli/guide/columns.ts";
import { interview } from "../../lib/cli/guide/interview.ts";
import { UNATTENDED } from "../../lib/cli/guide/prompts.ts";
import { proposedOutcomes, proposedPairing } from "../../lib/cli/guide/proposal.ts";
import { powerShellWord, shellWord } from "../../lib/cli/shell.ts";
import { toTable } from "../../lib/io/columns.ts";
import { fitIllnessDeath, loadDataset } from "../../mod.ts";
import { relapseSheet, twinSheet } from "../analysis/sheets.ts";
import { attempt, testInFolder } from "./bisurv.ts";
import { converse, HAS_TERMINAL, KEYS } from "./pseudo_terminal.ts";

const { enter, down, space, interrupt } = KEYS;
const onTerminal = { ignore: !HAS_TERMINAL };

const wordText = (path) => strFromU8(unzipSync(readFileSync(path))["word/document.xml"]).replace(/<[^>]+>/g, "");
const commandIn = (text) => text.match(/^bisurv (analyze .*)$/m)[1];

testInFolder(
  "a clinic's sheet becomes a report by a few answers, and the printed command repeats it",
  async (folder) => {
    const { patients } = await relapseSheet(folder);
    const { code, screen, unasked } = await converse(folder, ["trial.xlsx", "--folds", "0"], [
      ['with --sheet "Patients"', enter],
      ['with --missing "unknown"', enter],
      ["Is that right?", enter],
      ['event in "Relapse date"', enter],
      ['event in "Last contact"', enter],
      ["recorded after time 0", down.repeat(4), space, enter],
      ["codes for groups", enter],
      ["Which groups", down, enter],
      ["Where should the report go", enter],
    ]);
    assert.deepEqual([code, unasked], [0, []], screen);
    const command = commandIn(screen);
    assert.match(command, /--exclude 'Second-line therapy,Patient ID' --factors Hospital --by Arm/);

    // The same patients, as times in days and without the sheet.
    const outcomes = [{ time: "t1", status: "d1" }, { time: "t2", status: "d2", terminal: true }];
    const fit = await fitIllnessDeath(patients, { outcomes, formula: "~ rx + log(nodes + 1)", impute: true });
    const { ratio } = fit.ratios().toRecords().find(({ equation, term }) => equation === 1 && term === "rxLev+5FU");
    const text = wordText(join(folder, "trial.docx"));
    assert.ok(Math.abs(text.match(/Relapse: for Arm, the hazard ratio against Lev was ([\d.]+)/)[1] - ratio) < 0.03);
    assert.deepEqual(text.match(/.{14}Second-line/g), ["Not candidatesSecond-line"]);

    const again = await attempt(
      command.replace("trial.xlsx", "~/trial.xlsx").replace("trial.docx", "~/again.docx"),
      folder,
    );
    assert.equal(again.code, 0, again.stderr);
    assert.ok(wordText(join(folder, "again.docx")) === text);
  },
  onTerminal,
);

testInFolder(
  "a wrong proposal can be refused, and an existing report is replaced only if the user says so",
  async (folder) => {
    (await loadDataset("retinopathy")).writeCSV(join(folder, "eyes.csv"));
    writeFileSync(join(folder, "old.html"), "edited by hand");
    const { code, screen, unasked } = await converse(folder, [
      "analyze",
      "eyes.csv",
      "--formula",
      "~ age",
      "--folds",
      "0",
    ], [
      ["Is that right?", "n"],
      ["What was followed?", down, down, enter],
      ["time or date of the event", down, enter],
      ["whether the event happened", down, enter],
      ["Which value means", enter],
      ["call the event", "blindness", enter],
      ["In what unit", down, down, enter],
      ["codes for groups", enter],
      ["Which groups", enter],
      ["Where should the report go", "old.html", enter],
      ["Replace it?", enter],
      ["Where should the report go", "new.html", enter],
    ]);
    assert.deepEqual([code, unasked], [0, []], screen);
    assert.match(commandIn(screen), /--time t2 --status d2 --unit months --label blindness --out new.html$/);
    assert.equal(readFileSync(join(folder, "old.html"), "utf8"), "edited by hand");
    assert.match(readFileSync(join(folder, "new.html"), "utf8"), /Analysis of blindness/);
  },
  onTerminal,
);

testInFolder("Ctrl-C, at a question or during the work, leaves no file", async (folder) => {
  const working = ["dataset:colon", "--time", "t1,t2", "--status", "d1,d2", "--folds", "200"];
  for (const [args, cue] of [[["dataset:colon"], "Is that right?"], [working, "Fold "]]) {
    const { code, screen } = await converse(folder, args, [[cue, interrupt]]);
    assert.equal(code, 130, screen);
    assert.match(screen, /bisurv: Interrupted\.\n/);
    assert.deepEqual(readdirSync(folder), []);
  }
}, onTerminal);

testInFolder(
  "without a terminal, the columns and a likely command are listed, and that command works",
  async (folder) => {
    twinSheet(folder);
    const child = new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--quiet", "--no-check", new URL("../../cli.ts", import.meta.url).pathname, "twins.xlsx"],
      cwd: folder,
      stdin: "null",
    });
    const { code, stderr } = await child.output();
    const text = new TextDecoder().decode(stderr);
    assert.equal(code, 2);
    assert.match(text, /Zygosity +categories +DZ, MZ/);
    assert.deepEqual(readdirSync(folder), ["twins.xlsx"]);
    const run = await attempt(`${commandIn(text).replaceAll(" twins.", " ~/twins.")} --folds 0`, folder);
    assert.equal(run.code, 0, run.stderr);
    assert.match(
      wordText(join(folder, "twins.docx")),
      /By Zygosity, it was 0\.[12]\d .* for DZ and 0\.[67]\d .* for MZ/,
    );
  },
);

Deno.test("proposals follow the names and the values of the columns", async () => {
  const colon = (await loadDataset("colon")).toRecords();
  const proposed = (columnsOf) => proposedOutcomes(profilesOf(toTable(colon.map(columnsOf))));
  const brief = (outcomes) => outcomes.map(({ time, status, event, terminal }) => [time, status, event, !!terminal]);
  // The later time is terminal, wherever it stands.
  assert.deepEqual(brief(proposed((row) => ({ t1: row.t2, t2: row.t1, d1: row.d2, d2: row.d1 }))), [
    ["t2", "d2", 1, false],
    ["t1", "d1", 1, true],
  ]);
  assert.deepEqual(brief(proposed((row) => ({ AVAL: row.t2, CNSR: 1 - row.d2 }))), [["AVAL", "CNSR", 0, false]]);
  assert.deepEqual(proposed(({ age, sex, nodes }) => ({ age, sex, nodes })), []);
  assert.equal(proposedPairing(profilesOf(toTable(colon))), undefined);
});

Deno.test("a word of the printed command is read back as it is", { ignore: !HAS_TERMINAL }, async () => {
  const words = ["a b", "it's", "$(exit 1)", "`x`", "a\nb", "~", "*", ""];
  const script = `printf '%s\\0' ${words.map(shellWord).join(" ")}`;
  const { stdout } = await new Deno.Command("bash", { args: ["-c", script] }).output();
  assert.deepEqual(new TextDecoder().decode(stdout).split("\0").slice(0, -1), words);
  assert.deepEqual(["t1,t2", "it's $x", "--time"].map(powerShellWord), ["'t1,t2'", "'it''s $x'", "--time"]);
});

testInFolder(
  "a time that is empty without its event is proposed, and what only those have is left out",
  async (folder) => {
    const rows = (await loadDataset("colon")).toRecords().map(({ t1, d1, t2, d2, age }, row) =>
      [age, d1 ? ["liver", "lung"][row % 2] : "", d1 ? t1 : "", t2, d2].join()
    );
    writeFileSync(join(folder, "a.csv"), ["age,site,pctime,futime,death", ...rows].join("\n"));
    const { typed } = await interview(join(folder, "a.csv"), new Map(), { ...UNATTENDED, tell() {} });
    assert.deepEqual(Object.fromEntries(typed), {
      time: ["pctime,futime"],
      lastSeen: ["futime,"],
      status: [",death"],
      label: ["event,death"],
      terminal: ["2"],
      exclude: ["site"],
    });
  },
);
