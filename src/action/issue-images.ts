// The images that an issue shows. Anyone can write an issue, so only GitHub's own attachment hosts are asked,
// and never with a token.
import type { Image } from "../model/api.ts";
import { visibleText } from "../pipeline/context/visible.ts";
import { messageOf } from "../protocol/problem.ts";

const MOST_IMAGES = 4;
/** Some attachments turn out to be videos, or gone. */
const MOST_TRIED = 8;
/** As base64, this stays under the 5 MB that Anthropic takes. */
const MOST_MEGABYTES = 3.5;
const MOST_REDIRECTS = 3;
const TIMEOUT_MS = 20_000;

const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/i;
/** A mere link does not count, since a maintainer has not seen what is behind it. */
const IMAGE = /(?:!\[[^[\]]*\]\( *<?|<img\s(?:[^<>]*\s)?src=["']?)(https?:[^\s"'<>()]+)/gi;
/** Today's attachments, those of 2023, and the signed ones of an Enterprise Server. */
const PATH_ON_SERVER = /^\/(?:user-attachments\/assets|[\w.-]+\/[\w.-]+\/assets\/\d+|storage\/user\/\d+)\//;
/** The bucket goes by its whole name, since anyone can register a similar one. */
const HOSTS = [
  "user-images.githubusercontent.com",
  "private-user-images.githubusercontent.com",
  "github-production-user-asset-6210df.s3.amazonaws.com",
];

const SIGNATURES: [type: Image["type"], hex: RegExp][] = [
  ["image/png", /^89504e470d0a1a0a/],
  ["image/jpeg", /^ffd8ff/],
  ["image/gif", /^474946383[79]61/],
  ["image/webp", /^52494646.{8}57454250/],
];

export interface ImageSource {
  /** Such as https://github.com. */
  serverUrl: string;
  /** The issue as GitHub renders it today, with addresses that work in a private repository. */
  readHtml(): Promise<string>;
  onLeftOut(line: string): void;
}

/** Only those of `body`, which is the text that the approval will cover. A missing image is never an error. */
export async function fetchIssueImages(body: string, source: ImageSource): Promise<Image[]> {
  const attachmentsIn = (text: string) =>
    [...text.matchAll(IMAGE)].flatMap(([, address = ""]) => {
      const url = URL.parse(address.replaceAll("&amp;", "&"));
      const id = url && isAttachment(url, source.serverUrl) && UUID.exec(url.pathname)?.[0];
      return url && id ? [[id.toLowerCase(), url] as const] : [];
    });
  const shown = [...new Map(attachmentsIn(visibleText(body)))];
  if (shown.length === 0) return [];
  const html = await source.readHtml().catch(() => "");
  const signed = new Map(attachmentsIn(html));

  const images: Image[] = [];
  for (const [index, [id, url]] of shown.entries()) {
    if (images.length === MOST_IMAGES || index === MOST_TRIED) {
      source.onLeftOut(
        `The issue's other attachments are left out: the planner gets ${MOST_IMAGES} images at most.`,
      );
      break;
    }
    try {
      const bytes = await download(signed.get(id) ?? url, source.serverUrl);
      const caption = `The issue's image whose address holds ${id}:`;
      images.push({ caption, type: typeOf(bytes), base64: bytes.toString("base64") });
    } catch (error) {
      source.onLeftOut(`The issue's attachment ${id} is left out: ${messageOf(error)}.`);
    }
  }
  return images;
}

export function isAttachment(url: URL, serverUrl: string): boolean {
  const server = new URL(serverUrl);
  if (url.username || url.password) return false;
  if (url.origin === server.origin) return PATH_ON_SERVER.test(url.pathname);
  return url.protocol === "https:" && [...HOSTS, `media.${server.host}`].includes(url.host);
}

async function download(first: URL, serverUrl: string): Promise<Buffer> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  let url: URL | null = first;
  for (let hop = 0; url && hop <= MOST_REDIRECTS && isAttachment(url, serverUrl); hop++) {
    const response: Response = await fetch(url, { redirect: "manual", signal });
    if (response.ok) return readWithinLimit(response);
    await response.body?.cancel();
    const location = response.headers.get("location");
    if (location === null) {
      const hint = response.status === 404 ? ". In a private repository, the job needs `issues: read`" : "";
      throw new Error(`GitHub answered ${response.status}${hint}`);
    }
    url = URL.parse(location, url.href);
  }
  throw new Error("its address does not lead to one of GitHub's attachments");
}

async function readWithinLimit({ body }: Response): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of body ?? []) {
    size += piece.length;
    if (size > MOST_MEGABYTES * 1024 * 1024) throw new Error(`it is larger than ${MOST_MEGABYTES} MB`);
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

function typeOf(bytes: Buffer): Image["type"] {
  const [type] = SIGNATURES.find(([, hex]) => hex.test(bytes.toString("hex", 0, 12))) ?? [];
  if (!type) throw new Error("it is not a PNG, JPEG, GIF or WebP image");
  return type;
}
