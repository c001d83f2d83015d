// deno-lint-ignore require-await
export async function run(): Promise<void> {
  throw new Error("scan is not wired up");
}
