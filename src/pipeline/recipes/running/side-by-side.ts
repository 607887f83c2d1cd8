export interface Job<End> {
  /** The files that it may write. */
  paths: readonly string[];
  /** Gets the positions of the earlier jobs that it had to wait for. */
  run: (awaited: readonly number[]) => Promise<End>;
}

/**
 * Runs up to `limit` jobs at once. Two that may write the same file run in their order. After one has ended
 * badly no more are begun, and those under way run to their end.
 */
export async function sideBySide<End>(
  jobs: readonly Job<End>[],
  limit: number,
  isGood: (end: End) => boolean,
): Promise<End[]> {
  const waiting = new Map(
    jobs.map((job, index) => {
      const clashes = (other: Job<End>) => other.paths.some((path) => job.paths.includes(path));
      const awaited = jobs.slice(0, index).flatMap((other, position) => (clashes(other) ? position : []));
      return [index, { job, awaited }];
    }),
  );
  const running = new Map<number, Promise<void>>();
  const ends = new Map<number, End>();
  const errors: unknown[] = [];
  do {
    const mayBegin = errors.length === 0 && [...ends.values()].every(isGood);
    for (const [index, { job, awaited }] of waiting) {
      if (!mayBegin || running.size >= limit || !awaited.every((other) => ends.has(other))) continue;
      waiting.delete(index);
      const begun = job.run(awaited).then(
        (end) => void ends.set(index, end),
        (error: unknown) => void errors.push(error),
      );
      running.set(
        index,
        begun.finally(() => running.delete(index)),
      );
    }
    if (running.size === 0) break;
    await Promise.race(running.values());
  } while (running.size + waiting.size > 0);
  if (errors.length > 0) throw errors[0];
  return [...ends.values()];
}
