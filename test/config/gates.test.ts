import { expect, test } from "vitest";
import { optionalGateNames } from "../../src/config/gates.ts";
import { parseConfig } from "../../src/config/parse.ts";

test("no gate is added unless it is configured", () => {
  expect(optionalGateNames(parseConfig(""))).toEqual([]);
  const config = parseConfig("gates:\n  commands: { scan: a, speed: b }\n  coverage: { file: ./lcov.info }");
  expect(optionalGateNames(config)).toEqual(["changed_lines_covered", "scan", "speed"]);
  expect(config.gates.coverage).toEqual({ file: "lcov.info", threshold: 95, ignore: [] });
});

test.each(["80", "80%", "80 %"])("a threshold may be written as %s", (threshold) => {
  const { coverage } = parseConfig(`gates:\n  coverage:\n    file: a\n    threshold: ${threshold}`).gates;
  expect(coverage?.threshold).toBe(80);
});

test.each([
  ["commands: { verdict: a }", /line 2.*Orch's own checks/],
  ["commands: { fix_proven: a }", /Orch's own checks/],
  ["commands: { changed_lines_covered: a }", /Orch's own checks/],
  ["commands: { Security Scan: a }", /lower-case letters/],
  ["coverage: { file: ../lcov.info }", /inside the repository/],
  ["coverage: { file: a, threshold: 0.95 }", /a percentage/],
])("%s is refused", (line, message) => {
  expect(() => parseConfig(`gates:\n  ${line}`)).toThrow(message);
});
