import {
  type GraphQLNamedType,
  type GraphQLSchema,
  isEnumType,
  isObjectType,
  isScalarType,
} from 'graphql';
import { remembered } from '../../types/remembered.ts';
import { fold } from '../names.ts';
import {
  ALIASES,
  type Cell,
  CUSTOM,
  ERROR,
  type FieldLayout,
  fieldLayoutOf,
  ROOT,
  STEP,
  scalarLayout,
  WRAPPED,
} from './layout.ts';
import { type FieldNumbers, membersOf, numberedTypes, pinsOf } from './numbers.ts';

/** The proto3 file of a schema's results. Every member must have its number. */
export function printProto(schema: GraphQLSchema, numbers: FieldNumbers, name: string): string {
  return new Printer(schema, numbers, name).file();
}

/** Hands out names that differ by more than case and underscores, as `protoc` demands. */
function namer(...reserved: string[]): (wanted: string) => string {
  const taken = new Set(reserved.map(fold));
  return (wanted) => {
    let name = wanted;
    for (let count = 2; taken.has(fold(name)); count++) name = `${wanted}_${count}`;
    taken.add(fold(name));
    return name;
  };
}

function snakeCase(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toLowerCase();
}

/** `protoc` ends a comment at a line feed, and takes no NUL in one. */
function comment(text: string | null | undefined): string[] {
  return text
    ? text.split(/\r\n?|\n/).map((line) => `// ${line.replace(/\p{Cc}/gu, ' ')}`.trim())
    : [];
}

function block(head: string, lines: readonly string[]): string[] {
  return [`${head} {`, ...lines.map((line) => `  ${line}`), '}'];
}

function deprecation(reason: string | null | undefined): string {
  return typeof reason === 'string' ? ' [deprecated = true]' : '';
}

class Printer {
  readonly #schema: GraphQLSchema;
  readonly #numbers: FieldNumbers;
  readonly #package: string;
  /** `AliasesEntry` is the message that `protoc` makes for the map of aliases. */
  readonly #claim = namer('Root', 'AliasesEntry');
  readonly #names: Map<GraphQLNamedType, string>;
  /** The messages that stand for no type, by their fields. */
  readonly #extras = new Map<string, { name: string; lines: string[] }>();

  constructor(schema: GraphQLSchema, numbers: FieldNumbers, name: string) {
    this.#schema = schema;
    this.#numbers = numbers;
    this.#package = name;
    this.#names = new Map(numberedTypes(schema).map((type) => [type, this.#claim(type.name)]));
  }

  file(): string {
    const blocks = [
      ['// Written by "bilevel proto". Do not edit.', 'syntax = "proto3";'],
      [`package ${this.#package};`],
      this.#root(),
      ...[...this.#names].map(([type, name]) => [
        ...comment(type.description),
        ...this.#type(type, name),
      ]),
    ];
    for (const { lines } of this.#extras.values()) blocks.push(lines);
    return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
  }

  #root(): string[] {
    const roots = { query: this.#schema.getQueryType(), mutation: this.#schema.getMutationType() };
    const data = (['query', 'mutation'] as const).flatMap((name) => {
      const type = roots[name];
      return type ? [`${this.#named(type)} ${name} = ${ROOT[name]};`] : [];
    });
    const step = this.#extra(
      'PathStep',
      block('oneof step', [`string key = ${STEP.key};`, `int32 index = ${STEP.index};`]),
    );
    const error = this.#extra('Error', [
      `string message = ${ERROR.message};`,
      `repeated ${step} path = ${ERROR.path};`,
      `optional string code = ${ERROR.code};`,
      '// As JSON text.',
      `optional string extensions = ${ERROR.extensions};`,
    ]);
    return [
      '// A response. A field is unset if it is null or was not asked for.',
      ...block('message Root', [
        ...block('oneof data', data),
        `repeated ${error} errors = ${ROOT.errors};`,
      ]),
    ];
  }

  #type(type: GraphQLNamedType, own: string): string[] {
    const pins = pinsOf(this.#numbers, type.name);
    // In order of number, so that of two names that clash, the older keeps its spelling.
    const members = membersOf(this.#schema, type)
      .map(({ name, key }) => ({ name, number: pins.get(key) as number }))
      .sort((a, b) => a.number - b.number);
    const gone = [...pins.values()].filter((pin) => !members.some(({ number }) => number === pin));
    const reserved =
      gone.length === 0 ? [] : [`reserved ${gone.sort((a, b) => a - b).join(', ')};`];

    if (isEnumType(type)) {
      // The values of all enums share the scope of the package.
      const constant = (name: string): string =>
        this.#claim(`${snakeCase(own)}_${snakeCase(name)}`.toUpperCase());
      const zero = `${constant('unspecified')} = 0;`;
      const values = members.flatMap(({ name, number }) => {
        const value = type.getValue(name);
        const line = `${constant(name)} = ${number}${deprecation(value?.deprecationReason)};`;
        return [...comment(value?.description), line];
      });
      return block(`enum ${own}`, [...reserved, zero, ...values]);
    }
    if (isObjectType(type)) {
      const claim = namer('aliases');
      const fields = members.flatMap(({ name, number }) => {
        const field = type.getFields()[name];
        if (!field) return [];
        const head = `${this.#layout(fieldLayoutOf(field.type))} ${claim(snakeCase(name))}`;
        const line = `${head} = ${number}${deprecation(field.deprecationReason)};`;
        return [...comment(field.description), line];
      });
      const aliases = `map<string, ${this.#named(type)}> aliases = ${ALIASES};`;
      return block(`message ${own}`, [...reserved, ...fields, aliases]);
    }
    const claim = namer('type');
    const choices = members.map(({ name, number }) => {
      const member = this.#named(this.#schema.getType(name) as GraphQLNamedType);
      return `${member} ${claim(snakeCase(name))} = ${number};`;
    });
    const choice = choices.length === 0 ? [] : block('oneof type', choices);
    return block(`message ${own}`, [...reserved, ...choice]);
  }

  #layout({ repeated, cell }: FieldLayout): string {
    return `${repeated ? 'repeated' : 'optional'} ${this.#cell(cell)}`;
  }

  #cell(cell: Cell): string {
    if (cell.kind === 'named') return this.#named(cell.type);
    const inner = this.#cell(cell.layout.cell).replace(/^.*\./, '');
    const title = inner.charAt(0).toUpperCase() + inner.slice(1);
    const [name, field] =
      cell.kind === 'list' ? [`${title}List`, 'items'] : [`Nullable${title}`, 'value'];
    return this.#extra(name, [`${this.#layout(cell.layout)} ${field} = ${WRAPPED};`]);
  }

  #named(type: GraphQLNamedType): string {
    if (!isScalarType(type)) {
      // A type in lower case may have the name of a keyword.
      const name = this.#names.get(type) as string;
      return /^[a-z]/.test(name) ? `.${this.#package}.${name}` : name;
    }
    const layout = scalarLayout(type);
    if (layout !== 'custom') return layout === 'json' ? 'string' : layout;
    return this.#extra(
      'CustomScalar',
      block('oneof value', [
        `string text = ${CUSTOM.text};`,
        '// Any value but a string, as JSON text.',
        `string json = ${CUSTOM.json};`,
      ]),
    );
  }

  #extra(wanted: string, fields: readonly string[]): string {
    const extra = remembered(this.#extras, fields.join('\n'), () => {
      const name = this.#claim(wanted);
      return { name, lines: block(`message ${name}`, fields) };
    });
    return extra.name;
  }
}
