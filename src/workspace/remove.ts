import { chmodSync, lstatSync, readdirSync, rmdirSync, unlinkSync } from "node:fs";

/**
 * Removes whatever a command left at `path`, and follows no link. Unlike `fs.rm` it copes with read-only
 * folders, which Go's module cache is made of.
 */
export function removePath(path: string | Buffer): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    emptyFolder(path);
    rmdirSync(path);
  } else if (stats) {
    unlinkSync(path);
  }
}

export function emptyFolder(dir: string | Buffer): void {
  chmodSync(dir, 0o700);
  // Names stay bytes, as they need not be UTF-8.
  for (const name of readdirSync(dir, "buffer")) {
    removePath(Buffer.concat([Buffer.from(dir), Buffer.from("/"), name]));
  }
}
