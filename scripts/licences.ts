import { readdir, readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import * as z from "zod";

const PACKAGE_FOLDER = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;
const NOTICE_FILE = /^(licen[cs]e|notice|copying)/i;

const Manifest = z.object({ name: z.string(), version: z.string(), license: z.string().optional() });

/** The project's licence, then that of each package that `files` come from. A copy must carry them. */
export async function licencesOf(root: string, files: readonly string[]): Promise<string> {
  const folders = files.flatMap((file) => PACKAGE_FOLDER.exec(file) ?? []).map((dir) => resolve(root, dir));
  const notices = await Promise.all([...new Set([root, ...folders.sort()])].map(noticeOf));
  return [...new Set(notices)].join("\n");
}

async function noticeOf(folder: string): Promise<string> {
  const read = (name: string) => readFile(join(folder, name), "utf8");
  const { name, version, license } = Manifest.parse(JSON.parse(await read("package.json")));
  const entries = await readdir(folder, { withFileTypes: true });
  const notices = entries.filter((entry) => entry.isFile() && NOTICE_FILE.test(entry.name));
  const texts = await Promise.all(notices.map((entry) => read(entry.name)));
  return [`==== ${name} ${version}${license ? ` (${license})` : ""}\n`, ...texts].join("\n");
}
