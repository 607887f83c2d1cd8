import type { Cursor } from "./cursor.ts";
import type { Operation } from "./operation.ts";

const OPENER = /^([ \t]*)(<{5,}) ?(SEARCH|FILE)$/;
const CLOSER = /^([ \t]*)(>{5,}) ?(REPLACE|FILE)$/;
const FENCE = /^(```|~~~)/;
/** Models miscount. A longer opening marker must be matched exactly, so its block can hold the usual ones. */
const LOOSE_MARKER = { shortest: 5, longest: 9 };
const MOST_DIVIDERS = 50;
const LONGEST_PATH_LINE = 1100;

/** Reads what a model's reply has besides diffs: blocks, DELETE and RENAME lines, and the prose that names files. */
export class ReplyReader {
  readonly #cursor: Cursor;
  readonly #isFile: (path: string) => boolean;
  readonly #created = new Set<string>();
  /** The path on the last line of prose, if it held one. */
  #heading: string | null = null;
  /** The last file that was named or edited. */
  #subject: string | null = null;

  constructor(cursor: Cursor, isFile: (path: string) => boolean) {
    this.#cursor = cursor;
    this.#isFile = (path) => isFile(path) || this.#created.has(path);
  }

  /** Takes one block or one line. Null if that was prose. */
  read(): Operation | null {
    const line = this.#cursor.peek();
    const [, indent = "", marker = "", word] = OPENER.exec(line) ?? [];
    if (word) return this.#readBlock(indent, marker.length, word === "FILE");
    if (CLOSER.test(line)) {
      throw this.#cursor.refusal(`"${line.trim()}" closes no block. Start each block with "<<<<<<< SEARCH".`);
    }
    if (/^@@+ .*@@/.test(line)) {
      throw this.#cursor.refusal(
        'this hunk belongs to no file. Put it right after "---" and "+++" lines or another hunk.',
      );
    }
    this.#cursor.take();
    const text = line.trim();
    if (text === "" || FENCE.test(text)) return null;
    this.#heading = null;
    if (text.length > LONGEST_PATH_LINE) return null;
    const command = this.#commandIn(text);
    if (command) return command;
    this.#heading = this.#pathIn(text);
    if (this.#heading !== null && this.#isFile(this.#heading)) this.#subject = this.#heading;
    return null;
  }

  #readBlock(indent: string, width: number, whole: boolean): Operation {
    const cursor = this.#cursor;
    const start = cursor.line;
    const fits = (marker = "") =>
      width > LOOSE_MARKER.longest
        ? marker.length === width
        : marker.length >= LOOSE_MARKER.shortest && marker.length <= LOOSE_MARKER.longest;
    const closingWord = whole ? "FILE" : "REPLACE";
    const body: string[] = [];
    for (cursor.take(); ;) {
      const closer = CLOSER.exec(cursor.peek());
      if (closer?.[3] === closingWord && fits(closer[2])) break;
      const opener = OPENER.exec(cursor.peek());
      if (cursor.done || (opener && fits(opener[2]) && (!whole || opener[3] === "FILE"))) {
        const cause = cursor.done ? " The text may have been cut off." : "";
        throw cursor.refusal(`this block is never closed by ">>>>>>> ${closingWord}".${cause}`, start);
      }
      const line = cursor.take().replace(/\r$/, "");
      body.push(line.startsWith(indent) ? line.slice(indent.length) : line);
    }
    cursor.take();

    const rules = body.map((line) => (/^=+\s*$/.test(line) ? line.trimEnd() : ""));
    const exact = rules.flatMap((rule, index) => (rule.length === width ? [index] : []));
    const dividers = exact.length > 0 ? exact : rules.flatMap((rule, index) => (fits(rule) ? [index] : []));
    if (!whole && dividers.length === 0) {
      throw cursor.refusal('this block has no "=======" line between its two parts.', start);
    }
    if (!whole && dividers.length > MOST_DIVIDERS) {
      throw cursor.refusal(`this block has more than ${MOST_DIVIDERS} "=======" lines. Split it up.`, start);
    }
    // Only a search can prove that a file named further up is the one meant.
    const path = this.#heading ?? (whole || dividers[0] === 0 ? null : this.#subject);
    if (path === null) {
      throw cursor.refusal("this block names no file. Put the path alone on the line before it.", start);
    }
    this.#created.add(path);
    [this.#heading, this.#subject] = [null, path];
    return whole ? { kind: "write", path, lines: body } : { kind: "block", path, body, dividers };
  }

  #commandIn(text: string): Operation | null {
    const [, verb, rest = ""] = /^(?:[-*] )?[`*]*(DELETE|RENAME)[:*]* +(.+)$/.exec(text) ?? [];
    const [from = "", to, ...more] = rest.split(/ +(?:->|=>|→) +/).map(bare);
    if (verb === "DELETE" && to === undefined && (!from.includes(" ") || this.#isPath(from))) {
      return { kind: "delete", path: from };
    }
    if (verb === "RENAME" && to !== undefined && more.length === 0) {
      this.#created.add(to);
      return { kind: "rename", from, to };
    }
    if (verb && this.#isFile(bare(rest.split(" ")[0] ?? ""))) {
      const message = 'write "DELETE path" or "RENAME old -> new", with nothing else on the line.';
      throw this.#cursor.refusal(message, this.#cursor.line - 1);
    }
    return null;
  }

  /** The path that a line of prose amounts to, as in "### File: `src/a.ts`" or "Now change `src/a.ts`:". */
  #pathIn(text: string): string | null {
    if (this.#isFile(text)) return text;
    const path = bare(
      text.replace(/^(#+|\/\/|[-*]|\d+\.) +/, "").replace(/^\**(new )?(file(name)?|path)\**:\** +/i, ""),
    );
    if (this.#isPath(path) || (path === text && /^[\w-]*\w$/.test(path))) return path;
    const quoted = [...text.matchAll(/`([^`]+)`/g)].map(([, name = ""]) => name).filter(this.#isFile);
    return quoted.length === 1 ? (quoted[0] ?? null) : null;
  }

  /** A name with spaces must have them inside a folder, or it could as well be a sentence. */
  #isPath(name: string): boolean {
    if (this.#isFile(name)) return true;
    if (name.includes("`")) return false;
    return name.includes(" ") ? /^[^ /]+\/.*\.\w+$/.test(name) : /[/\\]|\.[\w-]+$/.test(name);
  }
}

/** Without the Markdown around it. */
function bare(name: string): string {
  return name
    .replace(/^[`*"']+/, "")
    .replace(/[`*"':]{1,8}$/, "")
    .replace(/^\.\//, "");
}
