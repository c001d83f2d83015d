#!/usr/bin/env bash
# Installs the last commit into empty folders in each way that the docs give, and uses it there as a library and as a
# command. It needs deno, git, npm and the npm registry, and leaves nothing behind.
set -euo pipefail

project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# With a cache of its own, no package that an installation forgets can be found by luck.
export DENO_DIR=$work/cache NO_COLOR=1

# Each lazily loaded part is used once: workers, WebAssembly, transforms, file readers, charts, fonts and Word.
use_library() {
  cat >analysis.ts <<'EOF'
import assert from "node:assert/strict";
import { brbvs, loadDataset, plotSelection, saveTable } from "bisurv";

const selection = await brbvs(await loadDataset("colon"), {
  outcomes: [{ time: "t1", status: "d1" }, { time: "t2", status: "d2" }],
  decoys: 100,
  copula: "G0",
  workers: 2,
});
assert.ok(selection.selected[0].includes("nodes"), selection.summary());
assert.ok((await selection.fit({ formulas: ["~ log(nodes + 1)", "~ rx"] })).converged);
for (const path of ["selection.png", "selection.pdf"]) await plotSelection(selection).save(path);
await saveTable(selection, "selection.docx");
await Deno.writeTextFile("library.json", JSON.stringify(selection));
EOF
  deno run --quiet -A analysis.ts
  check_files selection
}

# Usage: check_files NAME, for NAME.png, NAME.pdf with its font, and NAME.docx
check_files() {
  [[ $(head -c 4 "$1.png") == $'\x89PNG' && $(head -c 4 "$1.pdf") == %PDF ]]
  grep -qa Arimo "$1.pdf"
  grep -qa word/document.xml "$1.docx"
}

# Usage: use_command PATH
use_command() {
  "$1" select dataset:colon --time t1,t2 --status d1,d2 --copula G0 --decoys 100 --workers 2 --json >command.json
  grep -qF "$(checksum "$work/linked/library.json")" command.json
  "$1" fit dataset:colon --selection command.json --formula '~ log(nodes + 1)' --json >fit.json
  grep -q '"converged":true' fit.json
  "$1" report dataset:colon --selection command.json --fit fit.json --out ratios.docx
  for ending in png pdf; do "$1" plot ratios --fit fit.json --out "ratios.$ending"; done
  check_files ratios
  "$1" report dataset:retinopathy --time t1,t2 --status d1,d2 --method joint >report.html
  grep -q '<svg' report.html
  # A cluster's tasks start the command by its full path, from another folder.
  "$1" slurm dataset:colon --time t1,t2 --status d1,d2 --decoys 20 --replicates 2 --shards 1 --folder . >submit.sh
  SLURM_ARRAY_TASK_ID=1 bash submit.sh shard
  bash submit.sh merge >/dev/null
  grep -q '"selected"' selection.json
}

checksum() { grep -oE '"checksum":"\w{64}"' "$1" || echo "$1 has no checksum"; }
# Usage: npm_install NODE_VERSION PACKAGE
npm_install() { npx --yes --package "node@$1" -- npm install --silent --no-audit --no-fund "$2"; }
enter() { mkdir "$work/$1" && cd "$work/$1"; }

git clone --quiet "file://$project" "$work/bisurv"

enter linked
echo '{}' >deno.json
deno link --quiet ../bisurv
use_library
echo "ok: the library, linked from a git clone"

enter installed
deno install --quiet --global -A --root "$work/root" --name bisurv --config ../bisurv/deno.json ../bisurv/cli.ts
use_command "$work/root/bin/bisurv"
echo "ok: the command, installed from a git clone"

enter packed
package=$(deno task --quiet --cwd ../bisurv --config ../bisurv/deno.json pack "$work")
rm -rf "$work/bisurv" "$DENO_DIR"
echo '{ "type": "module" }' >package.json
npm_install 22.23.3 "$package"
use_library
cmp library.json "$work/linked/library.json"
echo "ok: the library, from the package"

enter elsewhere
use_command "$work/packed/node_modules/.bin/bisurv"
echo "ok: the command, from the package"

enter from_git
echo '{ "type": "module" }' >package.json
npm_install 22.23.3 "git+file://$project#$(git -C "$project" rev-parse HEAD)"
use_library
cmp library.json "$work/linked/library.json"
echo "ok: the library, from the git URL"

enter beside_git
use_command "$work/from_git/node_modules/.bin/bisurv"
echo "ok: the command, from the git URL"

# Under Node 20, npm silently skips the binary of polars.
enter old_node
echo '{ "type": "module" }' >package.json
npm_install 20.20.2 "$package"
echo 'import "bisurv";' >analysis.ts
{ deno run --quiet -A analysis.ts || true; } 2>library.txt
{ node_modules/.bin/bisurv --version || true; } 2>command.txt
for text in library.txt command.txt; do grep -q 'Node 22 or later' "$text"; done
rm -rf node_modules package-lock.json
npm_install 22.23.3 "$package"
deno run --quiet -A analysis.ts
echo "ok: an installation under Node 20 names its fault, and the remedy works"
