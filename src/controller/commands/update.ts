import { branchHead, isAncestor } from "../../github/git.ts";
import { readPull } from "../../github/pulls.ts";
import { OrchError } from "../../protocol/problem.ts";
import { upToDate } from "../decide/base.ts";
import { send, type Command } from "./command.ts";

export const update: Command = {
  name: "update",
  permission: "write",
  help: "Merge the base branch into Orch's pull request, mend any conflicts, and run the gates again.",
  handle: (call) =>
    send(call, async ({ pull: own }) => {
      const { remote } = call.context;
      if (!own) {
        throw new OrchError(
          "nothing_to_update",
          "Orch merges the base branch only into a pull request that it opened, and this task has none.",
          "Comment `/orch status` to see where the task stands.",
        );
      }
      const { base, head } = await readPull(remote, own.number);
      const tip = await branchHead(remote, base.branch);
      if (tip && (await isAncestor(remote, tip.id, head.commit))) throw OrchError.of(upToDate(base.branch));
      return {
        kind: "follow_up",
        requests: [{ by: call.author, source: "update", text: `Merge ${base.branch}.` }],
      };
    }),
};
