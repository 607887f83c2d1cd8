import picomatch from "picomatch";

/**
 * Whether a path is covered by `globs`. A name covers what is below it, and `!glob` takes paths out.
 * Brackets and parentheses are part of the name, as in `app/(shop)/[id]/**`. Only beside a wildcard,
 * as in `*.[jt]s`, may brackets also be a choice of characters.
 */
export function globMatcher(
  globs: readonly string[],
  { ignoreCase = false } = {},
): (path: string) => boolean {
  const compile = (list: string[]) => {
    const matchers = list.flatMap(patternsOf).map((pattern) =>
      picomatch.makeRe(pattern, {
        dot: true,
        nonegate: true,
        windows: false,
        flags: ignoreCase ? "is" : "s",
      }),
    );
    return (path: string) => matchers.some((matcher) => matcher.test(path.normalize()));
  };
  const includes = compile(globs.filter((glob) => !glob.startsWith("!")));
  const excludes = compile(globs.filter((glob) => glob.startsWith("!")).map((glob) => glob.slice(1)));
  return (path) => includes(path) && !excludes(path);
}

function patternsOf(glob: string): string[] {
  const segments = glob
    .normalize()
    .split("/")
    .filter((segment) => segment !== "" && segment !== ".");
  if (segments.length === 0) return glob === "" ? [] : ["**"];
  const literal = segments.map((segment) => escape(segment, /[()[\]|+@!^$"]/g)).join("/");
  const choice = segments
    .map((segment) => escape(segment, /[*?]/.test(segment) ? /["]/g : /[()[\]|+@!^$"]/g))
    .join("/");
  const forms = [...new Set([literal, choice])];
  return /[*?]/.test(segments.at(-1) ?? "") ? forms : forms.flatMap((form) => [form, `${form}/**`]);
}

function escape(segment: string, special: RegExp): string {
  return segment.replace(/\\./g, (pair) => pair.slice(1)).replace(special, "\\$&");
}
