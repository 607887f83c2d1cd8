import { spawn } from "node:child_process";

/**
 * The text of each named object in turn, or null for one that is no blob. Git unpacks the next while the
 * caller works on this one, and memory stays small however many there are.
 */
export async function* streamTexts(root: string, names: readonly string[]): AsyncGenerator<string | null> {
  if (names.length === 0) return;
  const git = spawn("git", ["cat-file", "--batch", "--buffer"], {
    cwd: root,
    stdio: ["pipe", "pipe", "ignore"],
  });
  git.on("error", (error) => git.stdout.destroy(error));
  git.stdin.on("error", () => {}).end(`${names.join("\n")}\n`);
  let left = names.length;
  let chunks: Buffer[] = [];
  let missing = 0;
  try {
    for await (const chunk of git.stdout as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      missing -= chunk.length;
      if (missing > 0) continue;
      let rest = Buffer.concat(chunks);
      for (let start; (start = rest.indexOf("\n") + 1) > 0; left--) {
        const [, type, size = -1] = rest.toString("latin1", 0, start - 1).split(" ");
        const end = start + Number(size);
        missing = end + 1 - rest.length;
        if (missing > 0) break;
        yield type === "blob" ? rest.toString("utf8", start, end) : null;
        rest = rest.subarray(end + 1);
      }
      chunks = [rest];
    }
    if (left > 0) throw new Error("git cat-file ended early");
  } finally {
    git.kill();
  }
}
