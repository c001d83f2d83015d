import { isAscii, isUtf8 } from "node:buffer";
import { argument, message } from "../diagnostics/message.ts";
import { shown } from "../options.ts";
import { InputError } from "../input_error.ts";
import { beginsWith, checkLimit } from "./files.ts";

/** The text of a file, with `\n` for every kind of line end. */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  checkLimit("textBytes", bytes.length);
  const unicode = markedEncoding(bytes) ?? encoding ?? (isUtf8(bytes) ? "utf-8" : undefined);
  const text = unicode ? decodeAs(bytes, unicode) : decodeWestern(bytes);
  // Fixed-width exports pad with NUL, and files joined end to end have a byte-order mark inside.
  return text.replace(/\r\n?/g, "\n").replace(/[\0\ufeff]/g, "");
}

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (beginsWith(bytes, "\xef\xbb\xbf")) return "utf-8";
  // Without its mark, UTF-16 shows in the zero byte of each Latin letter.
  if (beginsWith(bytes, "\xff\xfe") || (bytes[0] > 0 && bytes[1] === 0 && bytes[3] === 0)) return "utf-16le";
  if (beginsWith(bytes, "\xfe\xff") || (bytes[1] > 0 && bytes[0] === 0 && bytes[2] === 0)) return "utf-16be";
}

/** The Windows code pages whose standard names do not follow from their numbers. */
const CODE_PAGES: Record<number, string> = {
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  10000: "macintosh",
  10007: "x-mac-cyrillic",
  20127: "us-ascii",
  20866: "koi8-r",
  20932: "euc-jp",
  20936: "gbk",
  21866: "koi8-u",
  51932: "euc-jp",
  51936: "gbk",
  51949: "euc-kr",
  54936: "gb18030",
  65001: "utf-8",
};

/** The name by which `TextDecoder` knows a code page such as "cp932". Any other name is returned as it is. */
function standardName(encoding: string): string {
  const page = Number(/^(?:cp|windows|ms)-?(\d+)$/i.exec(encoding.trim())?.[1]);
  if (Number.isNaN(page)) return encoding;
  const isoPart = page - 28590;
  return CODE_PAGES[page] ?? (isoPart >= 1 && isoPart <= 16 ? `iso-8859-${isoPart}` : `windows-${page}`);
}

function isKnown(encoding: string): boolean {
  try {
    new TextDecoder(standardName(encoding));
    return true;
  } catch {
    return false;
  }
}

export function decodeAs(bytes: Uint8Array, encoding: string): string {
  try {
    return new TextDecoder(standardName(encoding), { fatal: true }).decode(bytes);
  } catch (error) {
    throw new InputError(
      error instanceof RangeError
        ? `There is no encoding ${shown(encoding)}. Use a name such as "windows-1252", "gbk" or "shift_jis".`
        : message`It is not valid ${encoding}. Set ${argument("encoding")} to the one it was saved in, or save it
          again as UTF-8.`,
    );
  }
}

/** Any bytes are valid Windows-1252, so it is believed only when the result reads as a Western language. */
function decodeWestern(bytes: Uint8Array): string {
  const text = decodeAs(bytes, "windows-1252");
  // Accented letters seldom come three in a row, as other scripts do; Â or Ã before another is a letter in UTF-8.
  const odd = /\P{ASCII}{3}|[ÂÃ]\P{ASCII}/u.exec(text);
  if (!odd) return text;
  const line = text.slice(0, odd.index).split(/\r\n?|\n/).length;
  throw new InputError(
    message`Its encoding is unclear: it is not all UTF-8, and as Windows-1252 line ${line} would hold
      ${shown(odd[0])}. Save it again as UTF-8, or set ${argument("encoding")}, as in
      ${argument("encoding", "windows-1251")}.`,
  );
}

/** Gives the text of a field in a binary file, which ends at its first zero byte. */
export type Decoder = (field: Uint8Array) => string;

/**
 * Decodes in the encoding that the user gives, or else in the one that the file declares, or else as UTF-8 or
 * Windows-1252. A field may be cut in the middle of a letter, so a bad byte is no error.
 */
export function decoderFor(given?: string, declared?: string): Decoder {
  // Refuses a name that is no encoding.
  if (given !== undefined) decodeAs(new Uint8Array(), given);
  const encoding = given ?? declared;
  const isUnknown = encoding !== undefined && !isKnown(encoding);
  const first = new TextDecoder(encoding === undefined || isUnknown ? "utf-8" : standardName(encoding));
  const western = new TextDecoder("windows-1252");
  return (field) => {
    const end = field.indexOf(0);
    const bytes = end < 0 ? field : field.subarray(0, end);
    if (isUnknown && !isAscii(bytes)) {
      throw new InputError(`Its text is in the encoding ${shown(encoding)}, which is not read. Save it as Unicode.`);
    }
    return (encoding !== undefined || isUtf8(bytes) ? first : western).decode(bytes).normalize();
  };
}
