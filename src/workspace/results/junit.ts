import { XMLParser } from "fast-xml-parser";
import * as z from "zod";
import type { Reading } from "./reading.ts";
import { decodeEntities } from "./xml.ts";

const ELEMENTS = /^(testsuites?|testcase|failure|error|skipped)$/;

const Text = z.string().transform(decodeEntities).optional();
/** An element with neither attributes nor children is parsed to its text. */
const element = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess((value) => (typeof value === "string" ? { "#text": value } : value), z.object(shape));
const Problems = z.array(element({ "@message": Text, "#text": Text })).default([]);
const Case = element({
  "@name": Text,
  "@classname": Text,
  "@file": Text,
  "@line": Text,
  failure: Problems,
  error: Problems,
  skipped: Problems,
});
const Suite = element({
  "@name": Text,
  "@file": Text,
  testsuites: z.array(z.unknown()).default([]),
  testsuite: z.array(z.unknown()).default([]),
  testcase: z.array(Case).default([]),
});

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: "@",
  parseTagValue: false,
  // A document's own entities can expand without bound, so only the standard ones are decoded.
  processEntities: false,
  stopNodes: ["*.system-out", "*.system-err"],
  isArray: (name, _path, _isLeaf, isAttribute) => !isAttribute && ELEMENTS.test(name),
});

/** Whether the start of an XML file shows it to be a JUnit report. */
export function isJUnit(start: string): boolean {
  return /^testsuites?$/.test(/<([A-Za-z][\w:.-]*)/.exec(start.replace(/<!--.*?-->/gs, ""))?.[1] ?? "");
}

export function readJUnit(xml: string, reading: Reading): void {
  try {
    readSuite(parser.parse(xml, true), [], undefined, reading);
  } catch {
    // The runner stopped while it wrote the report.
    reading.finished = false;
  }
}

function readSuite(data: unknown, parents: string[], parentFile: string | undefined, reading: Reading): void {
  const suite = Suite.parse(data);
  const file = suite["@file"] ?? parentFile;
  const suites = suite["@name"] ? [...parents, suite["@name"]] : parents;
  for (const test of suite.testcase) {
    const problems = [...test.failure, ...test.error];
    const message = problems.flatMap((problem) => [problem["@message"], problem["#text"]]).filter(Boolean);
    const owner = test["@classname"];
    // node:test gives every case the class "test".
    const path = owner && owner !== "test" ? [owner] : suites;
    reading.add({
      name: [...new Set([...path, test["@name"] ?? ""])].join(" > "),
      file: test["@file"] ?? file,
      line: Number.parseInt(test["@line"] ?? "") || null,
      status: problems.length > 0 ? "failed" : test.skipped.length > 0 ? "skipped" : "passed",
      loadFailure: test.error.some((error) => error["@message"] === "collection failure"),
      message: message.join("\n"),
    });
  }
  for (const inner of suite.testsuite) readSuite(inner, suites, file, reading);
  for (const root of suite.testsuites) {
    readSuite({ ...z.looseObject({}).catch({}).parse(root), "@name": undefined }, [], file, reading);
  }
}
