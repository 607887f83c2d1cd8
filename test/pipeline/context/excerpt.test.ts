import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { tokensOf } from "../../../src/model/tokens.ts";
import { relevantParts } from "../../../src/pipeline/context/excerpt.ts";
import { outlineOf, shortenOutline } from "../../../src/pipeline/context/outline.ts";

const define = (name: string) => `@cached\ndef ${name}(x):\n${"    x += 1\n".repeat(8)}    return x\n\n`;
const names = Array.from({ length: 200 }, (_, n) => (n === 120 ? "round_cents" : `step${n}`));
const FILE = `import math\n\n${names.map(define).join("")}`;

describe("the relevant parts of a long file", () => {
  it("are its top, and what the query names, whole", () => {
    const shown = relevantParts("price.py", FILE, "round_cents loses a cent", 300);
    expect(shown).toMatch(/^import math\n/);
    expect(shown).toContain(define("round_cents"));
  });

  it.each(['File "shop/price.py", line 2000, in x', "at price.py:2000:3"])(
    "hold the line in: %s",
    (query) => {
      expect(relevantParts("price.py", FILE, query, 300)).toContain("def step166(");
    },
  );

  it("hold the end of a test file", () => {
    expect(relevantParts("test_price.py", FILE, "", 300)).toContain("def step199(");
  });

  it("fit their budget, and give each line as it is or in a cut with the right numbers", () => {
    const line = fc.oneof(
      fc.string({ unit: "grapheme", maxLength: 30 }),
      fc.constantFrom("def a():", "# b", ""),
    );
    const lines = fc.array(line, { minLength: 1, maxLength: 300, size: "max" });
    const holds = fc.property(
      lines,
      fc.string(),
      fc.integer({ min: 50, max: 900 }),
      (file, query, tokens) => {
        const text = `${file.join("\n")}\n`;
        const shown = relevantParts("a.py", text, query, tokens);
        expect(tokensOf(shown)).toBeLessThanOrEqual(tokens);
        const restore = (_: string, from: string, to: string) => file.slice(+from - 1, +to).join("\n");
        expect(shown.replace(/\[\.\.\. lines (\d+)-(\d+) cut to fit \.\.\.\]/g, restore)).toBe(text);
      },
    );
    fc.assert(holds, { seed: 1, numRuns: 50 });
  });
});

describe("an outline", () => {
  it("gives each definition with its line", () => {
    expect(outlineOf("import x from 'x';\nexport class Cart {\n  total(tax) {\n    if (tax) {\n")).toBe(
      "2: export class Cart {\n3:   total(tax) {",
    );
  });

  it("keeps what the query names when it is too long", () => {
    const short = shortenOutline(outlineOf(FILE), "round_cents", 60);
    expect(short).toMatch(/\n1444: def round_cents\(x\):\nand \d+ more$/);
    expect(tokensOf(short)).toBeLessThanOrEqual(60);
  });
});
