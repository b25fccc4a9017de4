import { createRequire } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type TypeScript from 'typescript';
import { manifest } from '../manifest.ts';
import { pinned } from '../resolution.ts';

type Compiler = typeof TypeScript;

/** By operator, what to write in its place. */
const FIXES: Readonly<Record<string, string>> = {
  '&&': 'a.and(b)',
  '||': 'a.or(b), or a.orElse(b)',
  '??': 'a.orElse(b)',
  '===': 'a.eq(b), or a.isNull()',
  '==': 'a.eq(b), or a.isNull()',
  '!==': 'a.ne(b), or a.isNull().not()',
  '!=': 'a.ne(b), or a.isNull().not()',
  '!': 'a.not(), or a.isNull()',
};
const BRANCH = 'if_(test, yes, no), or ifSome(…)';

/** The project's own TypeScript, or else a sentence that says why there is none to use. */
export function compilerFor(module: string): Compiler | string {
  const require = createRequire(module);
  let version: string | undefined;
  // TypeScript 7 has no such API as this needs, and its makers publish 6 to install beside it.
  for (const name of ['typescript', '@typescript/typescript6']) {
    try {
      version ??= require(`${name}/package.json`).version;
      const compiler: Partial<Compiler> = require(name);
      if (compiler.createProgram) return compiler as Compiler;
    } catch {
      // It is not installed, or cannot be required.
    }
  }
  return version
    ? `TypeScript ${version} has no compiler API for it. Run: npm install --save-dev @typescript/typescript6`
    : 'that needs TypeScript. Run: npm install --save-dev typescript@5';
}

/** A line for each of JavaScript's operators that is applied to a handle, in a module or its imports. */
export function operatorsOnHandles(ts: Compiler, module: string, cwd: string): string[] {
  const program = ts.createProgram([module], optionsFor(ts, module));
  const checker = program.getTypeChecker();
  const library = fileURLToPath(new URL('../..', import.meta.url));
  const found: string[] = [];

  const membersOf = (node: TypeScript.Expression): readonly TypeScript.Type[] => {
    const own = checker.getTypeAtLocation(node);
    const type = checker.getBaseConstraintOfType(own) ?? own;
    return type.isUnion() ? type.types : [type];
  };
  const isBranded = (type: TypeScript.Type): boolean =>
    type.getProperties().some(
      ({ escapedName, declarations }) =>
        String(escapedName).startsWith('__@kind@') &&
        // A plain record declares the brand too, but only to say that it has none.
        declarations?.some(
          (own) => ts.isInterfaceDeclaration(own.parent) && own.parent.name.text === 'Is',
        ) !== false,
    );
  // `Bool | undefined` is rightly tested, for whether there is a handle at all.
  const isHandle = (node: TypeScript.Expression): boolean => membersOf(node).every(isBranded);
  const isCondition = (node: TypeScript.Expression): boolean => {
    const members = membersOf(node);
    const others = members.filter((type) => !isBranded(type));
    const areBooleans =
      others.length === 2 && others.every(({ flags }) => flags & ts.TypeFlags.BooleanLiteral);
    return others.length === 0 || (areBooleans && members.length > 2);
  };

  /** The operator at a node, and its operand that is a handle. */
  const misuseAt = (
    node: TypeScript.Node,
  ): [string, TypeScript.Expression | undefined] | undefined => {
    const tested = (operand?: TypeScript.Expression) =>
      operand && isCondition(operand) ? operand : undefined;
    if (ts.isConditionalExpression(node)) return ['?:', tested(node.condition)];
    if (ts.isIfStatement(node)) return ['if', tested(node.expression)];
    if (ts.isWhileStatement(node) || ts.isDoStatement(node))
      return ['while', tested(node.expression)];
    if (ts.isForStatement(node)) return ['for', tested(node.condition)];
    if (ts.isSwitchStatement(node)) return ['switch', [node.expression].find(isHandle)];
    if (ts.isCallExpression(node) && node.expression.getText() === 'Boolean') {
      return ['Boolean()', tested(node.arguments[0])];
    }
    if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken) {
      return ['!', tested(node.operand)];
    }
    if (!ts.isBinaryExpression(node)) return undefined;
    const operator = node.operatorToken.getText().replace(/^(&&|\|\||\?\?)=$/, '$1');
    if (operator === '&&' || operator === '||') return [operator, tested(node.left)];
    if (operator === '??') return [operator, [node.left].find(isHandle)];
    const sides = [node.left, node.right];
    const compares =
      /^[=!]==?$/.test(operator) && !sides.some((side) => side.getText() === 'undefined');
    return compares ? [operator, sides.find(isHandle)] : undefined;
  };

  for (const file of program.getSourceFiles()) {
    const path = resolve(file.fileName);
    if (file.isDeclarationFile || path.startsWith(library) || /[\\/]node_modules[\\/]/.test(path))
      continue;
    const visit = (node: TypeScript.Node): void => {
      const [operator = '', operand] = misuseAt(node) ?? [];
      if (operand) {
        const { line, character } = file.getLineAndCharacterOfPosition(operand.getStart());
        const text = operand.getText().replace(/\s+/g, ' ');
        const place = `${relative(cwd, path)}:${line + 1}:${character + 1}`;
        found.push(
          `${place}: ${operator} cannot see the value of ${text}. Use ${FIXES[operator] ?? BRANCH}.`,
        );
      }
      node.forEachChild(visit);
    };
    visit(file);
  }
  return found;
}

/** The project's own options, and those by which a type tells a handle from one that may be absent. */
function optionsFor(ts: Compiler, module: string): TypeScript.CompilerOptions {
  const path = ts.findConfigFile(dirname(module), ts.sys.fileExists);
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} };
  const own = path === undefined ? undefined : ts.getParsedCommandLineOfConfigFile(path, {}, host);
  // The module runs with this copy of Bilevel, whether or not the project has one.
  const entries = Object.keys(manifest.exports).flatMap((entry) => {
    const name = entry.replace('.', 'bilevel');
    const url = pinned(name);
    return url === name ? [] : [[name, [fileURLToPath(url).replace(/\.js$/, '.d.ts')]]];
  });
  return {
    ...own?.options,
    paths: { ...own?.options.paths, ...Object.fromEntries(entries) },
    target: ts.ScriptTarget.ESNext,
    // As tsx does, this finds an import with its extension or without.
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    allowJs: true,
    strict: true,
    strictNullChecks: true,
    noUncheckedIndexedAccess: true,
  };
}
