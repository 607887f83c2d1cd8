const realFetch = globalThis.fetch;
const watchers = new Set<(violation: string) => void>();

const guardedFetch: typeof fetch = (input, init) => {
  const url = new URL(input instanceof Request ? input.url : input);
  if (url.hostname === "127.0.0.1") return realFetch(input, init);
  const violation = `A request for ${url.origin}${url.pathname} was stopped: some client ignores its base URL.`;
  for (const watcher of watchers) watcher(violation);
  return Promise.reject(new Error(violation));
};

/** Keeps this process's `fetch` on loopback, until the function that it returns is called. */
export function confineToLoopback(onViolation: (violation: string) => void): () => void {
  watchers.add(onViolation);
  globalThis.fetch = guardedFetch;
  return () => {
    watchers.delete(onViolation);
    if (watchers.size === 0) globalThis.fetch = realFetch;
  };
}
