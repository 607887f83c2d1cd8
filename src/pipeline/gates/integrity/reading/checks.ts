import { isWord, type Check } from "../inventory.ts";
import { chainOf, contains, oneLine, operatorOf, part, tokensOf, type Code, type Link } from "./code.ts";
import { failsTest, truthOf, walk } from "./reach.ts";

/** An assertion, before the local names in it are looked up. */
interface Claim {
  subject: Code[];
  matcher: string;
  expected: Code[];
  exact: boolean;
}

const ASSERTS = /^_?(?:(?:debug_|prop_)?assert|expect|verify|check|must)(?![a-z])|^(?:should|raises|warns)$/;
/** The methods that tap and AVA put on `t`, and testify on `require` and a suite. */
const TESTERS = /^(?:t|require|s|suite)$/;
const TESTER_METHODS =
  /equal|same|throws|rejects|^(?:is|not|ok|notOk|true|false|truthy|falsy|match|like|regex|snapshot|(?:No)?Error\w*|(?:Not)?Nil|Contains|Len)$/i;
const TAKES_CONDITION = /(?:^(?:debug_)?assert|\.ok|[tT]rue|Truthy)$/;
const EXACT =
  /equal|same|snapshot|length|called_?(?:once|with|times)|(?:^|[._])(?:is|eql?|be|toBe|true|false|null|nil|expect|len)$|(?:assertIs|toBe)(?:None|Null|Undefined)?$/i;
const INEXACT = /not(?!hing)|almost|greater|less|_ne$/i;
const THROWS = /throw|reject|raises/i;
const WILDCARD = /^(?:any|anything|ANY|Anything|approx|(?:object|array|string)Containing)$/;

/** The assertions below `code` that can run and can fail. */
export function checksIn(code: Code, except: ReadonlySet<Code>): Check[] {
  const [asserted, delegated]: [Check[], Check[]] = [[], []];
  const locals = new Map<string, Code>();
  walk(code, (node, { dead, guards }) => {
    if (dead || except.has(node)) return false;
    remember(node, locals);
    const checksOf = (claims: Claim[]) =>
      claims.map((claim) => toCheck(claim, node, guards, locals)).filter(canFail);
    const claims = claimsOf(node, locals);
    asserted.push(...checksOf(claims ?? []));
    if (!claims) delegated.push(...checksOf(helperCall(node)));
    return claims === null;
  });
  // A test with no assertion of its own relies on the functions that it calls.
  return asserted.length > 0 ? asserted : delegated;
}

export function isAssertionName(name: string): boolean {
  return ASSERTS.test(name);
}

function remember(node: Code, locals: Map<string, Code>): void {
  const [left, right] = [part(node, "left"), part(node, "right")];
  const [name] = tokensOf(node.type === "assign" ? left : undefined);
  if (name && right && left?.type !== "member") locals.set(name, right);
}

/** Null if the node is no assertion. */
function claimsOf(node: Code, locals: Map<string, Code>): Claim[] | null {
  if (node.type === "assert_statement") return conditionClaims(node.children[1], true);
  if (node.type === "if" && failsTest(part(node, "consequence")) && !part(node, "alternative")) {
    const initializer = part(node, "initializer");
    if (initializer) remember(initializer, locals);
    return conditionClaims(part(node, "condition"), false);
  }
  return node.type === "call" || node.type === "member" ? chainClaims(chainOf(node)) : null;
}

