import type { Model } from "../../model/model.ts";
import type { Section } from "../../model/prompt.ts";
import type { FileVersion } from "../../protocol/change.ts";
import { redact } from "../../protocol/redact.ts";
import type { Repository } from "../../workspace/repository.ts";
import { showDiff, showFiles } from "../context/files.ts";
import { repositoryTools } from "../context/tools.ts";
import { applyPatch, type AppliedPatch } from "../patch/apply.ts";
import { textOf } from "../patch/encoding.ts";
import { coderPrompt, type CoderView } from "../prompts/coder.ts";
import type { Producer, ScopeRequest, Setback } from "./producer.ts";
import { readScopeRequest } from "./scope-request.ts";

const MISSES_BEFORE_WHOLE_FILES = 2;

interface CoderOptions {
  pack: CoderView["pack"];
  repo: Repository;
  model: Model;
  secrets: readonly string[];
  /** What to do in this step, and how. It goes into every call, and is never cut. */
  instructions?: string;
  /** More sections for the prompt. It is called anew for each attempt. */
  notes?: () => readonly Section[] | Promise<readonly Section[]>;
}

/** Produces each patch with one reply of the coder's model. */
export function modelCoder({ pack, repo, model, secrets, instructions, notes }: CoderOptions): Producer {
  const { contract } = pack;
  const readOnly = contract.inspect_files.filter((path) => !contract.allowed_files.includes(path));
  return async (start, setbacks) => {
    const prompt = coderPrompt({
      pack,
      instructions,
      notes: (await notes?.()) ?? [],
      editable: await showFiles(repo, start, contract.allowed_files),
      references: await showFiles(repo, start, readOnly),
      retry: await retryView(repo, start, setbacks),
    });
    const reply = await model.askText<string | ScopeRequest>(
      prompt,
      (text) => readScopeRequest(text, contract) ?? { value: text },
      repositoryTools(repo, start),
    );
    if (typeof reply !== "string") return reply;
    const patch = await applyPatch(repo, start, reply);
    return { kind: "proposal", patch: await refuseMasks(repo, start, patch, secrets), source: reply };
  };
}

async function retryView(
  repo: Repository,
  start: string,
  setbacks: readonly Setback[],
): Promise<CoderView["retry"]> {
  const last = setbacks.at(-1);
  if (!last) return null;
  const { patch, source } = last.proposal;
  return {
    previous: "tree" in patch ? await showDiff(repo, start, patch.tree) : source,
    directive: last.directive,
    wholeFiles:
      setbacks.filter(({ proposal }) => "error" in proposal.patch).length >= MISSES_BEFORE_WHOLE_FILES,
  };
}

/** The coder saw masks in place of secrets. A file that it rewrites from that view would lose the real text. */
async function refuseMasks(
  repo: Repository,
  start: string,
  patch: AppliedPatch,
  secrets: readonly string[],
): Promise<AppliedPatch> {
  if ("error" in patch) return patch;
  const masksIn = (text: string) => text.split("[redacted]").length;
  const read = (file: FileVersion | null) => textOf(file) ?? "";
  const damaged = (await repo.changes(start, patch.tree)).find(({ before, after }) => {
    const old = read(before);
    return masksIn(read(after)) > masksIn(old) && redact(old, secrets) !== old;
  });
  if (!damaged?.after) return patch;
  return {
    error: `The edit writes "[redacted]" into ${damaged.after.path}, in place of text that was hidden from you. Use blocks that leave those lines alone.`,
  };
}
