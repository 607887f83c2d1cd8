// The real server as a process of its own, on the clock of the process that started it.
import { openSync, readSync } from "node:fs";
import { startServer } from "../../src/app/server.ts";

const file = openSync(process.env.CLOCK_FILE!, "r");
const time = Buffer.alloc(8);
const sleepers = new Map<number, () => void>();
let lastSleep = 0;

const clock = {
  now() {
    readSync(file, time, 0, 8, 0);
    return time.readDoubleLE();
  },
  sleep: (ms: number) =>
    new Promise<void>((resolve) => {
      sleepers.set(++lastSleep, resolve);
      process.send!({ sleep: lastSleep, ms });
    }),
};

const started = startServer(process.env, { clock });
const questions = {
  url: async () => (await started).url,
  idle: async () => (await started).idle(),
  sweep: async () => (await started).sweep(),
  peakMegabytes: async () => process.resourceUsage().maxRSS / 1024,
};

process.on("disconnect", () => process.exit());
process.on("message", (message: { woken: number } | { ask: keyof typeof questions; id: number }) => {
  if ("ask" in message)
    void questions[message.ask]().then((answer) => process.send!({ id: message.id, answer }));
  else {
    sleepers.get(message.woken)!();
    sleepers.delete(message.woken);
  }
});
