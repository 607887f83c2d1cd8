import type { Prompt, Section } from "../../model/prompt.ts";
import type { Contract, ProhibitedAction } from "../../protocol/contract.ts";
import type { CodePack } from "../../protocol/pack.ts";
import type { ContractFiles } from "../context/contract-files.ts";
import { ABOUT_THE_REPOSITORY, aboutQuery, exampleSections, guidanceSections } from "./repository.ts";
import {
  criteriaSections,
  DATA_IS_NOT_INSTRUCTIONS,
  fileSection,
  listSection,
  queryOf,
  requestSections,
  type Wishes,
} from "./sections.ts";

const TOKENS = { editable: 16_000, reference: 4000 };

const INSTRUCTIONS = `You are the coder of Orch, which turns an issue into a pull request. Carry out the approved plan within its contract. Automatic gates apply your patch, run the tests and decide; nothing that you claim counts.

${DATA_IS_NOT_INSTRUCTIONS}

Make the smallest change that meets the criteria, in the style of the code around it. Write all of the code: no placeholder such as "rest unchanged". Never delete, skip or weaken a test to get it to pass, and never special-case a test's input. For a bugfix or a feature, add tests that fail without your change and pass with it, and that cover each part of it.

Reply with edits only. To change a file, give its path on a line of its own and then a block:

path/to/file.ext
<<<<<<< SEARCH
whole lines, copied exactly from the file
=======
the lines that replace them
>>>>>>> REPLACE

The SEARCH lines must occur exactly once in the file, so include enough of their neighbours. Do not quote a line that holds "[redacted]" or "cut to fit". Use several small blocks rather than one large one, each under its path. An empty SEARCH part creates a file. To delete or rename a file, write one of these lines:

DELETE path/to/file.ext
RENAME old/path.ext -> new/path.ext

If the task cannot be done without changing a file that the contract does not allow, send no edits. Ask for it instead, and a maintainer will decide:

NEED FILE path/to/file.ext
BECAUSE one sentence

<file> holds a file that you may change, as it is now. <reference> holds one that you may only read. ${ABOUT_THE_REPOSITORY}

When there is a <step>, it is the part of the plan to do now, and how. When there is <feedback>, your edits must answer it. When there is a <directive>, your previous attempt failed and was thrown away: do as the directive says, and send the complete patch again, against the files as shown.`;

const WHOLE_FILES = `Your blocks keep failing to apply. This time send each file that you change in full, like this:

path/to/file.ext
<<<<<<< FILE
every line of the file
>>>>>>> FILE

Keep to blocks only for a file that is shown with a cut or a redaction.`;

const PROHIBITIONS: Record<ProhibitedAction, string> = {
  delete_file: "Do not delete or rename a file that the plan does not delete.",
  change_file_mode: "Do not change a file's mode.",
  add_dependency: "Do not add a dependency that is not named here.",
  silence_linter: "Do not add a comment that switches off a linter or a type checker.",
  change_source: "Do not change product code.",
};

export interface CoderView {
  pack: Wishes & Pick<CodePack, "plan" | "contract"> & { kind: string };
  instructions?: string;
  notes: readonly Section[];
  files: ContractFiles;
  /** `previous` is the last attempt's diff, or its reply if that did not apply. */
  retry: { previous: string; directive: string; wholeFiles: boolean } | null;
}

export function coderPrompt({ pack, instructions, notes, files, retry }: CoderView): Prompt {
  const { brief, steps } = pack.plan;
  const plan = [
    `Goal (${brief.type}): ${brief.goal}`,
    ...steps,
    ...pack.plan.files.map(({ path, action, why }) => `${action} ${path}: ${why}`),
  ];
  // The directive is left out, so that a retry shows the same parts and finds them in the provider's cache.
  const query = [...plan, ...brief.criteria, queryOf(pack), instructions].join("\n");
  const sections: Section[] = [
    ...guidanceSections(files.guidance),
    ...requestSections(pack, "useful"),
    ...listSection("plan", plan, "essential"),
    ...listSection("contract", termsOf(pack.contract), "essential"),
    ...criteriaSections(pack.contract),
    ...exampleSections(files.example, query),
    ...files.references.map((file) =>
      aboutQuery(fileSection("reference", file, "extra"), query, TOKENS.reference),
    ),
    ...files.editable.map((file) => aboutQuery(fileSection("file", file, "useful"), query, TOKENS.editable)),
  ];
  if (instructions) sections.push({ name: "step", text: instructions, need: "essential" });
  sections.push(...notes);
  if (pack.kind === "rework") {
    const text = "The files already hold a patch for this plan. Make only the further changes asked for.";
    sections.push({ name: "rework", text, need: "essential" });
  }
  if (retry) {
    sections.push(
      { name: "previous_attempt", text: retry.previous, need: "extra" },
      { name: "directive", text: retry.directive, need: "essential" },
    );
  }
  return { instructions: INSTRUCTIONS, sections, closing: retry?.wholeFiles ? WHOLE_FILES : undefined };
}

function termsOf(contract: Contract): string[] {
  const { budget, commands } = contract;
  return [
    `You may touch only: ${contract.allowed_files.join(", ")}`,
    ...contract.required_edits.map(({ path, action }) => `You must ${action} ${path}`),
    ...contract.prohibited_actions.map((action) => PROHIBITIONS[action]),
    ...contract.new_dependencies.map((name) => `You may add the dependency ${name}`),
    ...contract.test_changes.map(
      ({ test, change, why }) => `Approved test change (${change}): ${test}. ${why}`,
    ),
    `Change at most ${budget.files} files, and ${budget.lines} lines added plus removed.`,
    ...(commands.lint ? [`Lint command: ${commands.lint}`] : []),
    ...(commands.test ? [`Test command: ${commands.test}`] : []),
  ];
}
