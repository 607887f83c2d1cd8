/// <reference types="node" />
import { Draft } from "../../../src/pipeline/patch/draft.ts";
import { readPatch } from "../../../src/pipeline/patch/read.ts";
import { fileVersion } from "../../harness/repository.ts";

export function block(path: string, search: string, replace: string): string {
  const ended = (text: string) => (text === "" ? "" : `${text}\n`);
  return `${path}\n\`\`\`\n<<<<<<< SEARCH\n${ended(search)}=======\n${ended(replace)}>>>>>>> REPLACE\n\`\`\`\n`;
}

/** The files that a patch writes, and null for those it removes. Throws the first refusal. */
export function patched(
  files: Record<string, string | Buffer>,
  patch: string | Buffer,
  encoding: BufferEncoding = "utf8",
): Record<string, string | null> {
  const { operations, bytewise } = readPatch(patch, (path) => Object.hasOwn(files, path));
  const draft = new Draft(
    Object.entries(files).map(([path, content]) => fileVersion(path, content)),
    bytewise,
  );
  for (const operation of operations) draft.apply(operation);
  return Object.fromEntries([
    ...draft.writes.map(({ path, bytes }) => [path, bytes.toString(encoding)]),
    ...draft.removals.map((path) => [path, null]),
  ]);
}
