import { expect, test } from "vitest";
import { hunkReverts, withoutUncompiled } from "../../../../src/pipeline/gates/runs/variants.ts";
import { fileChange } from "../../../harness/repository.ts";

test("a link has no hunk to take back", () => {
  const changes = [fileChange("src/b.js", null, { link: "a.js" }), fileChange("src/a.js", "a;\n", "b;\n")];
  expect(hunkReverts(changes).map(({ place }) => place.path)).toEqual(["src/a.js"]);
});

test("files that do not compile are taken back, if others are left to prove the fix", () => {
  const changes = ["shop/zero_test.go", "shop/total_test.go"].map((path) =>
    fileChange(path, null, "package shop\n"),
  );
  const output = "./zero_test.go:6:5: undefined: Zero\nFAIL shop [build failed]";
  expect(withoutUncompiled(changes, output)).toEqual({ writes: [], removals: ["shop/zero_test.go"] });
  expect(withoutUncompiled(changes.slice(0, 1), output)).toBeNull();
});
