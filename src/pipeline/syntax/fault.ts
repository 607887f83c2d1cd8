export interface SyntaxFault {
  /** Counts from 1. */
  line: number;
  /** Says what is wrong without quoting the line, which might hold a secret. */
  message: string;
}

/**
 * The first fault under each of a language's checks, always in the same order, from lenient to strict.
 * A file in an older dialect fails a strict check and can still be held to the others.
 */
export type SyntaxReport = (SyntaxFault | null)[];

export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
