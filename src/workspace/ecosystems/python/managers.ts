// uv, Poetry and the other tools that keep a lock file.
import type { LockFile, Packages } from "../ecosystem.ts";
import { nearest } from "../project.ts";

export const TOOLS = ["uv", "poetry", "pdm", "pipenv"];
const PYPROJECT = /^pyproject\.toml$/;

/** The machine's own copy, or else one in an environment apart from the project's. */
export function installTool(name: string): string {
  const folder = `~/.local/tools/${name}`;
  const install = `python3 -m venv ${folder} && ${folder}/bin/pip install --quiet ${name}`;
  return `(command -v ${name} || (${install} && mkdir -p ~/.local/bin && ln -s ${folder}/bin/${name} ~/.local/bin))`;
}

function lockFile(
  name: string,
  tool: string,
  check: string,
  refresh: string,
  manifests = PYPROJECT,
): LockFile {
  return {
    name,
    manifests,
    check: () => `${installTool(tool)} && ${check}`,
    refresh: () => `${installTool(tool)} && ${refresh}`,
  };
}

export const lockFiles: LockFile[] = [
  lockFile("uv.lock", "uv", "uv lock --locked", "uv lock --no-build"),
  // Poetry 1 needs the flag to keep the other versions, and Poetry 2 no longer knows it.
  lockFile("poetry.lock", "poetry", "poetry check --lock", "(poetry lock --no-update || poetry lock)"),
  lockFile("pdm.lock", "pdm", "pdm lock --check", "pdm lock --update-reuse"),
  lockFile("Pipfile.lock", "pipenv", "pipenv verify", "pipenv lock", /^Pipfile$/),
];

export const packages: Packages = {
  manifests: PYPROJECT,
  mention: /^(?!.*\.(whl|zip|tar|t?gz|bz2)$)[a-z\d][\w.-]*(\[[\w,-]+\])?( ?([<>=!~]=|[<>]) ?\d[\w.*]*,?)*$/i,
  add({ mentions, forDevelopment }, folder, project) {
    const added = `${forDevelopment ? "--group dev " : ""}${mentions}`;
    const uses = (name: string) => nearest(project, folder, [name]) !== undefined;
    if (uses("uv.lock")) return `${installTool("uv")} && uv add --no-sync --no-build ${added}`;
    return uses("poetry.lock") ? `${installTool("poetry")} && poetry add --lock ${added}` : null;
  },
};
