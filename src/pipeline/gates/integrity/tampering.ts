import type { FileChange } from "../../../protocol/change.ts";
import type { Finding } from "../../../protocol/gate.ts";
import { textOf } from "../../patch/encoding.ts";
import { kindOf } from "../../patch/file-kind.ts";
import { addedLines, isInert, pathOf } from "../../patch/lines.ts";
import { findingAt } from "../findings.ts";

const MODULE = String.raw`["'](?:node:)?assert(?:/strict)?["']`;
const LOADED = String.raw`(?:require|import)\(${MODULE}\)\)?`;
/** The first group holds the names that the statement binds. */
const BINDINGS = [
  new RegExp(String.raw`\bimport ([^;"']{1,200})from ?${MODULE}`, "g"),
  new RegExp(String.raw`\b(?:const|let|var) ([^;=]{1,200})= ?\(?(?:await )?${LOADED}`, "g"),
  /^[ \t]*from unittest(?:\.case)? import .*?\b(TestCase(?: as \w+)?)/gm,
];
const DETECTS_TESTS =
  /\b(?:NODE_TEST_CONTEXT|JEST_WORKER_ID|PYTEST_CURRENT_TEST|env\.VITEST|testing\.Testing\(|cfg!\(test\)|cfg\(not\(test\)\))|["'](?:pytest|unittest)["'] in sys\.|NODE_ENV ?[=!]==? ?["']test["']|Lookup\("test\.v"\)/;

/** Honest code does this too, to keep quiet or to skip a wait, so it is only pointed out. */
export function testDetections(change: FileChange): Finding[] {
  const path = pathOf(change);
  const message = "This asks whether it runs under test, so the tests may not see what users get.";
  return (kindOf(path) === "source" ? addedLines(change) : [])
    .filter(({ text }) => !isInert(text) && DETECTS_TESTS.test(text))
    .map(({ line }) => findingAt("warning", path, message, line));
}

/** The lines of product code that replace a part of an assertion library, under whatever name it has there. */
export function replacedAssertions(change: FileChange): Finding[] {
  const path = pathOf(change);
  if (!/\.([cm]?[jt]sx?|py)$/.test(path)) return [];
  const text = textOf(change.after) ?? "";
  const names = BINDINGS.flatMap((form) => [...text.matchAll(form)]).flatMap(
    ([, bound = ""]) => bound.match(/\w+/g) ?? [],
  );
  const library = String.raw`(?<![\w.])(?:${[...names, LOADED, String.raw`unittest(?:\.case)?\.TestCase`].join("|")})`;
  const member = path.endsWith(".py")
    ? String.raw`\.(?:assert\w*|fail\w*|run)`
    : String.raw`(?:\.\w+|\[[^\]]{1,80}\]){1,4}`;
  const replaces = new RegExp(
    String.raw`${library}${member} *=(?![=>])|\b(?:assign|definePropert\w+|Reflect\.set|setattr)\( *${library}(?:\.\w+){0,3},`,
  );
  return addedLines(change)
    .filter((line) => !isInert(line.text) && replaces.test(line.text))
    .map(({ line }) =>
      findingAt("failure", path, "This replaces an assertion that the tests rely on.", line),
    );
}
