import { isAssignable } from '../../typecheck/assignable.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { printType } from '../../types/print.ts';
import type {
  Declarations,
  FieldDeclaration,
  InterfaceDeclaration,
  NodeDeclaration,
  TypeWithFields,
} from '../declare/declarations.ts';

/** Its interfaces, and theirs. An interface is declared after its own, so there is no cycle. */
export function interfacesOf(type: TypeWithFields): InterfaceDeclaration[] {
  return [...new Set(type.implements.flatMap((own) => [own, ...interfacesOf(own)]))];
}

/** The fields that it and its interfaces declare, even those that are overridden. */
export function allDeclaredFields(type: TypeWithFields): FieldDeclaration[] {
  return [type, ...interfacesOf(type)].flatMap(({ fields }) => fields);
}

/** For each interface and union, the nodes and the other abstract types that it covers. */
export function membersByName({ nodes, interfaces, unions }: Declarations): Map<string, string[]> {
  const concrete = new Map<string, readonly NodeDeclaration[]>([
    ...interfaces.map(
      (own) => [own.name, nodes.filter((node) => interfacesOf(node).includes(own))] as const,
    ),
    ...unions.map(({ name, members }) => [name, members] as const),
  ]);
  return new Map(
    [...concrete].map(([name, members]) => {
      const covered = [...concrete].filter(
        ([other, own]) =>
          other !== name && own.length > 0 && own.every((node) => members.includes(node)),
      );
      return [name, [...members.map((node) => node.name), ...covered.map(([other]) => other)]];
    }),
  );
}

/** A type's own fields, and those that it inherits. What cannot be inherited goes to `problems`. */
export function fieldsOf(
  type: TypeWithFields,
  { low }: Declarations,
  problems: Problem[],
): FieldDeclaration[] {
  const inherited = new Map<string, FieldDeclaration[]>();
  for (const field of interfacesOf(type).flatMap(({ fields }) => fields)) {
    inherited.set(field.name, [...(inherited.get(field.name) ?? []), field]);
  }
  const own = type.fields.map((field) => overriding(field, inherited.get(field.name) ?? []));
  const taken = [...inherited].flatMap(([name, candidates]) => {
    if (own.some((field) => field.name === name)) return [];
    const where = `${type.name}.${name}`;
    const written = candidates.filter((field) => field.expr && !isOverridden(field, candidates));
    const [field = candidates[0] as FieldDeclaration, rival] = written;
    const origin = field.origin as InterfaceDeclaration;
    const fix = `Write it: ${type.name}.fields((self) => ({ ${name}: … }))`;
    if (rival) {
      const message = `Both ${origin.name} and ${rival.origin?.name} give it an expression.`;
      problems.push({ where, message, fix });
    } else if (type.kind === 'node' && !field.expr) {
      problems.push({ where, message: `The interface ${origin.name} requires it.`, fix });
    } else if (type.kind === 'node' && !isAssignable(type.over, origin.over, low)) {
      const [expected, found] = [printType(origin.over), printType(type.over)];
      const message = `${origin.name} writes it over ${expected}, which ${found} does not fit.`;
      problems.push({ where, message, expected, found, fix });
    } else {
      return [field];
    }
    return [];
  });
  return [...taken, ...own];
}

function isOverridden(field: FieldDeclaration, candidates: readonly FieldDeclaration[]): boolean {
  return candidates.some(
    ({ origin }) => origin && interfacesOf(origin).some((each) => each === field.origin),
  );
}

/** A field takes its documentation and type from the interface, unless it states its own. */
function overriding(
  field: FieldDeclaration,
  [base]: readonly FieldDeclaration[],
): FieldDeclaration {
  if (!base) return field;
  return {
    ...field,
    overrides: base,
    description: field.description ?? base.description,
    cached: field.cached ?? base.cached,
    deprecated: field.deprecated ?? base.deprecated,
  };
}
