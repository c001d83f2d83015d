/** Users' text in a command for a shell. */

/** One word that bash reads as exactly this text. It stays on one line, as sbatch refuses DOS line ends. */
export function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  const escaped = (character: string) => `'$'\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}''`;
  return `'${text.replace(/['\n\r]/g, (character) => character === "'" ? "'\\''" : escaped(character))}'`;
}

/** The same for PowerShell, in which a comma makes a list and curly quotes are quotes too. */
export function powerShellWord(text: string): string {
  return /^[\w/-][\w./-]*$/.test(text) ? text : `'${text.replace(/['‘’‚‛]/g, "$&$&")}'`;
}
