import type { FileChange, FileVersion } from "../../../protocol/change.ts";
import type { Finding } from "../../../protocol/gate.ts";
import { isRepoPath } from "../../../protocol/path.ts";
import { findingAt } from "../findings.ts";

/** Targets by the path of the link, in lower case: some file systems follow a link under any case. */
type Links = ReadonlyMap<string, string>;

/** Linux gives up after as many. */
const MOST_HOPS = 40;

export function linkFindings(changes: readonly FileChange[], oldLinks: readonly FileVersion[]): Finding[] {
  const isLink = (file: FileVersion | null): file is FileVersion => file?.mode === "120000";
  const touched = new Set(changes.map(({ before }) => before?.path));
  const kept = oldLinks.filter(({ path }) => !touched.has(path));
  const added = changes.map(({ after }) => after).filter(isLink);
  const linksOf = (files: readonly FileVersion[]): Links =>
    new Map(files.map(({ path, bytes }) => [path.toLowerCase(), bytes.toString()]));
  const [old, now] = [linksOf(oldLinks), linksOf([...kept, ...added])];

  const message = "This link leads out of the repository's files, or in a circle.";
  const broken = kept.filter((link) => !staysInside(link, now) && staysInside(link, old));
  return [
    ...added.flatMap((link) => {
      if (!staysInside(link, now)) return [findingAt("failure", link.path, message)];
      // The name before the ".." might be a link that this gate was not shown.
      const backtracks = /(^|\/)(?!\.{1,2}\/)[^/]+\/+(\.\/+)*\.\.(\/|$)/.test(link.bytes.toString());
      const advice = 'This link has ".." after a name, so it could lead anywhere. Give the direct path.';
      return backtracks ? [findingAt("failure", link.path, advice)] : [];
    }),
    ...broken.map(({ path }) => findingAt("failure", path, `${message} It did not before the patch.`)),
  ];
}

/** Follows a link as the kernel does, one name at a time. */
function staysInside({ path, bytes }: FileVersion, links: Links): boolean {
  const here = path.split("/").slice(0, -1);
  const ahead: string[] = [];
  let hops = 0;
  const follow = (target: string): boolean => {
    if (/^([/\\]|[a-z]:)/i.test(target) || target.length > 4096 || ++hops > MOST_HOPS) return false;
    ahead.push(...target.split(/[/\\]/).reverse());
    return true;
  };
  if (!follow(bytes.toString())) return false;
  for (let name = ahead.pop(); name !== undefined; name = ahead.pop()) {
    if (name === "" || name === ".") continue;
    if (name === "..") {
      if (here.pop() === undefined) return false;
      continue;
    }
    const target = links.get([...here, name].join("/").toLowerCase());
    if (target === undefined) here.push(name);
    if (!isRepoPath(name) || (target !== undefined && !follow(target))) return false;
  }
  return true;
}
