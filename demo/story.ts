import { styleText } from "node:util";
import type { World } from "../test/harness/world.ts";
import { bold, card, columns, dim, renderMarkdown, wrap } from "./terminal.ts";

const MARKS: Record<string, string> = {
  success: styleText("green", "✓"),
  skipped: dim("-"),
  neutral: dim("-"),
};

export type Mark = ReturnType<typeof marksOn>[number];
export type Pull = ReturnType<World["pulls"]>[number];

/** What the merge box lists for a commit: check runs and commit statuses alike. */
export function marksOn(world: World, commit: string) {
  const runs = world.checkRuns(commit).map(({ name, conclusion, status, output }) => ({
    name,
    conclusion: conclusion ?? status,
    title: output.title ?? "",
    summary: output.summary ?? "",
  }));
  const statuses = Object.values(world.statuses(commit)).map(({ context, state, description }) => ({
    name: context,
    conclusion: state,
    title: description ?? "",
    summary: "",
  }));
  return [...runs, ...statuses];
}

export interface Audience {
  print(this: void, text: string): void;
  /** Keeps the pages after each act, for a browser. */
  site?: { record(world: World, act: string, issue: number): void };
}

/** Tells what people would see on GitHub. It only reads the fake GitHub, and knows nothing of Orch. */
export class Story {
  readonly #world: World;
  readonly #print: Audience["print"];
  readonly #site: Audience["site"];
  /** What has been shown of each comment, run and page, so that only news is told. */
  readonly #shown = new Map<string, string>();
  #chapter = 0;

  constructor(world: World, { print, site }: Audience) {
    this.#world = world;
    this.#print = print;
    this.#site = site;
  }

  note(text: string): void {
    this.#print(`${wrap(text).join("\n")}\n`);
  }

  quote(text: string): void {
    this.#card("", text.trimEnd().split("\n"));
  }

  /** Waits for all that follows from an act, then shows what is new on an issue and on the pull requests. */
  async tell(act: string, issue: number): Promise<void> {
    this.#heading(act);
    await this.#world.settle();
    this.#site?.record(this.#world, act, issue);
    const { title, body, user } = this.#world.issue(issue);
    if (this.#isNew(`issue ${issue}`, `${title}\n${body}`)) {
      this.#card(
        `${bold(`#${issue} ${title}`)} ${dim(`· opened by ${user.login}`)}`,
        renderMarkdown(body ?? ""),
      );
    }
    this.#comments(issue);
    this.#runs();
    const labels = this.#world.labels(issue).join(", ");
    if (this.#isNew(`labels ${issue}`, labels) && labels)
      this.note(`${dim(`Labels on #${issue}:`)} ${labels}`);
    for (const pull of this.#world.pulls())
      if (this.#isNew(`pull ${pull.number}`, pull.head.sha)) this.#pull(pull);
  }

  #comments(issue: number): void {
    const news = this.#world.comments(issue).flatMap((comment) => {
      const verb = this.#shown.has(`comment ${comment.id}`) ? "updated its comment" : "commented";
      return this.#isNew(`comment ${comment.id}`, comment.body) ? [{ ...comment, verb }] : [];
    });
    for (const { user, verb, body } of news.sort((a, b) => a.updated_at.localeCompare(b.updated_at))) {
      this.#card(`${bold(user.login)} ${dim(verb)}`, renderMarkdown(body));
    }
  }

  #runs(): void {
    for (const run of this.#world.runs()) {
      if (run.conclusion === "skipped" || !this.#isNew(`run ${run.id}`, `${run.attempt} ${run.conclusion}`))
        continue;
      this.note(`${dim("Actions ran")} ${run.path}: ${run.conclusion}`);
      if (run.conclusion === "failure") this.#card(dim("The end of its log"), run.log.split("\n").slice(-20));
    }
  }

  #pull({ number, title, body, draft, user, head, base }: Pull): void {
    this.#heading(`Pull request #${number}`);
    const origin = `${draft ? "draft " : ""}by ${user.login}, ${head.ref} into ${base.ref}`;
    this.#card(`${bold(title)} ${dim(`· ${origin}`)}`, renderMarkdown(body ?? ""));
    for (const { filename, additions, deletions, patch = "" } of this.#world.pullFiles(number)) {
      this.#card(`${bold(filename)} ${dim(`+${additions} -${deletions}`)}`, patch.split("\n").map(diffLine));
    }
    const rows = marksOn(this.#world, head.sha).map(({ name, conclusion, title }) => [
      MARKS[conclusion] ?? styleText("red", "✗"),
      name,
      title,
    ]);
    this.#card(`${bold("Checks")} ${dim(`on ${head.sha.slice(0, 7)}`)}`, columns(rows));
  }

  #isNew(key: string, state: string): boolean {
    const known = this.#shown.get(key) === state;
    this.#shown.set(key, state);
    return !known;
  }

  #heading(text: string): void {
    this.#print(styleText(["bold", "underline"], `${++this.#chapter}. ${text}`) + "\n");
  }

  #card(heading: string, lines: string[]): void {
    this.#print(`${card(heading, lines)}\n`);
  }
}

function diffLine(line: string): string {
  if (line.startsWith("@@")) return dim(line);
  if (line.startsWith("+")) return styleText("green", line);
  return line.startsWith("-") ? styleText("red", line) : line;
}
