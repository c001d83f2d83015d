/** A compiled function. It takes byte offsets into its module's memory, and sizes. */
export type Kernel = (...pointersAndSizes: number[]) => number;

const PAGE_BYTES = 2 ** 16;
/**
 * Every module declares a memory of at least this size. Deno checks the bounds of each load and store, and with this
 * promise it makes one check where it would make two, and none at a fixed address.
 */
export const LEAST_PAGES = 8;

const modules = new Map<string, WebAssembly.Module>();

/** A fresh instance of a module given in base 64, with at least `bytes` of zeroed memory. */
export function instantiate<Name extends string>(
  base64: string,
  bytes: number,
): { kernels: Record<Name, Kernel>; memory: WebAssembly.Memory; buffer: ArrayBufferLike } {
  if (!modules.has(base64)) modules.set(base64, new WebAssembly.Module(Uint8Array.fromBase64(base64)));
  const memory = new WebAssembly.Memory({ initial: Math.max(Math.ceil(bytes / PAGE_BYTES), LEAST_PAGES) });
  const { exports } = new WebAssembly.Instance(modules.get(base64)!, { env: { memory }, Math: { log: Math.log } });
  return { kernels: exports as Record<Name, Kernel>, memory, buffer: memory.buffer };
}
