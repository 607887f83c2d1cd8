import fc from "fast-check";
import { expect, test } from "vitest";
import {
  addedLines,
  hunksOf,
  patchSize,
  removedLines,
  withoutHunks,
} from "../../../src/pipeline/patch/lines.ts";
import { fileChange } from "../../harness/repository.ts";

test("lines are numbered in their own file, and lose their line ends", () => {
  const change = fileChange("f", "a\r\nb\r\nc\r\n", "new\r\na\r\nc\r\nend");
  expect(addedLines(change)).toEqual([
    { line: 1, text: "new" },
    { line: 4, text: "end" },
  ]);
  expect(removedLines(change)).toEqual([{ line: 2, text: "b" }]);
});

test("a patch's size counts lines in any encoding, a rename once, and no lines of a binary", () => {
  const changes = [
    fileChange("a", "x\n", "x\n", "b"),
    fileChange("wide", null, Buffer.from("\uFEFFa\nb\n", "utf16le")),
    fileChange("blob", null, Buffer.from([0, 10, 0, 0, 255])),
    fileChange("ends", "a\n", "a\r\n"),
  ];
  expect(patchSize(changes)).toEqual({ files: 4, lines: 4 });
});

test("taking back every hunk, last first, gives the old file", () => {
  const text = fc.array(fc.constantFrom("a\n", "b\n", "c\r\n", "\n", "d")).map((lines) => lines.join(""));
  const property = fc.property(text, text, (before, after) => {
    const change = fileChange("f", before, after);
    const undone = hunksOf(change).reduceRight(
      (file, hunk) => withoutHunks({ before: change.before!, after: file }, [hunk])!,
      change.after!,
    );
    expect(undone.bytes.toString()).toBe(before);
    expect(withoutHunks(change, hunksOf(change))!.bytes.toString()).toBe(before);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
