import { checkLimit } from "../files.ts";
import type { Cursor } from "./cursor.ts";
import { TYPE } from "./type_codes.ts";

/** Passes over a compiled function. A saved workspace may hold some before its data, and they state no length. */
export function skipBytecode(cursor: Cursor, depth: number, skipObject: (depth: number) => void): void {
  function skipCode(depth: number): void {
    skipObject(depth);
    for (let constants = cursor.length(4); constants > 0; constants--) skipConstant(depth + 1);
  }

  function skipConstant(depth: number): void {
    checkLimit("rNesting", depth);
    // Each turn passes over one pair of a call, until something else ends the chain.
    for (;;) {
      let type = cursor.integer();
      if (type === TYPE.bytecode) return skipCode(depth);
      if (type === TYPE.sharedCallUse) return void cursor.skip(4);
      if (type === TYPE.sharedCall) {
        cursor.skip(4);
        type = cursor.integer();
      }
      if (type === TYPE.callWithAttributes || type === TYPE.pairlistWithAttributes) skipObject(depth);
      else if (type !== TYPE.call && type !== TYPE.pairlist) return skipObject(depth);
      skipObject(depth); // The tag.
      skipConstant(depth + 1);
    }
  }

  cursor.skip(4); // The number of shared calls.
  skipCode(depth + 1);
}
