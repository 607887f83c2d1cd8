import { isUtf8 } from "node:buffer";
import { OrchError } from "./problem.ts";

function utf16Of(bytes: Uint8Array): "utf-16le" | "utf-16be" | null {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // With no mark, an ASCII first character still gives the byte order away.
  if (first && second === 0) return "utf-16le";
  if (first === 0 && second) return "utf-16be";
  return null;
}

/** Reads a file that a person saved: UTF-8 or UTF-16, with or without a BOM, with any line ends. */
export function readUserText(bytes: Uint8Array, name: string): string {
  const encoding = utf16Of(bytes) ?? (isUtf8(bytes) ? "utf-8" : null);
  const text = encoding && new TextDecoder(encoding).decode(bytes);
  if (text === null || text.includes("\0")) {
    throw new OrchError(
      "unknown_encoding",
      `${name} is neither UTF-8 nor UTF-16 text.`,
      "Save it as UTF-8 and try again.",
    );
  }
  return text.replace(/\r\n?/g, "\n");
}
