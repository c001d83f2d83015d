/** As in deno.json, which a packed copy of the library lacks. A test keeps the two equal. */
export const VERSION: string = "0.3.0";
