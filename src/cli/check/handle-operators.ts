import { createRequire } from 'node:module';
import { dirname, relative, resolve, sep } from 'node:path';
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

/** An operand of one of JavaScript's operators. */
interface Operand {
  readonly operator: string;
  /** Either side of a comparison, or else the one expression that is tested. */
  readonly sides: readonly TypeScript.Expression[];
  /** Whether the operator asks if it is truthy. */
  readonly isTested: boolean;
}

const LIBRARY = resolve(fileURLToPath(new URL('../..', import.meta.url))) + sep;

function isAuthors(path: string): boolean {
  return !resolve(path).startsWith(LIBRARY) && !/[\\/]node_modules[\\/]/.test(path);
}

/** A line for each of JavaScript's operators that is applied to a handle, in a module or its imports. */
export function operatorsOnHandles(ts: Compiler, module: string, cwd: string): string[] {
  const options = optionsFor(ts, module);
  // Reading the types of every package takes seconds, and many graphs have no operator at all.
  const host = ts.createCompilerHost(options);
  const getSourceFile: typeof host.getSourceFile = (path, ...rest) =>
    isAuthors(path) ? host.getSourceFile(path, ...rest) : undefined;
  const own = ts.createProgram([module], options, { ...host, getSourceFile });
  if (operandsIn(ts, own).length === 0) return [];

  const program = ts.createProgram([module], options);
  const checker = program.getTypeChecker();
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

  return operandsIn(ts, program).flatMap(({ operator, sides, isTested }) => {
    const handle = sides.find(isTested ? isCondition : isHandle);
    if (!handle) return [];
    const file = handle.getSourceFile();
    const { line, character } = file.getLineAndCharacterOfPosition(handle.getStart());
    const text = handle.getText().replace(/\s+/g, ' ');
    const place = `${relative(cwd, file.fileName)}:${line + 1}:${character + 1}`;
    return `${place}: ${operator} cannot see the value of ${text}. Use ${FIXES[operator] ?? BRANCH}.`;
  });
}

function operandsIn(ts: Compiler, program: TypeScript.Program): Operand[] {
  const found: Operand[] = [];
  const visit = (node: TypeScript.Node): void => {
    const operand = operandOf(ts, node);
    if (operand) found.push(operand);
    node.forEachChild(visit);
  };
  for (const file of program.getSourceFiles()) {
    if (!file.isDeclarationFile && isAuthors(file.fileName)) visit(file);
  }
  return found;
}

function operandOf(ts: Compiler, node: TypeScript.Node): Operand | undefined {
  const tested = (operator: string, side?: TypeScript.Expression): Operand | undefined =>
    side && { operator, sides: [side], isTested: true };
  const compared = (operator: string, ...sides: TypeScript.Expression[]): Operand => ({
    operator,
    sides,
    isTested: false,
  });
  const isNamed = (own: TypeScript.Node, name: string): boolean =>
    ts.isIdentifier(own) && own.text === name;

  if (ts.isConditionalExpression(node)) return tested('?:', node.condition);
  if (ts.isIfStatement(node)) return tested('if', node.expression);
  if (ts.isWhileStatement(node) || ts.isDoStatement(node)) return tested('while', node.expression);
  if (ts.isForStatement(node)) return tested('for', node.condition);
  if (ts.isSwitchStatement(node)) return compared('switch', node.expression);
  if (ts.isCallExpression(node) && isNamed(node.expression, 'Boolean')) {
    return tested('Boolean()', node.arguments[0]);
  }
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken) {
    return tested('!', node.operand);
  }
  if (!ts.isBinaryExpression(node)) return undefined;
  const { left, right, operatorToken } = node;
  const operator = ts.tokenToString(operatorToken.kind)?.replace(/^(&&|\|\||\?\?)=$/, '$1') ?? '';
  if (operator === '&&' || operator === '||') return tested(operator, left);
  if (operator === '??') return compared(operator, left);
  const isAbsenceTest = isNamed(left, 'undefined') || isNamed(right, 'undefined');
  return /^[=!]==?$/.test(operator) && !isAbsenceTest ? compared(operator, left, right) : undefined;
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
    // Neither the browser's globals nor Node's are handles, and their types are slow to read.
    lib: ['lib.esnext.d.ts'],
    types: [],
    // As tsx does, this finds an import with its extension or without.
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    allowJs: true,
    strict: true,
    strictNullChecks: true,
    noUncheckedIndexedAccess: true,
  };
}
