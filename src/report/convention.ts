// Titles in the form of Conventional Commits, for repositories that write theirs so.
import type { TaskType } from "../protocol/plan.ts";
import { plainLine } from "./markdown.ts";

const CONVENTIONAL =
  /^(?:build|chore|ci|docs|feat|fix|perf|refactor|revert|style|test)(?:\([^)]*\))?!?: (\S)/;
const PREFIXES: Record<TaskType, string> = {
  bugfix: "fix",
  feature: "feat",
  refactor: "refactor",
  test: "test",
  docs: "docs",
  chore: "chore",
};
const MAX_TITLE = 100;

/** The title in that form, if most of the repository's recent `subjects` have it. */
export function inStyleOf(subjects: readonly string[], title: string, type: TaskType): string {
  // A bot that updates dependencies can fill the history with subjects in a style of its own.
  const own = subjects.filter((subject) => !/^\w+\(deps(-dev)?\)|^Bump /.test(subject));
  const initials = own.flatMap((subject) => CONVENTIONAL.exec(subject)?.[1] ?? []);
  if (initials.length < 2 || initials.length * 2 <= own.length) return title;
  const capitals = initials.filter((letter) => /\p{Lu}/u.test(letter));
  return conventional(title, type, { capital: capitals.length * 2 > initials.length });
}

export function conventional(title: string, type: TaskType, { capital = false } = {}): string {
  if (CONVENTIONAL.test(title)) return title;
  // A name such as `HTTP` or `DateTime` keeps its capitals.
  const subject = capital ? title : title.replace(/^\p{Lu}\p{Ll}*(?= )/u, (word) => word.toLowerCase());
  return plainLine(`${PREFIXES[type]}: ${subject}`, MAX_TITLE);
}
