/** Imported before all else, so that an installation without the binary of polars fails with its cause. */
import { createRequire } from "node:module";

try {
  createRequire(import.meta.url)("nodejs-polars");
} catch (error) {
  // Any other failure, such as a lack of permission, is reported by the import that follows.
  const binary = /Cannot find module '(nodejs-polars-[\w-]+)'/.exec((error as Error).message)?.[1];
  if (binary !== undefined) {
    const refusal = new Error(
      `bisurv needs the package ${binary}, which was not installed. npm skips it in silence under Node 20, or with ` +
        "--omit=optional. Delete node_modules and package-lock.json, and run npm install under Node 22 or later.",
    );
    refusal.stack = `Error: ${refusal.message}`;
    throw refusal;
  }
}
