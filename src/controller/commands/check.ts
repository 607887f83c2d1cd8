import { code } from "../../report/markdown.ts";
import { judgeHead } from "../decide/pulls.ts";
import { refuse } from "../publish/comments.ts";
import { openPullOf, type Command } from "./command.ts";

export const check: Command = {
  name: "check",
  arguments: "[--challenge]",
  permission: "anyone",
  help: "Run the gates on this pull request, and with `--challenge` have a model try to break it. That takes write permission; anyone else can only have missing checks reported.",
  async handle(call) {
    const { context, author, cause } = call;
    if (!call.byWriter) {
      // This reports only what the config would have had reported anyway.
      return call.pull?.state === "open" ? judgeHead(context, call.pull) : refuse(context, author);
    }
    const pull = openPullOf(call);
    const issue = /^-{0,2}challenge\b/i.test(call.text) ? await context.thread.issue() : null;
    const challenge = issue ? { title: issue.title, body: issue.body } : undefined;
    const task = await judgeHead(context, pull, { by: author, cause, challenge });
    if (!task) return "The gates could not start. `orch/verdict` says why.";
    const pack = task.step?.pack;
    if (challenge && pack?.kind === "check" && !pack.challenge && !pack.approved)
      return "The gates are already running, without a challenge. Give the command again when they have ended.";
    await call.reply(
      `The gates are being run on ${code(pull.head.commit.slice(0, 7))}. The results come as its checks.`,
    );
    return task;
  },
};
