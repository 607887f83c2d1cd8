import { allGateNames } from "../../config/gates.ts";
import { CHECK_PREFIX, postChecks, readMarks, type PostedMark } from "../../github/checks.ts";
import { ledgerUrl } from "../../github/ledger-store.ts";
import type { Task } from "../../ledger/task.ts";
import { stageOf } from "../../protocol/gate.ts";
import { OrchError } from "../../protocol/problem.ts";
import { redact } from "../../protocol/redact.ts";
import { isSettled, VERDICT, verdictCheck, waiverCheck, type Mark } from "../../report/checks.ts";
import { ledgerLine } from "../../report/pull.ts";
import { waiverReply } from "../../report/replies.ts";
import { missingText } from "../../state-machine/problems.ts";
import { readConfig } from "../config.ts";
import { judgeHead } from "../decide/pulls.ts";
import { sideTaskId } from "../names.ts";
import { openPullOf, type Call, type Command } from "./command.ts";

export const waive: Command = {
  name: "waive",
  arguments: "<gate> <reason>",
  permission: "write",
  help: "Overrule one failed gate on this pull request's head.",
  handle: waiveGate,
};

/** Overrules one gate on one commit. The other gates' results come from GitHub, where only Orch can post them. */
async function waiveGate(call: Call): Promise<Task | null> {
  const { context, author, cause } = call;
  const pull = openPullOf(call);
  const { remote } = context;
  const { commit } = pull.head;
  const [, word = "", words = ""] = /^(\S+)\s+(\S.*)$/s.exec(call.text) ?? [];
  const gate = word.replaceAll("`", "").replace(CHECK_PREFIX, "");
  const reason = redact(words);
  if (!reason) throw OrchError.of(missingText("/orch waive <gate> <reason>"));
  const { config } = await readConfig(remote);
  if (!config.pulls.waivers) {
    throw new OrchError(
      "waivers_forbidden",
      "The config forbids waivers (pulls.waivers).",
      "Make the gate pass.",
    );
  }

  const id = sideTaskId("waive", pull.number, call.commentId);
  const posted = await readMarks(remote, commit);
  const failure = waivable(gate, posted, call.writtenAt, id);
  const task = await context.open(id, [
    { type: "task_opened", kind: "waiver", by: author },
    { type: "gate_waived", by: author, gate, commit, reason },
    { type: "task_closed", outcome: "done" },
  ]);
  const ledger = { head: task?.head ?? "", url: ledgerUrl(remote, id) };

  const waiver = waiverCheck(gate, author, reason, failure.title);
  const marks = allGateNames(config).map((name): Mark =>
    name === gate ? waiver : (posted.get(name) ?? { gate: name, state: "unjudged", title: "" }),
  );
  const verdict = verdictCheck(marks, ledgerLine(ledger));
  await postChecks(remote, { commit, key: id, url: ledger.url, page: pull.url }, [waiver, verdict], posted);

  // A failed static gate kept the later ones from running, and any failed gate kept the review from it.
  const heldUp = marks.some((mark) => !isSettled(mark) && stageOf(mark.gate) !== "static");
  const check = heldUp ? await judgeHead(context, pull, { by: author, cause }) : null;
  await call.reply(waiverReply(gate, commit, check !== null));
  return check;
}

function waivable(
  gate: string,
  posted: ReadonlyMap<string, PostedMark>,
  writtenAt: number,
  key: string,
): PostedMark {
  const mark = posted.get(gate);
  // An earlier try of this same command got this far.
  if (mark?.key === key) return mark;
  if (posted.get(VERDICT)?.state === "pending") {
    throw new OrchError(
      "gates_running",
      "The gates are still running on this commit.",
      "Wait for their result.",
    );
  }
  const failed = [...posted.values()].filter((it) => it.state === "failed" && it.gate !== VERDICT);
  if (!mark || !failed.includes(mark)) {
    const next =
      failed.length > 0
        ? `Name one of ${failed.map((it) => it.gate).join(", ")}.`
        : "Nothing needs a waiver.";
    throw new OrchError("nothing_to_waive", `No gate named ${gate} has failed on this commit.`, next);
  }
  if (writtenAt < mark.at) {
    const message =
      "This waiver was written before that result was posted, so it may be meant for another commit.";
    throw new OrchError("stale_waiver", message, "Read the result, then waive it again.");
  }
  return mark;
}
