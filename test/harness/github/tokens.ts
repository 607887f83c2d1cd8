import { generateKeyPairSync, randomBytes, verify } from "node:crypto";
import type { TestClock } from "../clock.ts";
import { ACTIONS_BOT, botOf, type Actor, type AppIdentity } from "./accounts.ts";
import { ApiError } from "./api-error.ts";

const HOUR = 3_600_000;
const LEVELS = ["none", "read", "write"];

/** Levels by name, with underscores as in app.yml: `{ pull_requests: "write" }`. */
export type Permissions = Record<string, string>;

export interface AppManifest {
  name?: string;
  default_permissions: Permissions;
  default_events: string[];
}

export interface Grant {
  /** `app` is the App's JWT, and `job` a `GITHUB_TOKEN`. */
  kind: "app" | "installation" | "job";
  actor: Actor;
  permissions: Permissions;
  /** Whose repositories it reaches, and which of them if not all. */
  owner?: string;
  repositories?: string[];
  expires: number;
}

export function allows(permissions: Permissions, name: string, level: string): boolean {
  const held = name === "metadata" ? "read" : (permissions[name] ?? "none");
  return LEVELS.indexOf(held) >= LEVELS.indexOf(level);
}

let keys: { privateKey: string; publicKey: string } | undefined;

/** One pair serves every fake in a process, because making one is slow. */
function appKeys() {
  return (keys ??= generateKeyPairSync("rsa", {
    modulusLength: 2048,
    privateKeyEncoding: { type: "pkcs1", format: "pem" },
    publicKeyEncoding: { type: "spki", format: "pem" },
  }));
}

/** The one registered App, and every token that GitHub has handed out. */
export class Tokens {
  readonly app: AppIdentity = { id: 4242, slug: "orch", name: "Orch" };
  readonly clientId = "Iv1.harness";
  readonly privateKey = appKeys().privateKey;
  readonly manifest: AppManifest;
  readonly #clock: TestClock;
  readonly #grants = new Map<string, Grant>();

  constructor(manifest: AppManifest, clock: TestClock) {
    this.manifest = manifest;
    this.#clock = clock;
  }

  forInstallation(owner: string, narrowed: { permissions?: Permissions; repositories?: string[] } = {}) {
    const { permissions = this.manifest.default_permissions, repositories } = narrowed;
    if (
      Object.entries(permissions).some(
        ([name, level]) => !allows(this.manifest.default_permissions, name, level),
      )
    ) {
      throw new ApiError(422, "The permissions requested are not granted to this installation.");
    }
    const expires = this.#clock.now() + HOUR;
    return this.#mint({
      kind: "installation",
      actor: botOf(this.app),
      permissions,
      owner,
      repositories,
      expires,
    });
  }

  forJob(owner: string, repository: string, permissions: Permissions) {
    const expires = this.#clock.now() + 24 * HOUR;
    return this.#mint({
      kind: "job",
      actor: ACTIONS_BOT,
      permissions,
      owner,
      repositories: [repository],
      expires,
    });
  }

  revoke(token: string): void {
    this.#grants.delete(token);
  }

  authenticate(authorization: string | undefined): Grant {
    const [, scheme, token = ""] = /^(token|bearer) (.+)$/i.exec(authorization ?? "") ?? [];
    if (!scheme) throw new ApiError(401, "Requires authentication");
    if (token.startsWith("ey") && scheme.toLowerCase() === "bearer") return this.#verifyJwt(token);
    const grant = this.#grants.get(token);
    if (!grant || grant.expires <= this.#clock.now()) throw new ApiError(401, "Bad credentials");
    return grant;
  }

  #mint(grant: Grant) {
    // As long as the real ones, which hold a JWT, and with its dots.
    const parts = [30, 160, 190].map((size) => `${randomBytes(size).toString("base64url")}0`);
    const token = `ghs_${grant.actor.app!.id}_${parts.join(".")}`;
    this.#grants.set(token, grant);
    return { token, grant };
  }

  #verifyJwt(jwt: string): Grant {
    const [header = "", payload = "", signature = ""] = jwt.split(".");
    const signed = Buffer.from(`${header}.${payload}`);
    if (!verify("RSA-SHA256", signed, appKeys().publicKey, Buffer.from(signature, "base64url"))) {
      throw new ApiError(401, "A JSON web token could not be decoded");
    }
    const { iss, exp } = JSON.parse(Buffer.from(payload, "base64url").toString());
    if (![String(this.app.id), this.clientId].includes(String(iss)))
      throw new ApiError(401, "Integration not found");
    // Signing libraries read the real time, so this one check cannot use the injected clock.
    const secondsLeft = exp - Date.now() / 1000;
    if (!(secondsLeft > 0 && secondsLeft <= 600)) {
      throw new ApiError(401, "'Expiration time' claim ('exp') must be within the next ten minutes");
    }
    return { kind: "app", actor: botOf(this.app), permissions: {}, expires: exp * 1000 };
  }
}
