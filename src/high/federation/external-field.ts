import { sameType } from '../../typecheck/assignable.ts';
import { globalIdOf, type Type } from '../../types/type.ts';
import type { FieldModel, Reading, Signature } from '../build/model.ts';
import type { FieldDeclaration } from '../declare/declarations.ts';
import { withEncodedIds } from '../relay/global-id.ts';
import { hasOwn } from './directives.ts';
import { representedField } from './representation.ts';

/** Whether it is another subgraph's field, of which this one has no copy. */
export function isOnlySent(declaration: FieldDeclaration): boolean {
  return !declaration.expr && hasOwn(declaration, 'external');
}

/** Such a field, which has the value that a representation gives it. */
export function sentField(owner: string, signature: Signature, type: Type): FieldModel {
  const read = representedField(owner, signature.name, type);
  return { ...signature, cached: { ttl: 0 }, value: (self) => withEncodedIds(read(self), type) };
}

/** This subgraph's copy of a field that another requires, if it has one of that type. */
export function copyOf(
  declarations: readonly FieldDeclaration[],
  name: string,
  type: Type,
  build: (declaration: FieldDeclaration) => FieldModel | undefined,
): Reading | undefined {
  const declaration = declarations.find((own) => own.name === name);
  if (!declaration?.expr || declaration.requires || !hasOwn(declaration, 'external'))
    return undefined;
  const field = build(declaration);
  const reading = field?.listed ?? field;
  const isPlain = Object.keys(declaration.args).length === 0;
  return reading && isPlain && sameValues(reading.type, type) ? reading : undefined;
}

/** Like `sameType`, but a record's name does not count. */
export function sameValues(a: Type, b: Type): boolean {
  if (a.kind === 'optional' || a.kind === 'list')
    return b.kind === a.kind && sameValues(a.of, b.of);
  if (a.kind !== 'record' || b.kind !== 'record') return sameType(a, b);
  const fields = Object.entries(a.fields);
  return (
    globalIdOf(a) === globalIdOf(b) &&
    fields.length === Object.keys(b.fields).length &&
    fields.every(
      ([name, own]) => Object.hasOwn(b.fields, name) && sameValues(own, b.fields[name] as Type),
    )
  );
}
