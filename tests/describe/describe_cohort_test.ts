import assert from "node:assert/strict";
import { describeCohort } from "../../mod.ts";

Deno.test("Table 1 judges identifiers and gaps on the rows that it describes, as in a REDCap export", () => {
  // Each subject has a row for its main form, and two for a repeated form of laboratory values.
  const rows = Array.from({ length: 60 }, (_, i) => [
    { record_id: i + 1, form: null, arm: i % 3 ? "A" : "B", age: 50 + i % 7, t: 1 + i * 7 % 31, d: i % 2, lab: null },
    ...[0.5, 0.7].map((lab) => ({ record_id: i + 1, form: "labs", arm: null, age: null, t: null, d: null, lab })),
  ]).flat();
  const outcomes = [{ time: "t", status: "d" }];
  for (const by of [undefined, "arm"]) {
    const described = describeCohort(rows, { outcomes, by });
    const main = describeCohort(rows.filter(({ form }) => !form).map(({ form: _, lab: __, ...row }) => row), {
      outcomes,
      by,
    });
    assert.deepEqual(described.table().toRecords(), main.table().toRecords());
    assert.doesNotMatch(described.table().getColumn("Characteristic").toArray().join(), /record_id|missing|lab/);
    assert.match(described.summary(), /No subject has a value of form or lab\./);
    assert.match(described.warnings.join(), /identifiers.*"record_id"/);
  }
});
