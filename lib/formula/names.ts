/** A name that needs no backticks, as in R: a letter or a dot without a digit after it, then letters, digits, . or _ */
export const PLAIN_NAME = /(?:[\p{L}_]|\.(?!\d))[\p{L}\p{M}\p{N}._]*/u;

const WHOLE_PLAIN_NAME = new RegExp(`^${PLAIN_NAME.source}$`, "u");

/** A column's name as a formula spells it. Inside backticks, a backslash keeps the next character as it is. */
export function quoteName(name: string): string {
  return WHOLE_PLAIN_NAME.test(name) && name !== "." ? name : `\`${name.replace(/[`\\]/g, "\\$&")}\``;
}

/** The term that puts the baseline of this time column in log time. */
export function logBaselineTerm(time: string): string {
  return `s(log(${quoteName(time)}), bs = "mpi")`;
}
