import { problemOf } from "../protocol/problem.ts";
import { startServer } from "./server.ts";

try {
  const server = await startServer(process.env);
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void server.stop());
} catch (error) {
  const { message, next } = problemOf(error);
  console.error(`${message} ${next}`);
  process.exitCode = 1;
}