/** What it takes for `condition` to come out as `wanted`. */
function conditionClaims(condition: Code | undefined, wanted: boolean): Claim[] {
  if (!condition || truthOf(condition) === wanted) return [];
  if (condition.type === "not") return conditionClaims(condition.children.at(-1), !wanted);
  const [left, right, sign] = [part(condition, "left"), part(condition, "right"), operatorOf(condition)];
  if (condition.type === "binary" && left && right) {
    if ((wanted ? /^(&&|and)$/ : /^(\|\||or)$/).test(sign)) {
      return [left, right].flatMap((side) => conditionClaims(side, wanted));
    }
    const exact = (wanted ? /^(===?|is)$/ : /^(!==?|is not)$/).test(sign);
    return [{ subject: [left], matcher: exact ? "equal" : `${wanted} ${sign}`, expected: [right], exact }];
  }
  const call = condition.type === "call" ? chainOf(condition).at(-1) : undefined;
  if (wanted && call && /equal/i.test(call.name) && call.args.length > 1) {
    return [{ subject: call.args.slice(0, 1), matcher: "equal", expected: call.args.slice(1), exact: true }];
  }
  return [{ subject: [condition], matcher: String(wanted), expected: [], exact: false }];
}

function chainClaims(chain: Link[]): Claim[] | null {
  const onTester =
    TESTERS.test(chain[0]?.name ?? "") && !chain[0]?.called && TESTER_METHODS.test(chain[1]?.name ?? "");
  const start = onTester ? 0 : chain.findIndex((link) => ASSERTS.test(link.name));
  const [receiver, links] = [chain.slice(0, start), chain.slice(start)];
  if (start < 0 || !links.some((link) => link.called || link.name === "should")) return null;

  const matcher = links.map((link) => link.name).join(".");
  // Without a matcher, `expect(value)` checks nothing.
  if (matcher === "expect" && receiver.length === 0) return [];
  // In `value.should.equal(1)` and `mock.assert_called()`, what comes before is the subject.
  const isFluent =
    /^(should|assert_(not_|any_|has_)?(call|await))/.test(matcher) ||
    receiver.some((link) => link.args.length > 0);
  const operands = links.flatMap((link) => link.args.filter((arg) => arg.token !== "t").slice(0, 2));
  const subject = isFluent ? receiver.flatMap(codeOfLink) : operands.splice(0, 1);
  if (!isFluent && TAKES_CONDITION.test(matcher) && !INEXACT.test(matcher)) {
    return conditionClaims(subject[0], true);
  }
  const exact = THROWS.test(matcher) ? operands.length > 0 : EXACT.test(matcher);
  return [{ subject, matcher, expected: operands, exact: exact && !INEXACT.test(matcher) }];
}

function codeOfLink({ name, args }: Link): Code[] {
  return [{ type: "property", role: "", line: 0, source: name, token: name, children: [] }, ...args];
}

function helperCall(node: Code): Claim[] {
  const [call] = node.type === "statement" ? node.children : [];
  const link = call?.type === "call" ? chainOf(call).at(-1) : undefined;
  if (!call || !link || link.args.some((arg) => arg.type === "function")) return [];
  const args = link.args.filter((arg) => arg.token !== "t");
  const subject = args.length > 1 ? args.slice(0, 1) : [call];
  return [{ subject, matcher: link.name, expected: args.slice(1), exact: false }];
}

function toCheck(claim: Claim, node: Code, guards: number, locals: ReadonlyMap<string, Code>): Check {
  const valueOf = (code: Code) => (code.type === "name" && locals.get(code.token ?? "")) || code;
  // A name that starts out as a plain value, such as a counter, may have changed since.
  const resultOf = (code: Code) =>
    contains(valueOf(code), ({ type }) => type === "call") ? valueOf(code) : code;
  const sides = [
    claim.subject.flatMap((code) => tokensOf(resultOf(code))),
    claim.expected.flatMap((code) => tokensOf(valueOf(code))),
  ];
  const [subject = [], expected = []] = sides[0]?.some(isWord) ? sides : sides.reverse();
  const exact = claim.exact && !expected.some((token) => WILDCARD.test(token));
  return { source: oneLine(node), subject, matcher: claim.matcher, expected, exact, guards };
}

function canFail({ subject, expected }: Check): boolean {
  return subject.some(isWord) && subject.join("\0") !== expected.join("\0");
}
