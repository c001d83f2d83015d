import assert from "node:assert/strict";
import { seal, unseal } from "../../lib/io/saved.ts";
import { assertRefuses } from "../assert.ts";

Deno.test("an older record is checked, then migrated step by step", async () => {
  const migrations = { 1: ({ a }) => ({ b: a + 1 }), 2: ({ b }) => ({ c: 10 * b }) }, first = seal("x", 1, { a: 1 });
  assert.deepEqual(unseal(first, "x", 3, migrations), { c: 20 });
  assert.deepEqual(unseal(seal("x", 2, { b: 5 }), "x", 3, migrations), { c: 50 });
  await assertRefuses(() => unseal({ ...first, content: { a: 2 } }, "x", 3, migrations), /damaged/);
  await assertRefuses(() => unseal({ ...first, version: 0 }, "x", 3, migrations), /damaged/);
});
