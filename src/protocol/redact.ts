const MASK = "[redacted]";
const SHORTEST_SECRET = 8;

const SECRET_SHAPES = [
  /-----BEGIN [A-Z ]{0,30}PRIVATE KEY-----(?:[\s\S]*?-----END [A-Z ]{0,30}PRIVATE KEY-----|[\s\S]*)/g,
  // Installation tokens hold a JWT, so they have dots and no fixed length.
  /\b(?:gh[pousr]|github_pat)_[\w.-]{19,}\w/g,
  /\bsk-[\w-]{20,}/g,
  /\b(?:AKIA|ASIA)[A-Z0-9]{16}\b/g,
  /\b(?:xox[abprs]-|glpat-|npm_)[A-Za-z0-9][A-Za-z0-9-]{19,}/g,
  /(?<=\b(?:Bearer|Basic) )[\w.~+/=-]{20,}/g,
  /(?<=:\/\/[^\s/:@]{1,100}:)[^\s/@]{1,1000}(?=@)/g,
];

/** Masks the `known` secrets, and anything else that has the shape of a credential. */
export function redact(text: string, known: readonly string[] = []): string {
  const secrets = [...known.filter((secret) => secret.length >= SHORTEST_SECRET), ...SECRET_SHAPES];
  return secrets.reduce<string>((masked, secret) => masked.replaceAll(secret, MASK), text);
}

/** {@link redact} for every string in a JSON value, but for those under the keys `except`. */
export function redactDeep<T>(value: T, known: readonly string[] = [], except: readonly string[] = []): T {
  const json = JSON.stringify(value, (key, member: unknown) =>
    typeof member === "string" && !except.includes(key) ? redact(member, known) : member,
  );
  return JSON.parse(json) as T;
}
