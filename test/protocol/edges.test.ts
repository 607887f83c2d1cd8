import { describe, expect, it } from "vitest";
import { hashOf } from "../../src/protocol/hash.ts";
import { isRepoPath } from "../../src/protocol/path.ts";
import { redact, redactDeep } from "../../src/protocol/redact.ts";

describe("hashing", () => {
  it("ignores the order of keys, and never changes for a stored value", () => {
    // The SHA-256 of {"a":[1,null],"b":"é"}.
    expect(hashOf({ b: "é", a: [1, null], c: undefined })).toBe(
      "e03c3c1ebb5fccd76e3bd35b9a86169f35e6f1b069645d48ac278175f54c4208",
    );
  });
});

describe("a repository path", () => {
  it.each(["a", "src/prix à payer.js", "app/[id]/page.tsx", ".gitignore"])("may be %j", (path) => {
    expect(isRepoPath(path)).toBe(true);
  });

  it.each(["", "/etc/x", "a/../b", "./a", "a//b", ".git/config", "a/.GIT /x", "a\\b", "a\nb"])(
    "is never %j",
    (path) => {
      expect(isRepoPath(path)).toBe(false);
    },
  );
});

describe("redaction", () => {
  const noise = "aB3".repeat(12);

  it.each([
    [`token ghs_123_${noise}.${noise}.${noise}.`, "token [redacted]."],
    [`key=sk-proj-${noise}`, "key=[redacted]"],
    [`Authorization: Bearer ${noise}`, "Authorization: Bearer [redacted]"],
    [`https://kim:${noise}@host.test/`, "https://kim:[redacted]@host.test/"],
    [`a\n-----BEGIN RSA ${"PRIVATE"} KEY-----\n${noise}`, "a\n[redacted]"],
    ["a task-based risk-assessment-of-the-whole-thing", "a task-based risk-assessment-of-the-whole-thing"],
  ])("case %#", (text, masked) => {
    expect(redact(text)).toBe(masked);
  });

  it("masks a known secret at any depth", () => {
    expect(redactDeep({ list: [{ text: "it is hunter2hunter2" }] }, ["hunter2hunter2"])).toEqual({
      list: [{ text: "it is [redacted]" }],
    });
  });
});
