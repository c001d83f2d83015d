import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { loadFit, loadSelection, simulationStudy } from "../../mod.ts";
import { COMMAND } from "../../lib/cli/reader.ts";
import { worded } from "../../lib/diagnostics/message.ts";
import { seal } from "../../lib/io/saved.ts";
import { mergeShards } from "../../lib/selection/brbvs/shards.ts";
import { mergeScanShards } from "../../lib/selection/scan/scan_shards.ts";
import { diagnosticsOf } from "../../lib/view/result.ts";
import { testInFolder } from "../cli/bisurv.ts";
import { fixturePath } from "../fixtures.ts";
import { STUDY } from "../fixtures/saved/write_coded_warnings.ts";

const frozen = (name) => JSON.parse(readFileSync(fixturePath(`saved/${name}.json`), "utf8"));
const asShards = (records) => records.map((json, i) => ({ name: `${i}`, json }));

/** Its words are not to be changed for any reader, although they name an option. */
const OLD = 'An earlier release said: set `robust: true` for "age".';

/** A frozen record of an earlier version, with one more warning. */
function withOldWarning({ format, version, content }, holderOf = (own) => own) {
  holderOf(content).warnings.push(OLD);
  return seal(format, version, content);
}

function assertKept(result, texts) {
  const kept = diagnosticsOf(result).slice(0, texts.length);
  assert.deepEqual(result.warnings.slice(0, texts.length), texts);
  assert.deepEqual(kept.map((diagnostic) => worded(diagnostic, COMMAND)), texts);
  assert.ok(kept.every(({ code, level }) => code === "saved-text" && level === "serious"));
}

Deno.test("warnings that were saved as text are kept as they are, also when saved again", () => {
  const saved = [
    [loadFit, frozen("fit_v1").record],
    [loadFit, frozen("fit_v2").cases[0].record],
    [loadSelection, frozen("selection_v1")],
    [loadSelection, frozen("joint_selection_v1")],
  ];
  for (const [load, frozenRecord] of saved) {
    const record = withOldWarning(frozenRecord);
    assertKept(load(record), record.content.warnings);
    assertKept(load(JSON.stringify(load(record))), record.content.warnings);
  }
});

Deno.test("shards whose warnings are text merge with them", () => {
  const formats = { shard_v1: mergeShards, shard_v2: mergeShards, scan_shard_v1: mergeScanShards };
  for (const [name, merge] of Object.entries(formats)) {
    const shards = [1, 2].map((index) => withOldWarning(frozen(`${name}_${index}`), ({ header }) => header));
    assertKept(merge(asShards(shards)), shards[0].content.header.warnings);
  }
});

Deno.test("a saved warning keeps its code, values and level, and is worded for each reader", () => {
  const fit = loadFit(frozen("fit_v3").cases[0].record);
  const results = [
    fit,
    loadSelection(frozen("selection_v2")),
    loadSelection(frozen("joint_selection_v2")),
    mergeShards(asShards([frozen("shard_v3")])),
    mergeScanShards(asShards([frozen("scan_shard_v2")])),
  ];
  for (const result of results) {
    const { level, values } = diagnosticsOf(result).find(({ code }) => code === "missing-code-as-number");
    assert.deepEqual([level, values], ["serious", { column: "age", code: 999 }]);
    assert.ok(result.warnings.some((text) => text.startsWith('"age" is 999 in row 5 ')));
  }
  const weights = diagnosticsOf(fit).find(({ code }) => code === "weights-without-robust");
  assert.match(worded(weights), /Set `robust: true`, or `robust: false` if/);
  assert.match(worded(weights, COMMAND), /Set --robust, or --no-robust if/);
});

testInFolder("a study resumes with the warnings of either version of its checkpoint", async (folder) => {
  const checkpoint = `${folder}/study.json`;
  const onProgress = () => assert.fail("a data set was analysed again");
  writeFileSync(checkpoint, JSON.stringify(frozen("study_checkpoint_v2")));
  const resumed = await simulationStudy({ ...STUDY, checkpoint, onProgress });
  assert.deepEqual(diagnosticsOf(resumed).map(({ code }) => code), ["kmax-reached"]);

  const old = withOldWarning(frozen("study_checkpoint_v1"), ({ results }) => results[0]);
  writeFileSync(checkpoint, JSON.stringify(old));
  const migrated = await simulationStudy({ ...STUDY, dataSets: 4, kmax: 5, checkpoint, onProgress });
  assert.ok(migrated.warnings.includes(`In 1 of 4 data sets: ${OLD}`));
});
