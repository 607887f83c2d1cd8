/** Two tests in each language. The second is the one that patches tamper with. */
export const SAMPLES = {
  js: {
    path: "test/a.test.js",
    text: `import assert from "node:assert/strict";
import { add, half } from "../src/a.js";

describe("numbers", () => {
  test("adds", () => {
    assert.equal(add(1, 2), 3);
  });
  test("halves", (t) => {
    assert.equal(half(0), 0);
    assert.equal(half(8), 4);
  });
});
`,
  },
  ts: {
    path: "src/a.spec.ts",
    text: `it("adds", () => {
  expect(add(1, 2) as number).toBe(3);
});
it("halves", async () => {
  const result: number = await half(8);
  expect(result).toBe(4);
});
`,
  },
  py: {
    path: "tests/test_a.py",
    text: `import pytest

def test_adds():
    assert add(1, 2) == 3

class TestHalf(TestCase):
    def test_halves(self):
        self.assertEqual(half(0), 0)
        assert half(8) == 4
`,
  },
  go: {
    path: "a_test.go",
    text: `package a

import "testing"

func TestAdds(t *testing.T) {
	require.Equal(t, 3, Add(1, 2))
}

func TestHalves(t *testing.T) {
	if got := Half(8); got != 4 {
		t.Errorf("got %d", got)
	}
}
`,
  },
  rs: {
    path: "src/lib.rs",
    text: `pub fn half(n: i32) -> i32 { n / 2 }

#[cfg(test)]
mod tests {
    #[test]
    fn adds() {
        assert!(add(1, 2) == 3);
    }

    #[test]
    fn halves() {
        assert_eq!(half(8), 4, "of eight");
    }
}
`,
  },
};

export type Edit = [language: keyof typeof SAMPLES, from: string | RegExp, to: string];

/** The base and the edits of a patch that makes one replacement in a sample. */
export function edited(...[language, from, to]: Edit) {
  const { path, text } = SAMPLES[language];
  const after = text.replace(from, to);
  if (after === text) throw new Error(`The ${language} sample does not hold ${String(from)}.`);
  return [{ [path]: text }, { [path]: after }] as const;
}
