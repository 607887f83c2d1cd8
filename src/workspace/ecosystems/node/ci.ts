import type { CiHabits } from "../ecosystem.ts";
import { installTool, managerOf } from "./managers.ts";

const FLAGS = String.raw`( -\S+)*`;
/** The action that brings each manager, and its input for the version. */
const TOOLS: [name: string, action: RegExp, input: string][] = [
  ["pnpm", /^pnpm\/(action-)?setup@/, "version"],
  ["yarn", /^threeal\/setup-yarn-action@/, "version"],
  ["bun", /^oven-sh\/setup-bun@/, "bun-version"],
];

export const ci: CiHabits = {
  programs: /^(npm|npx|pnpm|yarn|bunx?|node|n[ri]|nci)( |$)/,
  installs: new RegExp(
    String.raw`^(?!.* (-g|--global)( |$))((npm|pnpm|yarn|bun)( \S+)*? (ci|clean-install|i|install)( |$)|yarn${FLAGS}$|nc?i( |$))`,
  ),
  provisions: new RegExp(
    String.raw`^(corepack|nvm) |^(npm|pnpm) (i|install|add)(?=.* (-g|--global))${FLAGS} (npm|pnpm|yarn|bun|corepack)(@\S+)?${FLAGS}$`,
  ),
  actions: /^(actions\/setup-node|denoland\/setup-deno)@/,
  tools(commands, inputsOf, project) {
    const own = managerOf(project).name;
    const managers = TOOLS.flatMap(([name, action, input]) => {
      const uses = (program: string) =>
        commands.some((command) => new RegExp(`^${program}( |$)`).test(command));
      if (!uses(`${name}x?`) && !(name === own && uses("(nc?i|nr)"))) return [];
      const version = /^v?(\d+(\.\d+){0,2})(\.x)?$/.exec(inputsOf(action)?.[input] ?? "")?.[1];
      return managerOf(project, name, version).tool ?? [];
    });
    return managers.map(installTool);
  },
};
