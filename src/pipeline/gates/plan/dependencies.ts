import { posix } from "node:path";
import { parse as parseToml } from "smol-toml";
import * as z from "zod";

export interface Dependency {
  name: string;
  /** Where it comes from, if not from the registry under its own name. Another source is another dependency. */
  source: string;
}

const Table = z.record(z.string(), z.unknown()).catch({});
const Strings = z
  .array(z.unknown())
  .catch([])
  .transform((items) => items.filter((item) => typeof item === "string"));

const READERS: [RegExp, (text: string) => Dependency[]][] = [
  [/(^|\/)(package|composer)\.json$/, (text) => fromPackageJson(JSON.parse(text))],
  [
    /(^|\/)(pyproject\.toml|Cargo\.toml|Pipfile)$/,
    (text) => fromToml(parseToml(text, { integersAsBigInt: "asNeeded" })),
  ],
  [
    /(^|\/)(requirements\/[^/]+|[^/]*requirements[^/]*)\.(txt|in)$/,
    (text) => text.split("\n").flatMap(fromRequirement),
  ],
  [/(^|\/)setup\.py$/, fromSetupPy],
  [/(^|\/)setup\.cfg$/, fromSetupCfg],
  [/(^|\/)go\.mod$/, fromGoMod],
  [
    /(^|\/)Gemfile$|\.gemspec$/,
    (text) => named(text, /^[ \t]*(?:gem|\w+\.add_\w*dependency)[ (]+["']([^"']+)/gm),
  ],
  [/(^|\/)pom\.xml$/, (text) => named(text, /<artifactId>([^<]+)/g)],
  [/\.gradle(\.kts)?$/, (text) => named(text, /["'][\w.-]+:([\w.-]+)[:"']/g)],
  [/\.csproj$/, (text) => named(text, /<PackageReference Include="([^"]+)/g)],
  [/(^|\/)Package\.swift$/, (text) => named(text, /url: *"[^"]*\/([^"/]+?)(?:\.git)?"/g)],
];

/** What a manifest declares. Nothing for another file, or for one that does not parse, which is another gate's to say. */
export function dependenciesOf(path: string, text: string): Dependency[] {
  const read = READERS.find(([form]) => form.test(path))?.[1];
  try {
    return read?.(text) ?? [];
  } catch {
    return [];
  }
}

/** A package's name in a form that can be compared, from a mention such as "Left_Pad@^1.3" or "httpx[http2]>=0.27". */
export function comparableName(mention: string): string {
  const name = /^@?[\w./:-]+/.exec(mention.trim())?.[0] ?? mention;
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}

function named(text: string, pattern: RegExp): Dependency[] {
  return [...text.matchAll(pattern)].map(([, name = ""]) => ({ name, source: "" }));
}

function fromPackageJson(manifest: unknown): Dependency[] {
  return Object.entries(Table.parse(manifest))
    .filter(([key]) => /^((dev|peer|optional)D|d)ependencies$|^require(-dev)?$/.test(key))
    .flatMap(([, table]) => Object.entries(Table.parse(table)))
    .map(([name, range]) => {
      const elsewhere =
        typeof range === "string" && /[:/]/.test(range) && !/^(workspace|catalog):/.test(range);
      return { name, source: elsewhere ? range.replace(/(?<=\w)[@#][^/]*$/, "") : "" };
    });
}

/** Cargo, Poetry, Pipenv and the Python standards all name their lists and tables alike, at varying depths. */
function fromToml(table: unknown): Dependency[] {
  return Object.entries(Table.parse(table)).flatMap(([key, value]) => {
    if (!/(^|[-_])dependencies$|^(dependency-groups|requires|dev-packages|packages)$/.test(key)) {
      return Array.isArray(value) ? [] : fromToml(value);
    }
    if (Array.isArray(value)) return key === "packages" ? [] : Strings.parse(value).flatMap(fromRequirement);
    return Object.entries(Table.parse(value)).flatMap(([name, detail]) => {
      if (Array.isArray(detail)) return Strings.parse(detail).flatMap(fromRequirement);
      const { git, url, package: realName } = Table.parse(detail);
      return [{ name, source: Strings.parse([git, url, realName]).join(" ") }];
    });
  });
}

function fromRequirement(line: string): Dependency[] {
  const requirement = line
    .replace(/(^|\s)#.*/, "")
    .trim()
    .replace(/^(-e|--editable)\s+/, "");
  const source = /[a-z+]{1,20}:\/\/[^\s#;]+/.exec(requirement)?.[0] ?? "";
  const name =
    /#egg=([\w.-]+)/.exec(requirement)?.[1] ?? /^[a-z0-9][\w.-]*(?![\w.+:-])/i.exec(requirement)?.[0];
  if (name === undefined) return source === "" ? [] : [{ name: posix.basename(source), source }];
  return [{ name, source }];
}

function fromSetupPy(text: string): Dependency[] {
  const lists = text.matchAll(
    /\w{0,20}requires?\w{0,20}["']?\s*[=:]\s*(\{[^}]*\}|\[(?:[^[\]]|\[[^[\]]*\])*\])/gi,
  );
  return [...lists].flatMap(([, list = ""]) =>
    [...list.matchAll(/(["'])(.*?)\1(\s*:)?/g)].flatMap(([, , item = "", key]) =>
      key ? [] : fromRequirement(item),
    ),
  );
}

function fromSetupCfg(text: string): Dependency[] {
  const extras = /^\[options\.extras_require\]([^]*?)(?=^\[|$(?![^]))/m.exec(text)?.[1] ?? "";
  const lists = text.match(/^\w+_requires? *=.*(\r?\n[ \t]+.*)*/gm) ?? [];
  return [extras, ...lists]
    .flatMap((list) => list.replace(/^[\w-]+ *=/gm, "").split("\n"))
    .flatMap(fromRequirement);
}

/** Indirect modules follow from the direct ones, so no plan could list them. */
function fromGoMod(text: string): Dependency[] {
  const lines = text.split("\n").filter((line) => !line.includes("// indirect"));
  return lines.flatMap((line) => {
    const [, name, source = ""] =
      /^\s*(?:require |replace )?(\S+\.\S+) (?:(?:v\S+ )?=> (\S+)|v\d)/.exec(line) ?? [];
    return name === undefined ? [] : [{ name, source }];
  });
}
