import { z } from "zod";

/** YAML 1.2 reads `on` and `off` as words, but people also write `true` and `false`. */
export const SandboxConfig = z
  .literal(["on", "off", true, false])
  .default("on")
  .transform((value) => ({ enabled: value === "on" || value === true }));
