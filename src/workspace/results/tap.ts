import { Parser, type Result } from "tap-parser";
import * as z from "zod";
import { copy, Reading, type OutputReader } from "./reading.ts";

const TAP_LINE = /^ {0,200}(?:TAP version \d+$|(?:not )?ok(?: \d| - |$)|\d+\.\.\d+(?:$| #)|Bail out!|# )/m;
const NOTHING = /^(?!)/;
const MAX_DIAGNOSTIC_LINES = 200;
/** The parser keeps every line that follows a test point until the next one. */
const MAX_LINES_BETWEEN_TESTS = 1000;

/** It also keeps every failure. In characters. */
const PARSER_BUDGET = 32_000_000;
const COST_OF_PASS = 600;
const COST_OF_FAILURE = 2000;

const Diagnostic = z.looseObject({
  type: z.string().optional().catch(undefined),
  failureType: z.string().optional().catch(undefined),
  /** node:test gives one only where a whole file failed. */
  exitCode: z.unknown().optional(),
  location: z.string().optional().catch(undefined),
});

/** The Test Anything Protocol, as node:test, tape, node-tap, bats and others print it. */
export class TapReader implements OutputReader {
  wakesOn = TAP_LINE;
  readonly #reading = new Reading();
  #parser: Parser | null = null;
  /** Lines that say "ok" are TAP only beside a version or a plan. */
  #isTap = false;
  #afterTest = false;
  #diagnostic: { end: string; lines: number } | null = null;
  #comments = 0;
  #room = PARSER_BUDGET;

  get isReading(): boolean {
    return this.#afterTest || this.#diagnostic !== null;
  }

  read(line: string): void {
    if (this.#room < 0) return;
    if (this.#afterTest && /^ +---$/.test(line))
      this.#diagnostic = { end: line.replace("---", "..."), lines: 0 };
    this.#afterTest = false;
    if (this.#diagnostic && /^( |$)/.test(line)) {
      const isEnd = line === this.#diagnostic.end;
      if (isEnd || this.#diagnostic.lines++ < MAX_DIAGNOSTIC_LINES) this.#parse(line);
      if (isEnd) this.#diagnostic = null;
      return;
    }
    this.#diagnostic = null;
    if (!TAP_LINE.test(line)) return;

    this.#afterTest = /^ *(not )?ok/.test(line);
    if (this.#afterTest) this.#comments = 0;
    if (/^ *#/.test(line) && this.#comments++ > MAX_LINES_BETWEEN_TESTS) return;
    const isPlan = /^\d/.test(line);
    const startsDocument = line.startsWith("TAP") || (isPlan && this.#parser?.planStart !== -1);
    if (startsDocument) this.#closeDocument();
    this.#isTap ||= isPlan || line.startsWith("TAP");
    this.#parse(line);
  }

  end(): Reading {
    this.#closeDocument();
    this.#reading.sawRunner = true;
    return this.#isTap ? this.#reading : new Reading();
  }

  #parse(line: string): void {
    const costOfTest = /^ *not/.test(line) ? COST_OF_FAILURE : COST_OF_PASS;
    this.#room -= line.length + (this.#afterTest ? costOfTest : 1);
    if (this.#room < 0) {
      this.#reading.finished = false;
      [this.wakesOn, this.#afterTest, this.#diagnostic] = [NOTHING, false, null];
      return;
    }
    this.#parser ??= this.#listen(new Parser(), []);
    this.#parser.write(`${copy(line)}\n`);
  }

  #closeDocument(): void {
    const parser = this.#parser;
    if (!parser) return;
    const hasPlan = parser.planStart !== -1;
    parser.end();
    const complete = hasPlan && parser.count >= parser.planEnd - parser.planStart + 1 && !parser.bailedOut;
    if (!complete && (this.#isTap || parser.count > 0)) this.#reading.finished = false;
    this.#parser = null;
  }

  #listen(parser: Parser, parents: readonly Parser[]): Parser {
    // tape names each test in a comment, and its test points are the assertions.
    let heading = "";
    parser.on("comment", (comment: string) => {
      if (!comment.startsWith("# Subtest")) heading = comment.slice(2).trim();
    });
    parser.on("child", (child: Parser) => this.#listen(child, [...parents, child]));
    let usesSubtests = parents.length > 0;
    parser.on("line", (line: string) => (usesSubtests ||= line.includes("# Subtest")));
    parser.on("assert", (point: Result) => {
      this.#add(point, [...parents.map(({ name }) => name), usesSubtests ? "" : heading]);
    });
    return parser;
  }

  #add(point: Result, suites: readonly string[]): void {
    const diagnostic = (point.diag ? Diagnostic.safeParse(point.diag).data : null) ?? {};
    const { type, failureType, exitCode, location } = diagnostic;
    const skipped = point.skip !== false || point.todo !== false;
    if (type === "suite" && !skipped && (point.ok || failureType === "subtestsFailed")) return;
    const [, file, line] = /^(?:file:\/\/)?(.+):(\d+):\d+$/.exec(location ?? "") ?? [];
    const name = [...suites, point.name || `test ${point.id}`].filter(Boolean).join(" > ");
    const details = Object.entries(diagnostic).filter(
      ([key, value]) => key !== "duration_ms" && value !== undefined,
    );
    this.#reading.add({
      name,
      status: skipped ? "skipped" : point.ok ? "passed" : "failed",
      loadFailure: !point.ok && exitCode !== undefined,
      // Only failures say where they stand, and a test must keep its identity when it starts to fail.
      ...(exitCode !== undefined && { file, line: Number(line) || null }),
      message: details
        .map(([key, value]) => `${key}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
        .join("\n"),
    });
  }
}
