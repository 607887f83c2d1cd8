// Finds every reason code that a project can give, with the type checker. A code that it cannot trace is an
// error, so none is ever missed in silence.
import { dirname, join, relative } from "node:path";
import * as ts from "typescript/ast";
import { API, type Checker } from "typescript/sync";

export function reasonCodesOf(tsconfig: string): string[] {
  const source = join(dirname(tsconfig), "src");
  const api = new API({ cwd: dirname(tsconfig) });
  try {
    const { program, checker } = api.createSnapshot({ openProjects: [tsconfig] }).getProjects()[0];
    const files = program.getSourceFileNames().filter((name) => !relative(source, name).startsWith(".."));
    const nodes = files.flatMap((name) => descendantsOf(program.getSourceFile(name)));
    const tracer = new Tracer(checker, nodes);
    return [...new Set(nodes.flatMap((node) => tracer.codesMadeBy(node)))].toSorted();
  } finally {
    api.close();
  }
}

function descendantsOf(node: ts.Node, found: ts.Node[] = []): ts.Node[] {
  found.push(node);
  node.forEachChild((child) => void descendantsOf(child, found));
  return found;
}

class Tracer {
  readonly #checker: Checker;
  readonly #nodes: ts.Node[];

  constructor(checker: Checker, nodes: ts.Node[]) {
    this.#checker = checker;
    this.#nodes = nodes;
  }

  /** A problem begins as an `OrchError` of any subclass, or as an object with a `code` and a `next`. */
  codesMadeBy(node: ts.Node): string[] {
    if (ts.isNewExpression(node) && this.#propertyOf(node, "problem")) {
      return this.#valuesOf(node.arguments[0]);
    }
    if (!ts.isObjectLiteralExpression(node)) return [];
    const mayHoldNext = node.properties.some((it) => ts.isSpreadAssignment(it) || it.name.text === "next");
    const code = mayHoldNext && this.#propertyOf(node, "next") && this.#propertyOf(node, "code");
    if (!code) return [];
    const declaration = code.declarations[0].resolve();
    if (isSchemaOfProblem(declaration)) return [];
    if (ts.isShorthandPropertyAssignment(declaration)) {
      const variable = this.#checker.getShorthandAssignmentValueSymbol(declaration);
      return this.#literalsOf(declaration.name) ?? this.#valuesOfVariable(variable, declaration);
    }
    return ts.isPropertyAssignment(declaration) ? this.#valuesOf(declaration.initializer) : untraced(node);
  }

  #valuesOf(node: ts.Node): string[] {
    const literals = this.#literalsOf(node);
    if (literals) return literals;
    if (ts.isTemplateExpression(node)) {
      return node.templateSpans.reduce(
        (starts, { expression, literal }) =>
          starts.flatMap((start) => this.#valuesOf(expression).map((it) => start + it + literal.text)),
        [node.head.text],
      );
    }
    if (ts.isIdentifier(node)) return this.#valuesOfVariable(this.#checker.getSymbolAtLocation(node), node);
    return ts.isPropertyAccessExpression(node) && this.#isPassedOn(node.expression, node.name.text)
      ? []
      : untraced(node);
  }

  #literalsOf(node: ts.Node): string[] | null {
    const type = this.#checker.getTypeAtLocation(node);
    const members = type.isUnionType() ? type.getTypes() : [type];
    return members.every((it) => it.isStringLiteralType()) ? members.map((it) => it.value) : null;
  }

  #valuesOfVariable(symbol, use: ts.Node): string[] {
    const declaration = symbol.valueDeclaration.resolve();
    if (ts.isBindingElement(declaration)) {
      const key = declaration.propertyName ?? declaration.name;
      if (this.#isPassedOn(declaration.parent, key.text)) return [];
    }
    if (!ts.isParameterDeclaration(declaration)) return untraced(use);
    const owner = declaration.parent;
    // Each `new OrchError` is traced where it stands.
    if (ts.isConstructorDeclaration(owner) && owner.parent.name.text === "OrchError") return [];
    const { name } = ts.isVariableDeclaration(owner.parent) ? owner.parent : owner;
    if (!ts.isFunctionDeclaration(owner) && name === owner.name) return untraced(use);
    const position = owner.parameters.indexOf(declaration);
    return this.#usesOf(name).flatMap(({ parent }) =>
      ts.isCallExpression(parent) ? this.#valuesOf(parent.arguments[position]) : untraced(parent),
    );
  }

  /** Every mention of a function but its declaration and its imports under the same name. */
  #usesOf(name: ts.Identifier): ts.Node[] {
    const wanted = this.#checker.getSymbolAtLocation(name);
    return this.#nodes.filter((node) => {
      if (node === name || !ts.isIdentifier(node) || node.text !== name.text) return false;
      if (ts.isImportSpecifier(node.parent) && !node.parent.propertyName) return false;
      const symbol = this.#checker.getSymbolAtLocation(node);
      const isImported = symbol?.declarations[0]?.kind === ts.SyntaxKind.ImportSpecifier;
      return (isImported ? this.#checker.getAliasedSymbol(symbol) : symbol) === wanted;
    });
  }

  /** The code of a problem that exists already was traced where that problem began. */
  #isPassedOn(holder: ts.Node, key: string): boolean {
    return key === "code" && this.#propertyOf(holder, "next") !== undefined;
  }

  #propertyOf(node: ts.Node, name: string) {
    return this.#checker.getPropertyOfType(this.#checker.getTypeAtLocation(node), name);
  }
}

function isSchemaOfProblem(node: ts.Node): boolean {
  return ts.isPropertyAssignment(node) && node.initializer.getText().startsWith("z.string()");
}

function untraced(node: ts.Node): never {
  const where = `${node.getSourceFile().fileName}: ${node.getText()}`;
  throw new Error(`Cannot tell which reason codes this gives. Give it a type of literal strings. ${where}`);
}
