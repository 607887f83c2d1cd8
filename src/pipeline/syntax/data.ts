import type { Document } from "yaml";
import { lineAt, type SyntaxFault, type SyntaxReport } from "./fault.ts";

/** Files whose readers are known to take comments and trailing commas. */
const JSON_WITH_COMMENTS =
  /\.(jsonc|code-workspace)$|(^|\/)(\.(vscode|devcontainer|zed)\/.*|([tj]sconfig|appsettings|api-extractor)[^/]*|\.[^/]*rc(\.json)?|\.?(devcontainer|markdownlint|cspell)\.json|(deno|biome|turbo|nx|project|angular|typedoc|tslint|knip|rush|renovate|wrangler|pyrightconfig|language-configuration|launchSettings)\.json)$/;

export async function checkJson(path: string, text: string): Promise<SyntaxReport> {
  if (isPlainJson(text)) return [null, null];
  const { printParseErrorCode, visit } = await import("jsonc-parser");
  const faultWith = (comments: boolean) => {
    let fault: SyntaxFault | null = null;
    const onError: Parameters<typeof visit>[1]["onError"] = (code, _offset, _length, row) => {
      const words = printParseErrorCode(code).replace(/(?<=.)[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      fault ??= { line: row + 1, message: words };
    };
    visit(
      text,
      { onError },
      { disallowComments: !comments, allowTrailingComma: comments, allowEmptyContent: comments },
    );
    return fault;
  };
  return [faultWith(true), JSON_WITH_COMMENTS.test(path) ? null : faultWith(false)];
}

function isPlainJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

export async function checkYaml(text: string): Promise<SyntaxReport> {
  const yaml = await import("yaml");
  // The library's own search for repeated keys is quadratic.
  const documents = yaml.parseAllDocuments(text, {
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: "silent",
  });
  const [error] = documents.flatMap((document) => document.errors);
  const [misuse] = documents.flatMap((document) => keyAndAliasFaults(yaml, document));
  // Some messages end in a quote from the file.
  const summary = error?.message.split(/: | "/)[0] ?? "";
  return [
    error ? { line: lineAt(text, error.pos[0]), message: summary } : null,
    misuse ? { line: lineAt(text, misuse.offset), message: misuse.message } : null,
  ];
}

function keyAndAliasFaults({ isScalar, visit }: typeof import("yaml"), document: Document) {
  const faults: { offset: number; message: string }[] = [];
  const anchors = new Set<string | undefined>();
  visit(document, {
    Alias(_, { source, range }) {
      if (!anchors.has(source)) faults.push({ offset: range?.[0] ?? 0, message: "An alias with no anchor" });
    },
    Value: (_, { anchor }) => void anchors.add(anchor),
    Map(_, { anchor, items }) {
      anchors.add(anchor);
      const keys = new Set<unknown>();
      for (const { key } of items) {
        if (!isScalar(key) || key.source === "<<") continue;
        if (keys.has(key.value)) faults.push({ offset: key.range?.[0] ?? 0, message: "A repeated key" });
        keys.add(key.value);
      }
    },
  });
  return faults;
}

export async function checkToml(text: string): Promise<SyntaxReport> {
  const { parse, TomlError } = await import("smol-toml");
  try {
    parse(text, { integersAsBigInt: "asNeeded" });
    return [null];
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The message goes on to quote the file.
    return [{ line: error.line, message: error.message.split("\n")[0] ?? "" }];
  }
}
