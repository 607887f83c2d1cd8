import type { Actor } from "./accounts.ts";
import type { FakeGitHub } from "./fake-github.ts";
import type { Repo } from "./repo.ts";
import type { Grant } from "./tokens.ts";

/** A request that has passed the OpenAPI description, so a route may trust the shape of its parts. */
export interface ApiRequest<Body = unknown, Query = Record<string, string | undefined>> {
  github: FakeGitHub;
  /** The repository in the path. Routes outside `/repos/` have none. */
  repo: Repo;
  grant: Grant;
  actor: Actor;
  url: URL;
  headers: Record<string, string | undefined>;
  params: Record<string, string>;
  query: Query;
  body: Body;
}

/** An answer other than plain JSON with status 200. */
export class Reply {
  readonly status: number;
  readonly body: unknown;
  readonly headers: Record<string, string>;

  constructor(status: number, body?: unknown, headers: Record<string, string> = {}) {
    this.status = status;
    this.body = body;
    this.headers = headers;
  }
}

export interface Route {
  /** A permission such as `contents:write`, or `jwt` for the App's own routes. */
  needs: string | ((request: ApiRequest) => string);
  /** Gives JSON or a {@link Reply}, or throws an ApiError. */
  handle(request: never): unknown;
}

/** Routes by OpenAPI id. `scripts/extract-openapi.ts` adds a new one's path and schema to the extract. */
export type Routes = Record<string, Route>;

export const created = (body: unknown) => new Reply(201, body);

/** One page of `items` with its `Link` header. With a `key`, the page is wrapped beside its `total_count`. */
export function paginate(url: URL, items: readonly unknown[], key?: string): Reply {
  const size = Math.min(Number(url.searchParams.get("per_page")) || 30, 100);
  const page = Number(url.searchParams.get("page")) || 1;
  const last = Math.ceil(items.length / size);
  const targets = {
    ...(page < last && { next: page + 1, last }),
    ...(page > 1 && { prev: page - 1, first: 1 }),
  };
  const links = Object.entries(targets).map(([relation, number]) => {
    const target = new URL(url);
    target.searchParams.set("page", String(number));
    return `<${target.href}>; rel="${relation}"`;
  });
  const shown = items.slice((page - 1) * size, page * size);
  const body = key ? { total_count: items.length, [key]: shown } : shown;
  return new Reply(200, body, links.length > 0 ? { link: links.join(", ") } : {});
}

/** Applies the parameters `since`, `sort` and `direction` to items that are in order of creation. */
export function ordered<Item extends { updated_at: string }>(
  items: readonly Item[],
  { since, sort, direction }: ApiRequest["query"],
): Item[] {
  const kept = items.filter((item) => !since || Date.parse(item.updated_at) >= Date.parse(since));
  if (sort === "updated") kept.sort((a, b) => a.updated_at.localeCompare(b.updated_at));
  return direction === "desc" ? kept.reverse() : kept;
}
