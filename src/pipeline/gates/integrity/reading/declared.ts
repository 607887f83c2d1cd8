import { dottedName, oneLine, type Code } from "./code.ts";
import { walk } from "./reach.ts";

/** A test as one language's finder sees it. */
export interface DeclaredTest {
  /** All of it, with its decorators, options or table. */
  code: Code;
  /** The node that holds its name, and the one that holds its statements. */
  name: Code | undefined;
  body: Code | undefined;
  suites: string[];
  title: string;
  skips: string[];
  /** Parts of it that stand outside `code`. */
  attributes?: string[];
  /** Set if the test passes by failing: what it says of that failure. */
  mustFail?: string[] | undefined;
}

export interface Declarations {
  tests: DeclaredTest[];
  /** Imports and the like, which come and go with tests and are no part of the support code. */
  imports: Code[];
  /** For each imported name, its module. */
  origins: Map<string, string>;
}

export const UNREACHABLE = "code that never runs";

/** The calls below `code` that skip the running test, by the dotted names that `form` matches. */
export function skipCallsIn(
  code: Code | undefined,
  form: RegExp,
  except?: (node: Code) => boolean,
): string[] {
  const calls: string[] = [];
  if (!code) return calls;
  walk(code, (node, { dead }) => {
    if (dead || except?.(node)) return false;
    if (node.type === "call" && form.test(dottedName(node))) calls.push(oneLine(node));
    return true;
  });
  return calls;
}
