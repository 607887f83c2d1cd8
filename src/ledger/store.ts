/** The ledger's files at one moment. */
export interface Snapshot {
  read(path: string): Promise<string | null>;
  /** Writes on top of this snapshot, all or nothing. False means: take a new snapshot and look. */
  commit(files: Readonly<Record<string, string>>, message: string): Promise<boolean>;
}

/** Where the ledger is kept. */
export interface LedgerStore {
  snapshot(): Promise<Snapshot>;
}
