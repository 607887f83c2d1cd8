// Patterns, not parsers: they cover languages that Orch has no grammar for, at a fraction of the time.

const KEYWORDS =
  "def|defp|defmodule|class|function|func|fun|fn|struct|enum|trait|interface|protocol|record|object|module|type|typealias|macro_rules!|#define";

const FORMS = [
  // def name, pub async fn name, export default class Name, func (r *Receiver) Name, fun <T> name
  String.raw`[ \t]{0,40}(?:[a-z]{3,12}(?:\(\w+\))? ){0,4}(?:${KEYWORDS})\*? (?:\([^()\n]{1,80}\) |<[^<>\n]{1,80}> |self\.)?(\w+)`,
  // At the left margin: const name =, NAME =, pub static NAME:
  String.raw`(?:(?:export |pub )?(?:const|let|var|val|static(?= \w+:)) (\w+)|(\w+) = )`,
  // const name = () =>, proto.name = function, name: async function
  String.raw`[ \t]{0,40}(?:const |let |var )?(?:\w{1,40}\.){0,3}(\w+) ?[=:] ?(?:async )?(?:function\b|(?:\([^()\n]{0,200}\)|\w{1,40}) =>)`,
  // name(a, b) {, public static List<T> name(int a) throws E {, static int *name(void)⏎{
  String.raw`[ \t]{0,40}(?:[\w<>[\],?*&]{1,60} ){0,6}[*&]?(?:\w{1,60}::)?(\w+)\([^();]{0,400}\)(?::? [\w<>[\],.|? ]{1,80})?\s{0,40}\{`,
];
const DEFINITION = new RegExp(`^(?:${FORMS.join("|")})`, "gm");
const CONTROL_FLOW =
  /^(if|for|foreach|while|switch|catch|with|function|func|return|synchronized|using|lock)$/;

/** The names of the functions, types and constants that `code` defines. */
export function definedNames(code: string): string[] {
  const names: string[] = [];
  for (const match of code.matchAll(DEFINITION)) {
    const name = match.find((group, index) => index > 0 && group !== undefined);
    if (name && !CONTROL_FLOW.test(name)) names.push(name);
  }
  return names;
}
