import { sameType } from '../../typecheck/assignable.ts';
import { globalIdOf, type Type } from '../../types/type.ts';
import type { FieldModel, Signature } from '../build/model.ts';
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

/** Like `sameType`, but a record may have fewer fields than the whole, and its name does not count. */
export function isPartOf(part: Type, whole: Type): boolean {
  if (part.kind === 'optional' || part.kind === 'list')
    return whole.kind === part.kind && isPartOf(part.of, whole.of);
  if (part.kind !== 'record' || whole.kind !== 'record') return sameType(part, whole);
  return (
    globalIdOf(part) === globalIdOf(whole) &&
    Object.entries(part.fields).every(
      ([name, own]) =>
        Object.hasOwn(whole.fields, name) && isPartOf(own, whole.fields[name] as Type),
    )
  );
}
