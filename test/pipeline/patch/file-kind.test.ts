import { expect, test } from "vitest";
import { kindOf } from "../../../src/pipeline/patch/file-kind.ts";

test.each(
  Object.entries({
    test: "test/a.js src/a.spec.tsx pkg/a_test.go a/test_b.py conftest.py src/__snapshots__/a.snap tests/x/package.json pkg/testdata/in.txt testing/a.py test.js",
    docs: "README.md LICENSE docs/conf.py pkg/docs/logo.png CHANGES changelog/12.bugfix.rst",
    manifest:
      "package.json web/yarn.lock Cargo.toml go.mod requirements-dev.txt vitest.config.ts .mocharc.yml CMakeLists.txt",
    source:
      "src/latest.js src/contest/a.py numpy/testing/utils.py src/docs/render.ts src/history.js data/words.txt src/app.config.ts",
  }),
)("knows %s files", (kind, paths) => {
  expect(paths.split(" ").filter((path) => kindOf(path) !== kind)).toEqual([]);
});
