import type { FileMode } from "../../protocol/change.ts";

/** Why a patch cannot be applied, in words that its author can act on. */
export class Refusal extends Error {}

/** One hunk of a diff. Its lines keep their line ends. */
export interface DiffHunk {
  header: string;
  /** The index in the old file of the first line of `before`. */
  at: number;
  before: string[];
  after: string[];
}

export interface BinaryHunk {
  form: "literal" | "delta";
  /** In git's base 85. */
  lines: string[];
}

export interface FileDiff {
  kind: "diff";
  /** Null for a new file. */
  from: string | null;
  /** Null for a deleted file. */
  to: string | null;
  copy: boolean;
  /** Null keeps the mode. */
  mode: FileMode | null;
  /** The old blob's id, which may be abbreviated. */
  oldId: string | null;
  hunks: DiffHunk[];
  binary: BinaryHunk | null;
}

/** The lines between a block's outer markers, without their line ends. */
export interface Block {
  kind: "block";
  path: string;
  body: string[];
  /** Where in `body` the divider may be. There are several if the text has such a line of its own. */
  dividers: number[];
}

export type Operation =
  | FileDiff
  | Block
  | { kind: "write"; path: string; lines: string[] }
  | { kind: "delete"; path: string }
  | { kind: "rename"; from: string; to: string };

export interface Patch {
  operations: Operation[];
  /** True for a diff that is not UTF-8. Each character of its lines then stands for one byte. */
  bytewise: boolean;
}

export function pathsNamedBy(operation: Operation): string[] {
  return "path" in operation
    ? [operation.path]
    : [operation.from, operation.to].filter((path) => path !== null);
}
