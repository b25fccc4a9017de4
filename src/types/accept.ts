import {
  type Convert,
  convertList,
  convertOptional,
  convertRecord,
  perType,
} from './containers.ts';
import { printType } from './print.ts';
import { idAcceptor, isId } from './scalars/id.ts';
import { codecOf } from './scalars/index.ts';
import { didYouMean } from './suggest.ts';
import type { EnumType, RecordType, Type } from './type.ts';
import { refuse } from './value-error.ts';

export { ValueError } from './value-error.ts';

/**
 * Checks a value from JavaScript code, or an argument that graphql-js has coerced, and gives the
 * canonical value. It throws a `ValueError` that names the path to the part at fault.
 */
export const acceptor: (type: Type) => (value: unknown) => unknown = perType((type): Convert => {
  switch (type.kind) {
    case 'scalar':
      return isId(type) ? idAcceptor(type.base) : codecOf(type.base).accept;
    case 'enum':
      return enumAcceptor(type);
    case 'optional':
      return convertOptional(acceptor(type.of));
    case 'list':
      return convertList(type, acceptor(type.of));
    case 'record':
      return type.input ? inputAcceptor(type) : convertRecord(type, acceptor);
    case 'row':
    case 'node':
      // Their columns are the low graph's to know.
      return (value) =>
        typeof value === 'object' && value !== null ? value : refuse(printType(type), value);
    case 'never':
      return (value) => refuse('no value', value);
  }
});

function enumAcceptor(type: EnumType): Convert {
  const names = new Set(type.values.map((value) => value.name));
  const listed = [...names].slice(0, 8).join(', ') + (names.size > 8 ? ', ...' : '');
  const expected = `a name of the enum ${type.name} (${listed})`;
  return (value) => {
    if (typeof value !== 'string') return refuse(expected, value);
    if (names.has(value)) return value;
    const nearest = /".*"/.exec(didYouMean(value, names))?.[0];
    return refuse(expected, value, nearest && `the nearest is ${nearest}`);
  };
}

function inputAcceptor(type: RecordType): Convert {
  const convert = convertRecord(type, (of, name) => {
    const accept = acceptor(of);
    const fallback = type.input?.members[name]?.default;
    return (value) => accept(value === undefined ? fallback : value);
  });
  if (!type.input?.oneOf) return convert;
  return (value) => {
    const record = convert(value);
    const given = Object.values(record).filter((field) => field !== null).length;
    if (given === 1) return record;
    return refuse(`exactly one field of ${printType(type)}`, value, `it has ${given}`);
  };
}
