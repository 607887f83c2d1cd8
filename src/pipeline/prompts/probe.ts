import type { Prompt } from "../../model/prompt.ts";
import type { Role } from "../../protocol/usage.ts";

/** The smallest question that shows whether a model can be reached. It holds nothing of the repository. */
export function probePrompt(role: Role): Prompt {
  return {
    instructions: `You are the ${role} in a test of the connection.`,
    sections: [{ name: "task", text: "Reply with the word OK.", need: "essential" }],
  };
}
