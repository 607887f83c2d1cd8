import { createHash } from "node:crypto";
import { unzipSync, zipSync } from "fflate";

/** An artifact's files, by path. */
export type ArtifactFiles = Record<string, string | Uint8Array>;

export class Artifact {
  readonly id: number;
  readonly name: string;
  readonly createdAt: string;
  attempt = 1;
  expired = false;
  /** What a download gives. Setting it corrupts the artifact: `digest` and `size` stay as they were. */
  archive: Buffer = Buffer.alloc(0);
  digest: string | null = null;
  size = 0;

  constructor(id: number, name: string, createdAt: string, content: ArtifactFiles | Buffer) {
    this.id = id;
    this.name = name;
    this.createdAt = createdAt;
    this.replace(content);
  }

  /** Swaps in other files, or a whole archive, as if the job had uploaded them. */
  replace(content: ArtifactFiles | Buffer): void {
    this.archive = Buffer.isBuffer(content) ? content : zip(content);
    this.digest = `sha256:${createHash("sha256").update(this.archive).digest("hex")}`;
    this.size = this.archive.length;
  }

  files(): Record<string, Buffer> {
    const entries = Object.entries(unzipSync(this.archive));
    return Object.fromEntries(entries.map(([path, bytes]) => [path, Buffer.from(bytes)]));
  }
}

export function zip(files: ArtifactFiles): Buffer {
  const entries = Object.entries(files).map(([path, content]) => [path, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level: 1 }));
}
