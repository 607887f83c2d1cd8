import { argumentsOf, dottedName, textOf, type Code } from "./code.ts";
import { walk } from "./reach.ts";

const STUBS =
  /(^|\.)(setattr|patch|patch\.object|spyOn|stub|method|mock|doMock|unstable_mockModule|mock\.module)$/;

/** The functions that a file replaces with a mock, by name. A module whose names it does not import is given by its path. */
export function stubsIn(root: Code, imported: ReadonlyMap<string, string>): string[] {
  const names: string[] = [];
  walk(root, (node) => {
    if (node.type !== "call" || !STUBS.test(dottedName(node))) return true;
    for (const target of argumentsOf(node).slice(0, 2).map(textOf)) {
      const fromModule = [...imported].filter(([, module]) => module === target).map(([name]) => name);
      if (target !== null) names.push(...(fromModule.length > 0 ? fromModule : [nameIn(target)]));
    }
    return true;
  });
  return names;
}

export function isModulePath(stub: string): boolean {
  return stub.startsWith(".");
}

function nameIn(target: string): string {
  return isModulePath(target) ? target : target.slice(target.lastIndexOf(".") + 1);
}
