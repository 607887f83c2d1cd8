import { createHash } from "node:crypto";

export interface Account {
  login: string;
  id: number;
  type: "User" | "Bot" | "Organization";
}

export interface AppIdentity {
  id: number;
  slug: string;
  name: string;
}

/** Whoever causes a change: a person, the App, or a job through its `GITHUB_TOKEN`. */
export interface Actor {
  user: Account;
  app?: AppIdentity;
}

export function account(login: string, type: Account["type"] = "User"): Account {
  return { login, id: createHash("sha1").update(login).digest().readUIntBE(0, 3), type };
}

export function botOf(app: AppIdentity): Actor {
  return { user: account(`${app.slug}[bot]`, "Bot"), app };
}

export const ACTIONS_BOT = botOf({ id: 15368, slug: "github-actions", name: "GitHub Actions" });

export const ROLES = ["none", "read", "triage", "write", "maintain", "admin"] as const;
export type Role = (typeof ROLES)[number];
