import { statusComment } from "../../report/status.ts";
import { taskOf, type Command } from "./command.ts";

export const status: Command = {
  name: "status",
  permission: "anyone",
  help: "Say where the task stands.",
  handle: async (call) => statusComment(await taskOf(call)),
};
