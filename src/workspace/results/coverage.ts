import { XMLParser } from "fast-xml-parser";
import * as z from "zod";
import { decodeEntities } from "./xml.ts";

/** One file of a coverage report. A report may list the same file several times. */
export interface MeasuredFile {
  /** As the report gives it. */
  name: string;
  /** For each line that can run, whether it did. */
  lines: Map<number, boolean>;
}

export interface CoverageReport {
  /** The folders that names may count from. */
  roots: string[];
  files: MeasuredFile[];
}

const LISTS = /^(source|package|class|line)$/;

/** An element with no children is parsed to its text. */
const listIn = <Item extends z.ZodType>(key: string, item: Item) =>
  z.preprocess(
    (value) => (value && typeof value === "object" && Reflect.get(value, key)) || [],
    z.array(item),
  );
const Line = z.object({ "@number": z.coerce.number(), "@hits": z.coerce.number() });
const Class = z.object({ "@filename": z.string(), lines: listIn("line", Line) });
const Cobertura = z.object({
  coverage: z.object({
    sources: listIn("source", z.string()),
    packages: listIn("package", z.object({ classes: listIn("class", Class) })),
  }),
});

/** Reads lcov or Cobertura. Null if the text is neither, or is cut short. */
export function readCoverage(text: string): CoverageReport | null {
  return text.trimStart().startsWith("<") ? readCobertura(text) : readLcov(text);
}

function readLcov(text: string): CoverageReport | null {
  const files: MeasuredFile[] = [];
  let open: MeasuredFile | null = null;
  for (const [, name, line, hits] of text.matchAll(/^(?:SF:(.+)|DA:(\d+),([^,\s]+)|end_of_record)/gm)) {
    if (name !== undefined) files.push((open = { name: name.trim(), lines: new Map() }));
    else if (line === undefined) open = null;
    else if (open) count(open, Number(line), Number(hits));
  }
  return open === null && files.length > 0 ? { roots: [], files } : null;
}

function readCobertura(xml: string): CoverageReport | null {
  const parsed = Cobertura.safeParse(parseXml(xml));
  if (!parsed.success) return null;
  const { sources, packages } = parsed.data.coverage;
  const files = packages
    .flatMap(({ classes }) => classes)
    .map((entry) => {
      const file: MeasuredFile = { name: decodeEntities(entry["@filename"]), lines: new Map() };
      for (const line of entry.lines) count(file, line["@number"], line["@hits"]);
      return file;
    });
  return files.length > 0 ? { roots: sources.map(decodeEntities), files } : null;
}

function parseXml(xml: string): unknown {
  const parser = new XMLParser({
    ignoreAttributes: (name) => !/^(filename|number|hits)$/.test(name),
    attributeNamePrefix: "@",
    parseTagValue: false,
    processEntities: false,
    // They repeat the lines of their class.
    stopNodes: ["*.methods"],
    isArray: (name, _path, _isLeaf, isAttribute) => !isAttribute && LISTS.test(name),
  });
  try {
    return parser.parse(xml, true);
  } catch {
    return null;
  }
}

function count({ lines }: MeasuredFile, line: number, hits: number): void {
  lines.set(line, lines.get(line) === true || hits > 0);
}
