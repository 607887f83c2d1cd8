import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

/** Where one box keeps everything. The paths are the same inside the sandbox. */
export interface BoxFolders {
  root: string;
  tree: string;
  home: string;
  tmp: string;
  /** Where the hooks write test results. It is emptied before each command. */
  reports: string;
  /** Orch's own programs, which commands can read but not write. */
  hooks: string;
  /** The sockets behind `sandbox.ports`. */
  ports: string;
  /** A named pipe for output. Node's own pipes are sockets, on which `> /dev/stdout` fails. */
  pipe: string;
}

export function newBoxFolders(): BoxFolders {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "orch-box-")));
  const make = (name: string): string => {
    mkdirSync(join(root, name), { recursive: true });
    return join(root, name);
  };
  return {
    root,
    tree: make("tree"),
    home: make("home"),
    tmp: make("tmp"),
    reports: make("reports"),
    // Runners neither transform nor measure what lies in a folder of this name.
    hooks: make("hooks/node_modules"),
    ports: make("ports"),
    pipe: join(root, "pipe"),
  };
}

/** A process of its own does this, so that other boxes need not wait, and Ctrl-C does not cut it short. */
export async function removeBoxFolders({ root }: BoxFolders): Promise<void> {
  // Some package caches are made of read-only folders.
  const script = 'rm -rf "$1" || { chmod -R u+rwx "$1"; rm -rf "$1"; }';
  await once(spawn("/bin/sh", ["-c", script, "sh", root], { stdio: "ignore", detached: true }), "exit");
}

export async function makePipe({ pipe }: BoxFolders): Promise<void> {
  await promisify(execFile)("mkfifo", [pipe]);
}
