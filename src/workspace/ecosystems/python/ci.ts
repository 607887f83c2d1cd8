import type { CiHabits } from "../ecosystem.ts";
import { MAKE_ENVIRONMENT } from "./detect.ts";
import { installTool, TOOLS } from "./managers.ts";

const PIP = String.raw`(python[\d.]* -m |uv )?pip3? install`;

export const ci: CiHabits = {
  programs: /^(python[\d.]*|pip3?|py\.?test|coverage|uv|poetry|pdm|pipenv)( |$)/,
  installs: new RegExp(String.raw`^(${PIP}|uv sync|(poetry|pdm|pipenv) (install|sync))( |$)`),
  provisions: new RegExp(
    String.raw`^uv python |^(${PIP}|pipx install)( -U| --upgrade| --user)*( (pip|${TOOLS.join("|")})(==\S+)?)+( -U| --upgrade)?$`,
  ),
  actions: /^(actions\/setup-python|astral-sh\/setup-uv|snok\/install-poetry|pdm-project\/setup-pdm)@/,
  tools(commands) {
    const uses = (program: string) =>
      commands.some((command) => new RegExp(`^${program}( |$)`).test(command));
    // A runner's Python is called `python`, and can be installed into.
    return [
      ...(uses(String.raw`(python|pip3?|${PIP})`) ? [MAKE_ENVIRONMENT] : []),
      ...TOOLS.filter(uses).map(installTool),
    ];
  },
  downloads(command) {
    const start = /^uv run .*?(?=(python[\d.]*|py\.?test|coverage)( |$))/.exec(command)?.[0];
    return start ? `${start}python -c ''` : null;
  },
};
