import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { fetchIssueImages, isAttachment } from "../../src/action/issue-images.ts";
import { startBareGitHub } from "../harness/github/start.ts";
import { confineToLoopback } from "../harness/loopback.ts";

const PNG = Buffer.from("89504e470d0a1a0a0000", "hex");
const ID = "0bec7adc-0000-4000-8000-c9a3186649b4";

async function start(options = {}) {
  const { github, repo } = await startBareGitHub(options);
  onTestFinished(() => github.close());
  onTestFinished(confineToLoopback((violation) => expect.fail(violation)));
  const leftOut: string[] = [];
  return {
    github,
    leftOut,
    attach: (bytes: Buffer | string = PNG) => github.downloads.attach(repo, Buffer.from(bytes)),
    read: (body: string, readHtml = () => Promise.reject<string>(new Error("403")), serverUrl = github.url) =>
      fetchIssueImages(body, { serverUrl, readHtml, onLeftOut: (line) => leftOut.push(line) }),
  };
}

describe("an issue's images", () => {
  it("go by their bytes, within limits on size and number", async () => {
    const { attach, read, leftOut } = await start();
    const files = [
      "<svg/>",
      Buffer.concat([PNG, Buffer.alloc(4 << 20)]),
      Buffer.from("ffd8ffe0", "hex"),
      "GIF89a",
      "RIFF0000WEBPVP8 ",
      PNG,
      PNG,
    ];
    const images = await read(
      files.map((bytes) => `<img width="9" alt="x" src="${attach(bytes)}" />`).join("\r\n"),
    );

    expect(images.map(({ type }) => type)).toEqual(["image/jpeg", "image/gif", "image/webp", "image/png"]);
    expect(leftOut.join()).toMatch(/not a PNG.*larger than 3.5 MB.*4 images at most/);
  });

  it("are only those that a maintainer saw in the approved text", async () => {
    const { github, attach, read } = await start({ private: true });
    const [shown, hidden, linked, addedSince] = [attach(), attach(), attach(), attach()];
    const body = `![a](${shown}) ![again](${shown}) <!-- ![b](${hidden}) --> [](${linked})`;
    const images = await read(body, async () => github.downloads.imagesAsHtml(`${addedSince} ${body}`));

    expect(images).toMatchObject([
      { caption: expect.stringContaining(shown.slice(-36)), base64: PNG.toString("base64") },
    ]);
  });

  it("are left out, with the cause, where an older workflow cannot read a private issue", async () => {
    const { attach, read, leftOut } = await start({ private: true });

    expect(await read(`![a](${attach()})`)).toEqual([]);
    expect(leftOut.join()).toContain("issues: read");
  });

  it("are asked of no other server, by an address or by a redirect", async () => {
    const { attach, read, leftOut } = await start();
    const elsewhere = attach();
    const server = createServer((_, response) => response.writeHead(302, { location: elsewhere }).end());
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

    expect(
      await read(`![a](${elsewhere}) ![b](${url}/user-attachments/assets/${ID})`, undefined, url),
    ).toEqual([]);
    expect(leftOut).toEqual([expect.stringContaining("does not lead to one of GitHub's attachments")]);
  });

  it.each([
    [`https://github.com/user-attachments/assets/${ID}`, true],
    [`https://github.com/acme/widgets/assets/12/${ID}`, true],
    [`https://private-user-images.githubusercontent.com/1/2-${ID}.png?jwt=a`, true],
    [`https://github.com/acme/widgets/raw/main/${ID}.png`, false],
    [`https://github.com.example/user-attachments/assets/${ID}`, false],
    [`https://github-production-user-asset-other.s3.example/${ID}`, false],
    [`http://user-images.githubusercontent.com/1/${ID}.png`, false],
  ])("%s is an attachment's address: %s", (address, expected) => {
    expect(isAttachment(new URL(address), "https://github.com")).toBe(expected);
  });
});
