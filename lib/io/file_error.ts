import { InputError } from "../input_error.ts";

const CAUSES: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBUSY: "another program has it open",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  ENAMETOOLONG: "the name is too long",
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
};

/** A failure of the file system as an InputError that gives its cause. */
export function fileError(error: unknown, action: "read" | "write", path: string): InputError {
  if (error instanceof InputError) return error;
  const { code = "", message } = error as NodeJS.ErrnoException;
  const absent = action === "read" ? "there is no such file" : "its folder does not exist";
  const cause = code === "ENOENT" ? absent : CAUSES[code] ?? message;
  return new InputError(`Cannot ${action} ${JSON.stringify(path)}: ${cause}. Check the path.`, { cause: error });
}
