import assert from "node:assert/strict";
import { attempt, output, testInFolder } from "./bisurv.ts";

const ROWS = ["05", "06", "07", "08", "09"].flatMap((day) => [
  `2020-01-01,2020-01-${day},1,2020-03-01,${day},1`,
  `2020-01-01,,0,2020-02-01,${day},0`,
]);

testInFolder("the command refuses empty event dates, and names the flag that mends them", async (folder) => {
  Deno.writeTextFileSync(`${folder}/sheet.csv`, ["diagnosed,relapsed,relapse,seen,age,died", ...ROWS].join("\n"));
  const line = "table km ~/sheet.csv --origin diagnosed --time relapsed,seen --status relapse,died --times 20";
  const { code, stderr } = await attempt(line, folder);
  assert.equal(code, 2);
  assert.match(stderr, /--last-seen/);
  assert.match(await output(`${line} --last-seen seen,`, folder), /20 +5 +50\.0%/);
});
