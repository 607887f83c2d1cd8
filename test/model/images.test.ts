import { describe, expect, it } from "vitest";
import { fault, type ModelRequest, type Reply } from "../harness/model.ts";
import { promptWith, scripted } from "./scripted.ts";

const IMAGE = { caption: "The screenshot:", type: "image/png", base64: "aW1hZ2U=" } as const;
const PROMPT = { ...promptWith(), images: [IMAGE] };
const DATA_URL = "data:image/png;base64,aW1hZ2U=";

const hasImage = ({ body }: ModelRequest) => JSON.stringify(body).includes(IMAGE.base64);
const always = (reply: Reply) => Array<Reply>(6).fill(reply);

describe("images", () => {
  it.each([
    ["chat", { type: "image_url", image_url: { url: DATA_URL } }, "Seen."],
    ["responses", { type: "input_image", image_url: DATA_URL, detail: "auto" }, "Seen."],
    [
      "messages",
      { type: "image", source: { type: "base64", media_type: "image/png", data: IMAGE.base64 } },
      fault.http(200, { content: [{ type: "text", text: "Seen." }], stop_reason: "end_turn" }),
    ],
  ])("go to the API %s in its own form", async (api, part, reply) => {
    const { text, requests } = await scripted([reply], { api });

    expect(await text(PROMPT)).toBe("Seen.");
    const { messages, input } = requests[0]!.body;
    expect(((messages ?? input) as object[]).at(-1)).toMatchObject({
      role: "user",
      content: [{ text: IMAGE.caption }, part, { text: expect.stringContaining("Add one and one.") }],
    });
  });

  it.each([
    ["names them", fault.error(400, "Invalid content type. image_url is only supported by certain models.")],
    ["has no host for them", fault.error(404, "No endpoints found that support image input")],
    ["wants a string", fault.error(422, "messages[1].content must be a string")],
    ["finds the request too large", fault.http(413, "<h1>Request Entity Too Large</h1>")],
    ["crashes", fault.error(500, "Internal error")],
    ["hangs up", fault.disconnect()],
    ["filters them", fault.refusal("I cannot help with that.")],
  ])("are left out, and nothing else is, for a server that %s", async (_, refusal) => {
    const { text, requests } = await scripted(always((request) => (hasImage(request) ? refusal : "Read.")));

    expect(await text(PROMPT)).toBe("Read.");
    expect(Object.keys(requests.at(-1)!.body)).toEqual(Object.keys(requests[0]!.body));
    expect(requests.at(-1)!.prompt).not.toContain(IMAGE.caption);
  });

  it("stay when a server refuses something else, or is busy", async () => {
    const busy = fault.error(429, "Slow down");
    const refusal = fault.error(400, "Unsupported parameter: 'temperature'", { param: "temperature" });
    const { text, requests } = await scripted([refusal, busy, busy, "Seen."], { temperature: 0 });

    expect(await text(PROMPT)).toBe("Seen.");
    expect(requests.every(hasImage)).toBe(true);
  });

  it("are not sent to a model whose window is too small for them", async () => {
    const { text, requests } = await scripted(["Read."], { context_tokens: 8000 });

    expect(await text(PROMPT)).toBe("Read.");
    expect(requests.some(hasImage)).toBe(false);
  });
});
