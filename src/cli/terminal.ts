/** What a command gets from the process. */
export interface Terminal {
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  stdin: NodeJS.ReadStream;
  stdout: NodeJS.WriteStream;
  stderr: NodeJS.WriteStream;
  /** Aborted by Ctrl-C, once a command has asked for it. Until then, Ctrl-C ends the process at once. */
  interruption(): AbortSignal;
  /** 0: fine. 1: a gate or a run failed. 2: bad usage. */
  setExitCode(code: 0 | 1 | 2): void;
}
