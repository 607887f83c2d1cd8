import { existsSync } from "node:fs";
import { join } from "node:path";
import { homeFolders, prepended, searchPath, type Environment } from "../../host.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { filesNamed } from "../project.ts";
import { firstInHome, settingsIn } from "../settings.ts";
import { ci } from "./ci.ts";
import { detectPython, PYTHON_MANIFEST, PYTHON_TEST } from "./detect.ts";
import { FORMATTER_CONFIGS, formatters } from "./formatters.ts";
import { installer } from "./installer.ts";
import { lockFiles, packages } from "./managers.ts";
import { LAUNCHER, runners } from "./runners.ts";

const TESTS_READ = 50;
const VERSIONS = Array.from({ length: 13 }, (_, index) => `python3.${index + 6}`);
const PIP_SETTING =
  /^(?:(?:extra[-_])?index[-_]url|find[-_]links|no[-_]index|trusted[-_]host|cert|proxy)\s*[=:].*(?:\n[ \t]+\S.*)*/gm;

export const python: Ecosystem = {
  manifests: PYTHON_MANIFEST,
  filesToRead: (paths) => [
    ...FORMATTER_CONFIGS,
    ...filesNamed(paths, /^(uv|poetry)\.lock$/),
    ...paths.filter((path) => PYTHON_TEST.test(path)).slice(0, TESTS_READ),
    ...paths.filter((path) => /(^|\/)requirements\/\w+\.txt$/.test(path)),
  ],
  detect: detectPython,
  lockFiles,
  packages,
  formatters,
  runners,
  ci,
  linters: new RegExp(
    String.raw`^${LAUNCHER}(ruff|flake8|pyflakes|pylint|mypy|pyright|(black|isort) .*--check\S*)( |$)`,
  ),
  singleChecks:
    /^((uv|poetry) run |python[\d.]* (-m )?)*(ruff|flake8|pyflakes|pylint|mypy|pyright|black|isort|pytest|manage\.py test)( |$)/,

  // The other caches of pip and Poetry hold the wheels that they have built.
  downloadCaches: ["pip/http", "pip/http-v2", "uv", "pypoetry/cache"].map((name) => ({
    path: `.cache/${name}`,
  })),
  installer,
  registry: {
    variables:
      /^(PIP_((EXTRA_)?INDEX_URL|FIND_LINKS|NO_INDEX|TRUSTED_HOST|CERT)|UV_((EXTRA_)?INDEX_URL|(DEFAULT_)?INDEX|NATIVE_TLS|FIND_LINKS)|REQUESTS_CA_BUNDLE)$/i,
    files(env) {
      const own = firstInHome(env, ".config/pip/pip.conf", ".pip/pip.conf");
      const settings = settingsIn(["/etc/pip.conf", own, env["PIP_CONFIG_FILE"]], PIP_SETTING);
      return { ".config/pip/pip.conf": `[global]\n${settings}` };
    },
  },
  toolchain: {
    inherited: /^PYENV_(ROOT|VERSION)$/,
    variables: () => ({
      // Output that sits in a buffer would count as silence, and be lost at a limit.
      PYTHONUNBUFFERED: "1",
      // A hard link would let a test change the cache.
      UV_LINK_MODE: "copy",
    }),
    programFolders: [".venv/bin"],
    rootVariables: ["PYENV_ROOT"],
    installations: { "pyvenv.cfg": ["pyvenv.cfg"], "pyenv.d": ["pyenv.d"] },
    packageFolder: "site-packages",
    environmentMark: "pyvenv.cfg",
    etc: ["python3*"],
  },

  observe: ({ hooks, env }) => ({ ...prepended(env, "PYTHONPATH", hooks, ":"), ORCH_PYTHONPATH: hooks }),
  rewrite: (step) => step.replace(/(?<=^|[\s;&(])PYTHONPATH=/g, "$&$ORCH_PYTHONPATH:"),
  homeFiles: ({ hooks, env }) => userSiteFiles(hooks, env),
};

/** The user site loads the hook even if a script replaces PYTHONPATH, and finds what `pip --user` installed. */
function userSiteFiles(hooks: string, env: Environment): Record<string, string> {
  const load = `import sys; sys.path.append(${JSON.stringify(hooks)}); import orch_hook`;
  const isInstalled = (version: string) => searchPath(env).some((dir) => existsSync(join(dir, version)));
  const sites = VERSIONS.filter(isInstalled).map((version) => `.local/lib/${version}/site-packages`);
  return Object.fromEntries(
    sites.map((site) => {
      const installed = homeFolders(env)
        .map((home) => join(home, site))
        .filter((folder) => existsSync(folder));
      return [`${site}/orch.pth`, `${[...installed, load].join("\n")}\n`];
    }),
  );
}
