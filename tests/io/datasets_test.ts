import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { createTar } from "nanotar";
import { CRAN, loadAreds } from "../../lib/io/areds.ts";
import { loadDataset } from "../../lib/io/datasets.ts";
import { assertRefuses } from "../assert.ts";
import { dataPath, fixturePath } from "../fixtures.ts";
import { cleanRows, contentOf, emptyFolder, expectedOf, saved } from "./saved_files.ts";

const tarball = (data) =>
  gzipSync(createTar([{ name: "BRBVS/DESCRIPTION", data: "x" }, { name: "BRBVS/data/AREDS.rda", data }]));

Deno.test("the shipped data sets are their files", async () => {
  for (const name of ["retinopathy", "colon", "kidney"]) {
    assert.deepEqual(contentOf(await loadDataset(name)), expectedOf(cleanRows(`${name}.csv`)));
  }
  await assertRefuses(() => loadDataset("kidny"), /Did you mean "kidney"/);
  await assertRefuses(() => loadDataset("colon", { path: "x" }), /takes no path/);
});

Deno.test(
  "AREDS is the same table from its .rda, its tarball and its CSV",
  { ignore: !dataPath("AREDS.rda") },
  async () => {
    const rda = dataPath("AREDS.rda"), csv = dataPath("areds.csv");
    for (const path of [rda, saved(tarball(readFileSync(rda))), csv]) {
      assert.deepEqual(contentOf(await loadDataset("areds", { path })), expectedOf(cleanRows("areds.csv")));
    }
    const altered = saved(readFileSync(csv, "utf8").replace(",I,", ",R,"));
    await assertRefuses(() => loadDataset("areds", { path: altered }), /sha256 differs/);
  },
);

Deno.test("other data do not pass for AREDS", async () => {
  await assertRefuses(() => loadDataset("areds", { path: fixturePath("r/retinopathy.rda") }), /sha256 differs/);
  await assertRefuses(() => loadDataset("areds", { path: saved(tarball("other")) }), /sha256 of its data/);
});

const standIn = readFileSync(fixturePath("r/retinopathy.rda")), standInTable = expectedOf(cleanRows("retinopathy.csv"));

/** Runs a test against a local server, on which other data stand in for AREDS. */
function withServer(test) {
  return async () => {
    const requests = [], cache = join(emptyFolder(), "bisurv", "AREDS.rda");
    const answers = { "/archive": tarball(standIn), "/forged": tarball("other"), "/portal": "<html>Sign in</html>" };
    const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
      const { pathname } = new URL(url);
      requests.push(pathname);
      return new Response(answers[pathname], { status: pathname in answers ? 200 : 404 });
    });
    const originAt = (...paths) => ({
      ...CRAN,
      urls: paths.map((path) => `http://127.0.0.1:${server.addr.port}${path}`),
      fileSha256: createHash("sha256").update(standIn).digest("hex"),
      presetPath: () => undefined,
      cachePath: () => cache,
    });
    try {
      await test({ originAt, requests, cache, server });
    } finally {
      await server.shutdown();
    }
  };
}

Deno.test(
  "a download falls back on the archive, is cached, and replaces a damaged cache",
  withServer(async ({ originAt, requests, cache }) => {
    const origin = originAt("/current", "/archive");
    for (let time = 0; time < 2; time++) assert.deepEqual(contentOf(await loadAreds(undefined, origin)), standInTable);
    assert.deepEqual(requests, ["/current", "/archive"]);
    writeFileSync(cache, "damaged");
    await loadAreds(undefined, origin);
    assert.deepEqual(readFileSync(cache), standIn);
  }),
);

Deno.test(
  "a failed download says why, where to get the file and how to point at it",
  withServer(async ({ originAt, cache, server }) => {
    const load = () => loadAreds(undefined, originAt("/gone", "/forged", "/portal"));
    await assertRefuses(load, /gone \(HTTP status 404/, /forged \(The sha256/, /not a tarball/);
    assert.throws(() => readFileSync(cache), /ENOENT/);
    await server.shutdown();
    await assertRefuses(load, /BRBVS_0.2.1.tar.gz/, /\{ path \}/, /BISURV_AREDS/);
  }),
);

Deno.test(
  "the variable comes before the download, and the path before the variable",
  withServer(async ({ originAt, requests }) => {
    const origin = { ...originAt("/archive"), presetPath: () => fixturePath("r/retinopathy.rda") };
    assert.deepEqual(contentOf(await loadAreds(undefined, origin)), standInTable);
    await assertRefuses(() => loadAreds("absent.rda", origin), /no such file/);
    assert.deepEqual(requests, []);
  }),
);
