import { TaskId } from "../../ledger/layout.ts";
import type { Ledger } from "../../ledger/ledger.ts";
import { OrchError } from "../../protocol/problem.ts";
import { stepsOf, withoutStep } from "../../protocol/recipe.ts";
import { plain } from "../../report/terminal.ts";
import { withLock } from "../../workspace/local/lock.ts";
import { UsageError } from "../failure.ts";
import { inWorkTree } from "../local/local-repo.ts";
import { print, printJson } from "../output.ts";
import type { Terminal } from "../terminal.ts";

interface Request {
  run: string;
  step: string;
  json: boolean;
}

export async function resetStep({ run, step, json }: Request, terminal: Terminal): Promise<void> {
  const { done } = await inWorkTree(terminal, ({ repo, ledger }) =>
    withLock(repo.root, () => reset(ledger, run, step)),
  );
  if (json) return printJson(terminal, { run, step, done });
  const kept = done.length > 0 ? `Still done: ${done.join(", ")}.` : "No step is done.";
  print(terminal, plain(`Reset ${step} and all after it. ${kept}\nGo on with: orch run --resume ${run}`));
}

async function reset(ledger: Ledger, run: string, step: string) {
  const task = TaskId.safeParse(run).success ? await ledger.load(run) : null;
  if (!task) {
    throw new UsageError(
      "unknown_run",
      `There is no local run ${run}.`,
      "`orch logs --list` lists the runs.",
    );
  }
  if (!task.checkpoint || task.phase === "closed") {
    const message = `The run ${run} has no checkpoint: it has not finished a step of a recipe, or it is over.`;
    throw new OrchError("no_checkpoint", message, "Resume it as it is, or start a new one.");
  }
  const steps = stepsOf(task.checkpoint);
  if (!steps.includes(step)) {
    const next = steps.length > 0 ? `Name one of: ${steps.join(", ")}.` : "It has reached none.";
    throw new UsageError("unknown_step", `The run ${run} has not reached a step named ${step}.`, next);
  }
  const checkpoint = withoutStep(task.checkpoint, step);
  if (await ledger.append(run, task, [{ type: "checkpoint_saved", checkpoint }])) return checkpoint;
  throw new OrchError(
    "run_taken",
    `Another orch process went on with ${run} meanwhile.`,
    "Stop that, and reset again.",
  );
}
