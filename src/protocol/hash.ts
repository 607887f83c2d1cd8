import { createHash } from "node:crypto";
import * as z from "zod";

export const Sha256 = z.string().regex(/^[0-9a-f]{64}$/);
export const GitId = z.string().regex(/^[0-9a-f]{40}(?:[0-9a-f]{24})?$/);

/** JSON with sorted keys, so that equal values give equal bytes. Stored hashes depend on this form. */
export function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(",")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value ?? null);
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, member]) => `${JSON.stringify(key)}:${canonicalJson(member)}`);
  return `{${members.join(",")}}`;
}

export function hashOf(value: unknown): string {
  return createHash("sha256").update(canonicalJson(value)).digest("hex");
}
