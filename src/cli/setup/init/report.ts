// What `orch init` did, and what is left for a person.
import { CONFIG_PATH } from "../../../config/schema.ts";
import { RUN_LABEL } from "../../../controller/names.ts";
import { listed } from "../../../pipeline/gates/phrases.ts";
import { describeCommands, type Commands } from "../../../protocol/commands.ts";
import { columns, styled, type Cell, type Screen } from "../../../report/terminal.ts";
import { ACTION_BRANCH, ACTION_FOLDER } from "../action-source.ts";
import { CURES, WITHOUT_SANDBOX } from "../cures.ts";
import { isPinned } from "./choose-action.ts";
import type { CarriedSetup } from "./ci-setup.ts";
import type { SettingName, SettingReport } from "./settings.ts";
import type { Trial } from "./try-commands.ts";
import type { InstalledWorkflows } from "./workflows.ts";

export interface Install extends InstalledWorkflows {
  commands: Commands;
  trial: Trial | null;
  /** What a new workflow took over from the repository's CI. */
  ci: CarriedSetup | null;
  /** Or why none was looked at. */
  settings: SettingReport[] | string;
  /** Whether git ignores a file that must be committed. */
  isIgnored: boolean;
  /** Whether the branch of the Action has to be pushed. */
  needsPush: boolean;
  hasSandbox: boolean;
}

type Report = ReturnType<typeof reportOf>;

export function reportOf(install: Install) {
  const { hosted, action, files, commands, trial, conflicts, ci } = install;
  const settings = typeof install.settings === "string" ? [] : install.settings;
  const problem = trial?.problem ?? null;
  const failing = trial?.failing ?? [];
  const hasWritten = files.some(({ outcome }) => outcome !== "kept" && outcome !== "unchanged");
  const isLeft = (name: SettingName) => !settings.some((it) => it.name === name && it.outcome !== "left");
  const add = install.isIgnored ? `--force ${files.map(({ path }) => path).join(" ")}` : ".github";
  const ports = ci?.ports ?? [];
  const carried = [
    ...(ci?.steps.map((step) => ("uses" in step ? step.uses.replace(/@.*/, "") : `\`${step.run}\``)) ?? []),
    ...Object.keys(ci?.services ?? {}).map((name) => `the service ${name}`),
  ];
  const steps = [
    commands.test === null &&
      files[0]?.outcome !== "kept" &&
      `No test command was found. Set commands.test in ${CONFIG_PATH}.`,
    problem !== null &&
      `${problem.message} ${problem.next} What was not shown to work is commented out there. Orch detects it anew until you set it, and \`orch doctor --run\` tries again.`,
    failing.length > 0 &&
      `The commands run, but these tests fail here: ${listed(failing)}. If they need a service, start it. \`orch doctor --run\` tries again, and says whether they would block a verdict.`,
    ...conflicts.map(
      ({ path, draft }) =>
        `Your edits to ${path} clash with Orch's changes, so only its Action was renewed. For the rest, resolve ${draft}, move it to ${path}, and run \`orch init --update\` again.`,
    ),
    ...(ci?.remarks ?? []),
    ports.length > 0 &&
      files[0]?.outcome === "kept" &&
      `See that sandbox.ports in ${CONFIG_PATH} lists ${ports.join(", ")}, so that tests can reach the services.`,
    hosted && "Create the App with `orch app register`, start its server, and install it on this repository.",
    CURES.secret,
    isLeft("labels") && CURES.label,
    !hosted && isLeft("pull_requests") && CURES.pulls,
    install.needsPush && CURES.actionBranch,
    `${hasWritten ? "Commit" : "If you have not yet, commit"} the files (\`git add ${add}\`), and get them onto the default branch.`,
    isLeft("required_check") && CURES.requiredCheck,
    isLeft("ledger") && CURES.ledger,
    `Check it all with \`orch doctor --repo\`. Then label an issue ${RUN_LABEL}.`,
  ];
  const notes = [
    carried.length > 0 && `From ${ci?.file}, Orch's workflow has taken over: ${carried.join(", ")}.`,
    typeof install.settings === "string" && install.settings,
    !install.hasSandbox &&
      `This machine lacks bubblewrap, the sandbox of local runs; on GitHub the workflow installs it. Install it (Linux only), or ${WITHOUT_SANDBOX}.`,
    action?.kind === "folder" &&
      `To move the Action out of your tree, run \`git rm -r ${ACTION_FOLDER}\` and \`orch init --update\`. It then lives on the branch ${ACTION_BRANCH}.`,
    action?.kind === "published" &&
      !isPinned(action) &&
      `${action.uses} is not pinned to a commit. Give --action a commit, or a GITHUB_TOKEN that can look it up.`,
  ];
  const said = (lines: (string | false)[]) => lines.filter((line) => line !== false);
  return { files, action, commands, tried: trial !== null, settings, steps: said(steps), notes: said(notes) };
}

export function reportText(
  screen: Screen,
  { files, action, commands, tried, settings, steps, notes }: Report,
): string {
  const row = (outcome: string, ...rest: string[]): Cell[] => [
    {
      text: outcome,
      style: ["kept", "left"].includes(outcome) ? "yellow" : outcome === "unchanged" ? "dim" : "green",
    },
    ...rest,
  ];
  const whyKept = (path: string) =>
    path === CONFIG_PATH
      ? "It is yours, and init never replaces it."
      : `It is there already. ${action ? "--update merges in any changes of Orch's, and " : ""}--force replaces it.`;
  const sections: [title: string, rows: Cell[][]][] = [
    ["Files", files.map(({ path, outcome }) => row(outcome, path, outcome === "kept" ? whyKept(path) : ""))],
    [tried ? "Commands found and tried" : "Commands found", describeCommands(commands).map((line) => [line])],
    ["On GitHub", settings.map(({ name, outcome, reason }) => row(outcome, name, reason))],
    ["What is left", steps.map((step, index) => [`${index + 1}.`, step])],
  ];
  return [
    ...sections.flatMap(([title, rows]) =>
      rows.length > 0 ? `${styled(screen, "bold", title)}\n${columns(screen, rows)}` : [],
    ),
    ...notes.map((note) => columns(screen, [[note]])),
  ].join("\n\n");
}
