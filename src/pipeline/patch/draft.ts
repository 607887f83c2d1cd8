import type { FileMode, FileVersion } from "../../protocol/change.ts";
import { applyBinaryHunk, MAX_UNPACKED_BYTES } from "./binary.ts";
import { Document } from "./document.ts";
import { decodeText, encodeText, isRegularFile, type TextFile } from "./encoding.ts";
import { isBlank } from "./match.ts";
import { Refusal, type Block, type FileDiff, type Operation } from "./operation.ts";

const POINTER = /^Subproject commit ([0-9a-f]{40}(?:[0-9a-f]{24})?)\n?$/;

/** The files that a patch names, as its operations change them one after another. All in memory. */
export class Draft {
  readonly #original: ReadonlyMap<string, FileVersion>;
  readonly #files: Map<string, FileVersion>;
  readonly #bytewise: boolean;
  #unpacked = 0;

  constructor(files: readonly FileVersion[], bytewise: boolean) {
    this.#original = new Map(files.map((file) => [file.path, file]));
    this.#files = new Map(this.#original);
    this.#bytewise = bytewise;
  }

  get writes(): FileVersion[] {
    return [...this.#files.values()].filter((file) => file !== this.#original.get(file.path));
  }

  get removals(): string[] {
    return [...this.#original.keys()].filter((path) => !this.#files.has(path));
  }

  apply(operation: Operation): void {
    switch (operation.kind) {
      case "block":
        return this.#applyBlock(operation);
      case "write":
        return this.#editText(this.#files.get(operation.path) ?? emptyFile(operation.path), (document) =>
          document.rewrite(operation.lines),
        );
      case "delete":
        return this.#remove(operation.path);
      case "rename": {
        const file = this.#existing(operation.from);
        this.#expectFree(operation.to);
        this.#remove(file.path);
        return this.#put({ ...file, path: operation.to });
      }
      case "diff":
        return this.#applyDiff(operation);
    }
  }

  #applyBlock({ path, body, dividers }: Block): void {
    const creates = body.slice(0, dividers[0]).every(isBlank) && !this.#files.has(path);
    this.#editText(creates ? emptyFile(path) : this.#existing(path), (document) => {
      // A line of equals signs is the file's own, such as a heading's underline, if the file has it there.
      const divider =
        dividers.slice(0, -1).find((at) => !document.holds(body.slice(0, at + 1))) ?? dividers.at(-1) ?? 0;
      const [search, replacement] = [body.slice(0, divider), body.slice(divider + 1)];
      const opening = search.find((line) => !isBlank(line));
      if (opening !== undefined) {
        return document.edit(
          search,
          replacement,
          `the SEARCH text that starts with "${opening.trim().slice(0, 60)}"`,
        );
      }
      if (!document.isEmpty) {
        throw new Refusal(
          "an empty SEARCH creates a file, but this one exists. Quote the lines next to the change.",
        );
      }
      document.rewrite(replacement);
    });
  }

  #editText(file: FileVersion, edit: (document: Document) => void): void {
    if (file.mode === "120000")
      throw new Refusal(`this is a link. Edit what it points to, ${file.bytes.toString()}.`);
    if (!isRegularFile(file)) throw new Refusal("this is a submodule, which has no text to edit.");
    this.#put({ ...file, bytes: editedBytes(decodeText(file.bytes), edit) });
  }

  #applyDiff(diff: FileDiff): void {
    const { from, to, copy } = diff;
    const old = this.#sourceOf(diff);
    const mode = diff.mode ?? old.mode;
    if (to !== null && to !== from) this.#expectFree(to);
    const bytes = this.#patchedBytes(old, diff, mode);
    if (to === null && diff.hunks.length > 0 && (decodeText(bytes)?.text ?? "binary") !== "") {
      throw new Refusal("the diff deletes this file, but the file has more lines than the diff removes.");
    }
    if (from !== null && !copy) this.#files.delete(from);
    if (to !== null) this.#put({ path: to, mode, bytes: mode === "160000" ? commitIn(bytes) : bytes });
  }

  #sourceOf({ from, to, copy, hunks }: FileDiff): FileVersion {
    if (from === null) return emptyFile(to ?? "");
    // Git copies a file as it was before the patch.
    const file = (copy ? this.#original.get(from) : undefined) ?? this.#files.get(from);
    const startsFromNothing = hunks.length === 1 && hunks[0]?.at === 0 && hunks[0].before.length === 0;
    return file ?? (startsFromNothing && from === to ? emptyFile(from) : this.#existing(from));
  }

  #patchedBytes(old: FileVersion, { binary, oldId, hunks }: FileDiff, mode: FileMode): Buffer {
    if (binary) {
      const bytes = applyBinaryHunk(old.bytes, oldId, binary);
      this.#unpacked += bytes.length;
      if (this.#unpacked > MAX_UNPACKED_BYTES)
        throw new Refusal("the patch's binary files are too large together.");
      return bytes;
    }
    const source =
      old.mode === "160000" && mode === old.mode
        ? Buffer.from(`Subproject commit ${old.bytes.toString()}\n`)
        : old.bytes;
    if (hunks.length === 0) return source;
    const file: TextFile | null = this.#bytewise
      ? { text: source.toString("latin1"), encoding: "legacy", bom: false }
      : decodeText(source);
    return editedBytes(file, (document) => document.applyHunks(hunks));
  }

  #existing(path: string): FileVersion {
    const file = this.#files.get(path);
    if (file) return file;
    throw new MissingFile(path, this.#original.has(path));
  }

  #expectFree(path: string): void {
    if (this.#files.has(path)) throw new Refusal(`the patch creates ${path}, which exists already.`);
  }

  #remove(path: string): void {
    this.#files.delete(this.#existing(path).path);
  }

  #put(file: FileVersion): void {
    this.#files.set(file.path, file);
  }
}

export class MissingFile extends Refusal {
  readonly path: string;

  constructor(path: string, removed: boolean) {
    super(removed ? "an earlier edit deleted or renamed this file." : "there is no such file.");
    this.path = path;
  }
}

function emptyFile(path: string): FileVersion {
  return { path, mode: "100644", bytes: Buffer.alloc(0) };
}

function editedBytes(file: TextFile | null, edit: (document: Document) => void): Buffer {
  if (!file) throw new Refusal("this file is binary, so it cannot be edited as text.");
  // A diff may add or remove the byte order mark, so the document holds it as text.
  const document = new Document(file.bom ? `\uFEFF${file.text}` : file.text);
  edit(document);
  const bytes = encodeText({ text: document.text, encoding: file.encoding, bom: false });
  if (bytes) return bytes;
  throw new Refusal(
    "this file is not in a Unicode encoding, and cannot hold the new text. Write it in ASCII, with escapes.",
  );
}

function commitIn(pointer: Buffer): Buffer {
  const id = POINTER.exec(pointer.toString())?.[1];
  if (!id) throw new Refusal("a submodule must point at one commit, by its full id.");
  return Buffer.from(id);
}
