// Writes docs/reference/ from the code. A test fails when those pages are stale.
import { mkdir, rm, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { REFERENCE_FOLDER, referencePages } from "./reference/pages.ts";

const pages = await referencePages();
await rm(REFERENCE_FOLDER, { recursive: true, force: true });
await mkdir(REFERENCE_FOLDER);
for (const [name, text] of pages) await writeFile(resolve(REFERENCE_FOLDER, name), text);
