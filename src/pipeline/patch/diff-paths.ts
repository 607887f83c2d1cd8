const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r" };
const QUOTED = /^"(?:[^"\\]|\\.)*"/;
/** `diff -N` marks an absent file with the epoch, in the local time zone. */
const EPOCH = /\t(1970-01-01|1969-12-31) \d\d:\d\d:00(\.0+)? [-+]\d{4}$/;

/** Undoes git's quoting, in which an octal escape is one byte. */
export function unquote(name: string): string {
  const quoted = QUOTED.exec(name)?.[0];
  if (!quoted) return name;
  const bytes = Buffer.from(quoted.slice(1, -1))
    .toString("latin1")
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
  return Buffer.from(bytes, "latin1").toString();
}

/** The name on a `---` or `+++` line. Null if it says that there is no file. */
export function sideName(field: string): string | null {
  const name = unquote(field.split("\t")[0] ?? "");
  return name === "/dev/null" || EPOCH.test(field) ? null : name;
}

/** The path after `diff --git`, where it stands twice. Null if the two differ, as in a rename. */
export function gitHeaderPath(field: string): string | null {
  const middle = QUOTED.exec(field)?.[0].length ?? Math.floor(field.length / 2);
  return sharedPath(unquote(field.slice(0, middle)), unquote(field.slice(middle + 1)));
}

/** The path that a `---` and a `+++` name stand for, when no git header tells. */
export function plainPath(oldName: string | null, newName: string | null): string | null {
  const shared = oldName !== null && newName !== null ? sharedPath(oldName, newName) : null;
  return shared ?? (newName ?? oldName)?.replace(/^[ab.]\//, "") ?? null;
}

/** Prefixes vary (`a/` and `b/`, `i/` and `w/`, two folders, none), but the two always differ. */
function sharedPath(oldName: string, newName: string): string | null {
  if (oldName === newName) return newName.replace(/^\.\//, "");
  const [oldPath, newPath] = [oldName, newName].map((name) => name.slice(name.indexOf("/") + 1));
  return oldPath === newPath ? (newPath ?? null) : null;
}
