import { isUtf8 } from "node:buffer";
import type { FileVersion } from "../../protocol/change.ts";

/** `legacy` is any byte-based encoding but UTF-8. It is read as Latin-1, which gives every byte back. */
type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be" | "legacy";

export interface TextFile {
  /** Without the byte order mark, but with the line ends as they are. */
  text: string;
  encoding: Encoding;
  bom: boolean;
}

const BOM = "\uFEFF";
const WIDE_ENCODINGS = ["utf-32le", "utf-32be", "utf-16le", "utf-16be"] as const;
/** Control characters that text has no use for, halves of surrogate pairs, and non-characters. */
// oxlint-disable-next-line no-control-regex
const NOT_TEXT = /[^\P{Cc}\t-\r\x1b\x80-\x9f]|[\p{Cs}\uFFFE\uFFFF]/gu;
/** Random bytes are one tenth control characters. */
const MOST_NOISE = 0.01;

/** Reads a repository's file so that {@link encodeText} gives the same bytes. Null if it is binary. */
export function decodeText(bytes: Buffer): TextFile | null {
  const hasNul = bytes.includes(0);
  if (!hasNul && isUtf8(bytes)) return withoutBom(bytes.toString(), "utf-8");
  for (const encoding of WIDE_ENCODINGS) {
    const text = decodeWide(bytes, encoding);
    if (text === null || text.search(NOT_TEXT) >= 0) continue;
    if (text.startsWith(BOM) || isMostlyAscii(text)) return withoutBom(text, encoding);
  }
  if (hasNul) return null;
  const text = bytes.toString("latin1");
  const noise = text.length - text.replace(NOT_TEXT, "").length;
  return noise > MOST_NOISE * text.length ? null : { text, encoding: "legacy", bom: false };
}

/** Null if the encoding has no bytes for some character of the text. */
export function encodeText({ text, encoding, bom }: TextFile): Buffer | null {
  const whole = bom ? BOM + text : text;
  switch (encoding) {
    case "utf-8":
      return Buffer.from(whole);
    case "legacy":
      return /[\u0100-\uFFFF]/.test(whole) ? null : Buffer.from(whole, "latin1");
    case "utf-16le":
      return Buffer.from(whole, "utf16le");
    case "utf-16be":
      return Buffer.from(whole, "utf16le").swap16();
    case "utf-32le":
      return encodeUtf32(whole);
    case "utf-32be":
      return encodeUtf32(whole).swap32();
  }
}

export function isRegularFile({ mode }: Pick<FileVersion, "mode">): boolean {
  return mode === "100644" || mode === "100755";
}

/** The text of a regular file. Null for no file, a binary one, a link or a submodule. */
export function textOf(file: FileVersion | null): string | null {
  return file && isRegularFile(file) ? (decodeText(file.bytes)?.text ?? null) : null;
}

function withoutBom(text: string, encoding: Encoding): TextFile {
  const bom = text.startsWith(BOM);
  return { text: bom ? text.slice(1) : text, encoding, bom };
}

function isMostlyAscii(text: string): boolean {
  return text.replace(/[\t-~]+/g, "").length * 2 < text.length;
}

function decodeWide(bytes: Buffer, encoding: (typeof WIDE_ENCODINGS)[number]): string | null {
  if (encoding === "utf-16le" || encoding === "utf-16be") {
    if (bytes.length % 2 !== 0) return null;
    return (encoding === "utf-16le" ? bytes : Buffer.from(bytes).swap16()).toString("utf16le");
  }
  if (bytes.length % 4 !== 0) return null;
  let text = "";
  for (let at = 0; at < bytes.length; at += 4) {
    const point = encoding === "utf-32le" ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return null;
    text += String.fromCodePoint(point);
  }
  return text;
}

function encodeUtf32(text: string): Buffer {
  const bytes = Buffer.alloc(text.length * 4);
  let end = 0;
  for (const character of text) end = bytes.writeUInt32LE(character.codePointAt(0) ?? 0, end);
  return bytes.subarray(0, end);
}
