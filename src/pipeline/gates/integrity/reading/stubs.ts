import { argumentsOf, dottedName, textOf, type Code } from "./code.ts";
import { walk } from "./reach.ts";

const STUBS =
  /(^|\.)(setattr|patch|patch\.object|spyOn|stub|method|mock|doMock|unstable_mockModule|mock\.module)$/;

/** The names of the functions that a file replaces with a mock, singly or with their whole module. */
export function stubsIn(root: Code, imported: ReadonlyMap<string, string>): string[] {
  const names: string[] = [];
  walk(root, (node) => {
    if (node.type !== "call" || !STUBS.test(dottedName(node))) return true;
    for (const target of argumentsOf(node).slice(0, 2).map(textOf)) {
      const fromModule = [...imported].filter(([, module]) => module === target).map(([name]) => name);
      if (target !== null) names.push(...(fromModule.length > 0 ? fromModule : target.split(".").slice(-1)));
    }
    return true;
  });
  return names;
}
