import { join } from "node:path";
import { prepended } from "../../host.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { hasFileNamed } from "../project.ts";
import { firstInHome, settingsIn } from "../settings.ts";
import { GoBuildReader, readGoLog } from "./results.ts";
import { runners } from "./runners.ts";

const SETTING = /^GO(PROXY|SUMDB|PRIVATE|NOPROXY|NOSUMDB)=.*/gm;

export const go: Ecosystem = {
  manifests: /^go\.mod$/,
  detect({ paths, texts }) {
    const module = texts.get("go.mod");
    if (module === undefined) return null;
    const needsDownload = /^[ \t]*require\b/m.test(module) && !paths.has("vendor/modules.txt");
    return { setup: needsDownload ? ["go mod download"] : [], lint: [], test: ["go test ./..."] };
  },
  // go.mod stands for go.sum, which a module lacks until its first dependency.
  lockFiles: [
    {
      name: "go.mod",
      manifests: /^go\.sum$/,
      check: () => "go list -deps -test ./... >/dev/null",
      refresh: () => "go mod tidy",
      writes: "go.sum",
    },
  ],
  packages: {
    manifests: /^go\.mod$/,
    mention: /^[a-z\d][a-z\d-]*(\.[a-z\d-]+)+(\/\w[\w.~-]*)+(@(latest|v\d[\w.+-]*))?$/,
    add: ({ mentions }) => `go get ${mentions}`,
  },
  formatters: [
    {
      call: /\b(gofmt|gofumpt|goimports)\b/,
      files: /\.go$/,
      detect: ({ paths }) => (paths.has("go.mod") ? "gofmt -w" : null),
    },
  ],
  runners,
  ci: { programs: /^(go|gotestsum) /, installs: /^go mod (download|vendor)/, actions: /^actions\/setup-go@/ },
  linters: /^(go vet|gofmt|golangci-lint|staticcheck)( |$)/,
  singleChecks: /^(go (test|vet)|gofmt|gotestsum|golangci-lint|staticcheck)( |$)/,

  downloadCaches: [{ path: "go/pkg/mod/cache/download", neededByTests: true }],
  // Without it, each box compiles the standard library.
  buildCache: (paths) => (hasFileNamed(paths, "go.mod") ? ".cache/go-build" : null),
  registry: {
    variables: /^GO(PROXY|SUMDB|PRIVATE|NOPROXY|NOSUMDB)$/,
    files: (env) => ({ ".config/go/env": settingsIn([firstInHome(env, ".config/go/env")], SETTING) }),
  },
  toolchain: {
    inherited: /^GO(ROOT|TOOLCHAIN)$/,
    programFolders: ["go/bin"],
    rootVariables: ["GOROOT"],
    programs: ["go"],
    installations: { "pkg/tool": ["pkg", "src", "api", "misc", "go.env", "VERSION"] },
  },

  // Go splits its flags at spaces, and older versions know no quotes.
  observe: ({ hooks, env }) =>
    /\s/.test(hooks) ? {} : prepended(env, "GOFLAGS", `-count=1 -exec=${join(hooks, "go-test")}`, " "),
  outputReader: (paths) => (hasFileNamed(paths, "go.mod") ? new GoBuildReader() : null),
  logReader: { prefix: "go-", read: readGoLog },
};
