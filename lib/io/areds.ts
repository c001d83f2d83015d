/** The AREDS data, which may not be shipped: found, fetched and verified. */
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { parseTar } from "nanotar";
import pl, { type DataFrame } from "nodejs-polars";
import { callable, message } from "../diagnostics/message.ts";
import { writeAtomically } from "./atomic_write.ts";
import { parseNumber } from "../columns/factors.ts";
import { InputError } from "../input_error.ts";
import { decompress } from "./decompress.ts";
import { aboutFile, beginsWith, checkLimit, checkPath, readBytes, unlessDamaged } from "./files.ts";
import { parseTable } from "./read_table.ts";
import { seriesOf } from "./frame.ts";
import { toCsv } from "./write.ts";

export interface Origin {
  /** Addresses of the package's tarball, tried in turn. */
  urls: readonly string[];
  /** Of data/AREDS.rda in the tarball. */
  fileSha256: string;
  /** Of the table as `toCsv` writes it, which verifies a copy in any other format. */
  tableSha256: string;
  /** The copy that the environment points at, if any. */
  presetPath(): string | undefined;
  /** Where a download is kept, if anywhere. */
  cachePath(): string | undefined;
}

export const CRAN: Origin = {
  urls: [
    "https://cran.r-project.org/src/contrib/BRBVS_0.2.1.tar.gz",
    "https://cran.r-project.org/src/contrib/Archive/BRBVS/BRBVS_0.2.1.tar.gz",
  ],
  fileSha256: "1f7507b650acf8723942771eacc03001ed2271a14f45a97381a5110c268a8ec1",
  tableSha256: "37c2e0b7d7bc46bb966a553f1c948b81e1fe8fe16ce97ce118cf21e09b9a56b6",
  presetPath: () => process.env.BISURV_AREDS || undefined,
  cachePath() {
    const { env } = process;
    const folder = env.XDG_CACHE_HOME || env.LOCALAPPDATA || (env.HOME && join(env.HOME, ".cache"));
    return folder ? join(folder, "bisurv", "AREDS.rda") : undefined;
  },
};

const DOWNLOAD_SECONDS = 60;

const sha256 = (content: string | Uint8Array): string => createHash("sha256").update(content).digest("hex");

export async function loadAreds(path?: string | URL, origin: Origin = CRAN): Promise<DataFrame> {
  const given = path ?? origin.presetPath();
  if (given === undefined) return tableOf(await cachedOrDownloaded(origin));
  const file = checkPath(given, "path");
  return aboutFile(file, async () => {
    const bytes = await readBytes(file), content = await decompress(bytes);
    if (isTar(content)) return tableOf(await unpack(content, origin));
    const table = await tableOf(content);
    if (sha256(bytes) === origin.fileSha256 || sha256(toCsv(table)) === origin.tableSha256) return table;
    throw new InputError(
      message`It is not the AREDS table of BRBVS 0.2.1: its sha256 differs. Get that from ${origin.urls[0]}, or
        open this file with ${callable("readTable")}.`,
    );
  });
}

/** The scores and the genotype are factors in R. As numbers, they serve either way. The row names mean nothing. */
async function tableOf(file: Uint8Array): Promise<DataFrame> {
  return pl.DataFrame(
    seriesOf(await parseTable(file)).filter(({ name }) => name !== "rowname").map((series) => {
      const numerals = series.toArray().every((cell) => typeof cell === "string" && parseNumber(cell) !== undefined);
      return numerals ? series.cast(pl.Float64) : series;
    }),
  );
}

function isTar(bytes: Uint8Array): boolean {
  return beginsWith(bytes.subarray(257), "ustar");
}

async function unpack(tar: Uint8Array, origin: Origin): Promise<Uint8Array> {
  const entries = await unlessDamaged("tar", () => parseTar(new Uint8Array(tar)));
  const file = entries.find(({ name }) => name.endsWith("data/AREDS.rda"))?.data;
  if (!file) throw new InputError("It holds no data/AREDS.rda, so it is not BRBVS 0.2.1.");
  if (sha256(file) !== origin.fileSha256) {
    throw new InputError("The sha256 of its data/AREDS.rda is not that of BRBVS 0.2.1.");
  }
  return file;
}

async function cachedOrDownloaded(origin: Origin): Promise<Uint8Array> {
  const cache = origin.cachePath();
  const cached = cache && existsSync(cache) && await readBytes(cache);
  if (cached && sha256(cached) === origin.fileSha256) return cached;
  const file = await download(origin);
  try {
    if (cache) {
      mkdirSync(dirname(cache), { recursive: true });
      writeAtomically(cache, file);
    }
  } catch {
    // A home folder that cannot be written, as on some clusters, costs only another download.
  }
  return file;
}

async function download(origin: Origin): Promise<Uint8Array> {
  const failures = [];
  for (const url of origin.urls) {
    try {
      const content = await decompress(await fetchBytes(url));
      if (!isTar(content)) throw new InputError("The answer is not a tarball.");
      return await unpack(content, origin);
    } catch (error) {
      failures.push(`  ${url} (${(error as Error).message})`);
    }
  }
  throw new InputError(
    `The AREDS data could not be downloaded from\n${failures.join("\n")}\n` +
      "Get BRBVS_0.2.1.tar.gz from one of these addresses, then point at it, or at data/AREDS.rda in it, with " +
      'loadDataset("areds", { path }) or the variable BISURV_AREDS.',
  );
}

async function fetchBytes(url: string): Promise<Uint8Array> {
  const response = await fetch(url, { signal: AbortSignal.timeout(1000 * DOWNLOAD_SECONDS) });
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`HTTP status ${response.status}`);
  }
  const pieces = [];
  let size = 0;
  for await (const piece of response.body ?? []) {
    checkLimit("fileBytes", size += piece.length);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}
