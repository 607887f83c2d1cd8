export interface Secret {
  /** Offsets in the text. */
  start: number;
  end: number;
  /** What it seems to be. Never any of its characters. */
  kind: string;
  /** False when only its setting, not its own form, says that it is a secret. */
  certain: boolean;
}

/** Its job is to obey `secretlint-disable` comments, which a patch could bring along. */
const OFF_SWITCH = "@secretlint/secretlint-rule-filter-comments";
const PASSWORD_RULES = /basicauth|connection-string/;

/** Forms that the scanner's recommended rules pass over, or take only in their current length. */
const MORE_FORMS: Record<string, RegExp> = {
  "private key":
    /-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----(?:[\s"'`,+]|\\[rn]|[\w-]{1,20}: [^\n]{1,80}\n){0,40}[A-Za-z0-9+/]{24,}/g,
  "PuTTY key": /^Private-Lines: \d+\r?\n[A-Za-z0-9+/]{20,}/gm,
  "AWS key": /\b(?:AKIA|ASIA)(?!\w{9}EXAMPLE)[A-Z0-9]{16}\b/g,
  "Google key": /\b(?:AIza[\w-]{35}|GOCSPX-[\w-]{28})(?![\w-])/g,
  "Azure key": /\b(?:Account|SharedAccess)Key=[A-Za-z0-9+/]{40,}/g,
  "GitHub token": /\b(?:gh[pousr]|github_pat)_(?=\w{0,99}[A-Z0-9])\w{36,}/g,
  "model API key":
    /(?<![\w-])sk-(?=[\w-]{0,80}\d)(?:(?:proj|svcacct|admin|ant|or)-[\w-]{32,}|[A-Za-z0-9]{32,})/g,
  "PyPI token": /\bpypi-AgE[\w-]{50,}/g,
  "npm token": /:_(?:authToken|auth|password) ?= ?["']?[\w+/=-]{16,}/g,
  "age key": /\bAGE-SECRET-KEY-1[A-Z0-9]{58}/g,
};
const SIGNED_TOKEN = /(?<![\w-])eyJ[\w-]{10,2000}\.eyJ[\w-]{10,8000}\.[\w-]{20,}/g;
/** The scanner knows only some schemes, hosts and characters. The group holds the password. */
const URL_LOGIN = /\b:\/\/[\w.%+-]{0,100}:([\w.~!*+=%^&#-]{8,200})@(?!localhost\b|127\.)(?=\w)/g;

const NAME = String.raw`(?:secret|token|passw(?:or)?d|(?:api|access|secret|private|auth)[_-]?key)`;
const GAP = String.raw`\s{0,9}`;
const TYPE = String.raw`(?::[\w&'<>[\]|. ]{1,40}| string )`;
const VALUE = String.raw`([\w+/=.!@#%^&*-]{20,200})`;
const STRING = String.raw`(?:String::from\(|[br])?["'\x60]${VALUE}["'\x60]`;
/** Where a value gets a secret's name. The group holds the value. */
const NAMED_VALUES = [
  // An assignment or a property, with or without a type.
  String.raw`${NAME}(?:["']\]?)?(?:${TYPE}=|${GAP}(?::=|=>|[:=]))${GAP}${STRING}`,
  // What stands in for a variable that is not set.
  String.raw`${NAME}["')\]]{0,3}${GAP}(?:\|\|=?|\?\?=?|or |\.unwrap_or(?:_else)?\((?:\|_?\|)?)${GAP}${STRING}`,
  String.raw`\(${GAP}["'][\w.-]{0,60}${NAME}["'],${GAP}(?:default ?= ?)?${STRING}`,
  String.raw`\$\{\w{0,60}${NAME}:?[-=]${VALUE}\}`,
  // An Authorization header.
  String.raw`(?:["'\x60]Bearer|Authorization["']?(?:[:,]|\]? ?=) ?["'\x60]?(?:Bearer|Basic|Token)) ${VALUE}`,
].map((form) => new RegExp(form, "gi"));

export async function scanForSecrets(text: string): Promise<Secret[]> {
  const secretsOf = (matches: Iterable<RegExpExecArray>, kind: string, certain: boolean) =>
    [...matches].map(({ index, 0: match }) => ({ start: index, end: index + match.length, kind, certain }));
  const logins = [...text.matchAll(URL_LOGIN)].filter(([, password = ""]) => switchesIn(password) >= 2);
  return [
    ...Object.entries(MORE_FORMS).flatMap(([kind, form]) => secretsOf(text.matchAll(form), kind, true)),
    ...(await runSecretlint(text)),
    ...secretsOf(text.matchAll(SIGNED_TOKEN), "signed token", false),
    ...secretsOf(logins, "password in a URL", false),
    ...namedSecretsIn(text),
  ];
}

/** Each is the value alone, so that one which the base holds stays known when the code around it changes. */
function namedSecretsIn(text: string): Secret[] {
  return NAMED_VALUES.flatMap((form) => [...text.matchAll(form)])
    .filter(([, value = ""]) => looksRandom(value))
    .map(({ index, 0: match, 1: value = "" }) => {
      const start = index + match.lastIndexOf(value);
      return { start, end: start + value.length, kind: "random value under a secret's name", certain: false };
    });
}

async function runSecretlint(content: string): Promise<Secret[]> {
  const [{ lintSource }, { rules }, { secretLintProfiler }] = await Promise.all([
    import("@secretlint/core"),
    import("@secretlint/secretlint-rule-preset-recommend"),
    import("@secretlint/profiler"),
  ]);
  // It is on by default, and keeps the marks of every scan for as long as the process lives.
  secretLintProfiler.setEnabled(false);
  const { messages } = await lintSource({
    source: { content, filePath: "patch.txt", ext: ".txt", contentType: "text" },
    options: {
      noPhysicFilePath: true,
      config: {
        rules: rules.filter(({ meta }) => meta.id !== OFF_SWITCH).map((rule) => ({ id: rule.meta.id, rule })),
      },
    },
  });
  return messages.map(({ ruleId, range: [start, end] }) => ({
    start,
    end,
    kind: `secretlint's ${ruleId.replace(/^.*-rule-/, "")} rule`,
    certain: !PASSWORD_RULES.test(ruleId),
  }));
}

/** Words and names switch between letters and digits a few times at most. Random text does so all along. */
function looksRandom(value: string): boolean {
  return switchesIn(value) >= 4 && new Set(value).size >= 10;
}

function switchesIn(value: string): number {
  return value.replace(/%\w\w/g, "").match(/[a-z](?=\d)|\d(?=[a-z])/gi)?.length ?? 0;
}
