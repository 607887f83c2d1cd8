// Makes the README's pictures from the demo's pages.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { play } from "./play.ts";
import { fix } from "./scenarios/fix.ts";
import { Site } from "./web/site.ts";

const FOLDER = join(import.meta.dirname, "../docs/images");
const OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"];

const { CHROMIUM, PATH = "" } = process.env;
const executablePath =
  CHROMIUM ??
  PATH.split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
if (!executablePath) {
  console.error("The pictures need Chromium. Install it, or set CHROMIUM to the path of a browser like it.");
  process.exit(2);
}

const site = new Site();
await play(fix, { print() {}, site });
const server = await site.serve();
const browser = await chromium.launch({ executablePath, args: OFFLINE });
try {
  const page = await browser.newPage({ viewport: { width: 1200, height: 2400 } });
  const pictures = [
    { name: "plan.png", path: "2/issues/1", part: page.locator("article").last() },
    { name: "pull-request.png", path: "3/pull/2", part: page.locator("main") },
  ];
  for (const { name, path, part } of pictures) {
    await page.goto(`${server.url}/${path}`);
    await part.screenshot({ path: join(FOLDER, name) });
    console.log(`Wrote docs/images/${name}.`);
  }
} finally {
  await browser.close();
  server.close();
}
