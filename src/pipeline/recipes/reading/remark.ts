/** The keys that lead to a value in the recipe's file. */
export type Place = (string | number)[];

/** `unmet` is something that the config or the arguments lack: a warning to `validate`, and an error to a run. */
export interface Remark {
  level: "error" | "unmet" | "warning";
  at: Place;
  message: string;
}

export function remark(level: Remark["level"], at: Place, message: string): Remark {
  return { level, at, message };
}

export function expectedOneOf(names: readonly string[], otherwise: string): string {
  return names.length > 0 ? `expected one of ${names.join(", ")}` : otherwise;
}
