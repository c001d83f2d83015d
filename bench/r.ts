/** Runs one of the R scripts in this folder, and returns what it prints. */
export async function runR(script: string, ...args: string[]): Promise<string> {
  const path = `${import.meta.dirname}/${script}`;
  const output = await new Deno.Command("Rscript", { args: [path, ...args] }).output().catch(() => undefined);
  if (output?.success) return new TextDecoder().decode(output.stdout).trim();
  throw new Error(
    `${script} needs R with the packages survival, glmnet and mets (on Debian: r-cran-survival and so on).\n` +
      new TextDecoder().decode(output?.stderr),
  );
}
