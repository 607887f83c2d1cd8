import type { Grant } from "./tokens.ts";

/** One request to the API, as the log keeps it. */
export interface Call {
  /** The OpenAPI id, such as `pulls/create`, or `graphql`. */
  operation: string;
  method: string;
  url: string;
  body: unknown;
  write: boolean;
  token: Grant["kind"] | "none";
  /** The permission that let it through, such as `contents:write`. */
  permission: string | null;
  /** Null until it is answered. */
  status: number | null;
}

export interface Fault {
  /** Which calls count. All do, unless one of these is given. */
  operation?: string;
  where?: (call: Call) => boolean;
  /** Strikes the `nth` of them from now on (default 1), and `times` in a row (default 1). */
  nth?: number;
  times?: number;
  /** With `after`, GitHub carries the request out and only then fails. Default `before`. */
  when?: "before" | "after";
  /** Awaited first. It can hang, kill the caller, or act as a rival. Alone, it leaves the answer as it is. */
  hook?: (call: Call) => unknown;
  /** The answer to give instead, or `disconnect` for none. */
  status?: number | "disconnect";
  message?: string;
  headers?: Record<string, string>;
}

export class Faults {
  #armed: { fault: Fault; seen: number; struck: Call[] }[] = [];

  /** Arms a fault. The list that it returns fills with the calls that were struck. */
  inject(fault: Fault): Call[] {
    const struck: Call[] = [];
    this.#armed.push({ fault, seen: 0, struck });
    return struck;
  }

  clear(): void {
    this.#armed = [];
  }

  strike(call: Call): Fault[] {
    return this.#armed.flatMap((armed) => {
      const { operation = call.operation, where, nth = 1, times = 1 } = armed.fault;
      if (operation !== call.operation || (where && !where(call))) return [];
      armed.seen += 1;
      if (armed.seen < nth || armed.seen >= nth + times) return [];
      armed.struck.push(call);
      return [armed.fault];
    });
  }
}
