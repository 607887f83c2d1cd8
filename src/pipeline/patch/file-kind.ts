import { posix } from "node:path";

/** `test` includes fixtures and snapshots. `manifest` says how a project is built, checked or tested. */
export type FileKind = "test" | "docs" | "manifest" | "source";

const TEST_FOLDER =
  /(^|\/)(tests?|specs?|e2e|cypress|test[-_]?(data|suite|cases)|(unit|integration|e2e|functional)[-_]?tests?|fixtures|__(tests?|mocks|fixtures|snapshots|image_snapshots)__|\w+\.tests?)\//i;
/** Deeper down, `testing` is often a library's own package, such as `numpy/testing`. */
const TOP_TEST_FOLDER = /^testing\//;
const TEST_NAMES = [
  /[._-](test|spec|cy|test-d|e2e-spec)\.([cm]?[jt]sx?|coffee)$/,
  /^(test([-_].*)?|tests)\.([cm]?[jt]sx?|py|rs|rb|sh)$/,
  /_(test|tests|spec|unittest)\.(go|py|rs|rb|exs?|dart|c|cc|cpp|sh)$/,
  /[a-z0-9]Tests?\.(java|kt|scala|cs|swift|php)$/,
  /^((jest|vitest|mocha)[._-]?setup|setup[._-]?(tests?|jest|vitest))\.[cm]?[jt]sx?$/i,
  /^conftest\.py$|\.(snap|ambr|golden|bats)$/,
];

const LOCK_FILE =
  /^(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|bun\.lockb|go(\.work)?\.sum|Package\.resolved|packages\.lock\.json|pylock(\..+)?\.toml|.+\.lock(file)?)$/;
const MANIFEST_NAMES = [
  /^(package|deno|composer|turbo|nx|lerna|biome|[tj]sconfig(\..+)?)\.jsonc?$/,
  /^(pyproject|Cargo|ruff|rustfmt|clippy|bunfig|rust-toolchain)\.toml$/,
  /^(setup\.(py|cfg)|noxfile\.py|(tox|pytest|mypy)\.ini|Pipfile|MANIFEST\.in|pnpm-workspace\.yaml)$/,
  /^(.*[-_.])?(requirements|constraints)([-_.].*)?\.(txt|in)$/,
  /^(go\.(mod|work)|Gemfile|.+\.gemspec|pom\.xml|(build|settings)\.gradle(\.kts)?|Package\.swift|.+\.csproj)$/,
  /^(GNUmakefile|[Mm]akefile|CMakeLists\.txt|[Jj]ustfile)$/,
  /^(vite|vitest|jest|playwright|cypress|ava|karma|babel|eslint|prettier|rollup|webpack)(\..+)?\.(conf|config|workspace)(\..+)?\.([cm]?[jt]s|json)$/,
  /^\.(\w+rc(\.\w+)?|\w+ignore|gitattributes|editorconfig|flake8|golangci\.\w+)$/,
];

const DOC_FOLDER = /(^|\/)(docs?|documentation|\.changeset|changelog(\.d)?|news(fragments)?)\//i;
/** At the top, code in such a folder builds or illustrates the manual. Deeper down it may be the product. */
const TOP_DOC_FOLDER = /^(docs?|documentation)\//i;
const PROSE = /\.(md|mdx|markdown|rst|adoc|asciidoc|rdoc|textile)$/i;
const DOC_ASSET = /\.(txt|png|jpe?g|gif|svg|webp|pdf)$/i;
const DOC_NAME =
  /^(readme|licen[cs]e(-\w+)?|copying|notice|authors|contributors|contributing|changelog|changes|history|news|todo)(\.(txt|old))?$/i;

export function kindOf(path: string): FileKind {
  const name = posix.basename(path);
  if (TEST_FOLDER.test(path) || TOP_TEST_FOLDER.test(path) || TEST_NAMES.some((form) => form.test(name))) {
    return "test";
  }
  if (isLockFile(path) || isRequirementsFolder(path) || MANIFEST_NAMES.some((form) => form.test(name))) {
    return "manifest";
  }
  if (PROSE.test(name) || DOC_NAME.test(name) || TOP_DOC_FOLDER.test(path)) return "docs";
  return DOC_FOLDER.test(path) && DOC_ASSET.test(name) ? "docs" : "source";
}

export function isLockFile(path: string): boolean {
  return LOCK_FILE.test(posix.basename(path));
}

/** Whether a file is written for people to read, whichever folder it is in. */
export function isProse(path: string): boolean {
  return PROSE.test(path) || DOC_NAME.test(posix.basename(path));
}

function isRequirementsFolder(path: string): boolean {
  return /(^|\/)requirements\/[^/]+\.(txt|in)$/.test(path);
}
