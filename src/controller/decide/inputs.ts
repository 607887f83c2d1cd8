import type { Issue } from "../../github/issues.ts";
import { lineComments } from "../../github/pulls.ts";
import { byWriters, type Thread } from "../../github/thread.ts";
import type { StepInputs } from "../../pipeline/requests.ts";
import { readConfig } from "../config.ts";
import type { Context } from "../context.ts";
import { parseCommand } from "../receive/command-line.ts";
import { tipOf } from "./base.ts";

const MAX_REMARKS = 20;
const MAX_REMARK_CHARACTERS = 4000;

/** The base, the config and what a thread says. Without a `branch`, the config chooses one. */
export async function inputsOf(
  { remote }: Context,
  thread: Thread,
  issue: Issue,
  branch?: string,
): Promise<StepInputs> {
  const current = await readConfig(remote);
  const base = await tipOf(remote, branch ?? current.config.pulls.base, current);
  const lines = issue.isPull ? await lineComments(remote, thread.number) : [];
  const comments = [
    ...lines.slice(-MAX_REMARKS).map(({ author, place, body }) => ({ author, body: `At ${place}: ${body}` })),
    ...(await thread.comments())
      .filter(({ byBot, body }) => !byBot && !parseCommand(body))
      .slice(-MAX_REMARKS),
  ];
  const remarks = await byWriters(remote, comments);
  const clip = ({ body }: { body: string }) => body.slice(0, MAX_REMARK_CHARACTERS);
  return {
    ...base,
    config: current.text,
    issue,
    discussion: remarks.map((it) => ({ author: it.author, text: clip(it) })),
    reporterComments: comments.filter((it) => it.author === issue.author && !remarks.includes(it)).map(clip),
    labels: issue.labels,
  };
}
