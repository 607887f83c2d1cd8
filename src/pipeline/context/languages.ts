import { posix } from "node:path";

export type Language = "typescript" | "nextjs" | "python" | "go" | "rust" | "swift";

const EXTENSIONS: [Language, RegExp][] = [
  ["typescript", /\.[cm]?[jt]sx?$/],
  ["python", /\.pyi?$/],
  ["go", /\.go$/],
  ["rust", /\.rs$/],
  ["swift", /\.swift$/],
];
const NEXT_PROJECT = /^(next\.config\.[cm]?[jt]s|next-env\.d\.ts)$/;

/** The languages of the `near` files, in their order. `paths` are all of the repository's files. */
export function languagesOf(near: readonly string[], paths: readonly string[]): Language[] {
  const nextProjects = paths
    .filter((path) => NEXT_PROJECT.test(posix.basename(path)))
    .map((path) => posix.dirname(path));
  const languages = near.flatMap((path): Language[] => {
    const language = EXTENSIONS.find(([, extension]) => extension.test(path))?.[0];
    const inNext = nextProjects.some((folder) => folder === "." || path.startsWith(`${folder}/`));
    if (language === "typescript" && inNext) return [language, "nextjs"];
    return language ? [language] : [];
  });
  return [...new Set(languages)];
}
