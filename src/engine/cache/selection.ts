import type { ArgumentNode, FieldNode } from 'graphql';
import type { Output, OutputField, Shared } from '../plan/output.ts';
import { valueKey, variablesIn } from '../plan/value-nodes.ts';

/** What a planned field selects, with its fragments and conditions resolved. */
export interface Selected {
  /** The same wherever the same is selected, whatever the field's own alias. */
  readonly text: string;
  /** The variables in its arguments. */
  readonly variables: readonly string[];
  /** The field, and all those under it. */
  readonly fields: readonly OutputField[];
}

/** These have done their work by now, and change no value. */
const SPENT = ['skip', 'include', 'cached'];

export function selectedBy(root: OutputField): Selected {
  const variables = new Set<string>();
  const fields: OutputField[] = [];
  const shared: Shared[] = [];

  const printArguments = (args: readonly ArgumentNode[] = []): string => {
    const sorted = args.toSorted((a, b) => (a.name.value < b.name.value ? -1 : 1));
    for (const name of sorted.flatMap(({ value }) => variablesIn(value))) variables.add(name);
    return `(${sorted.map(({ name, value }) => `${name.value}:${valueKey(value)}`)})`;
  };

  const printField = (field: OutputField): string => {
    const { coordinate, nodes, output } = field;
    fields.push(field);
    const transforms = nodes
      .flatMap(({ directives }) => directives ?? [])
      .filter(({ name }) => !SPENT.includes(name.value))
      .map((use) => `@${use.name.value}${printArguments(use.arguments)}`);
    const args = printArguments((nodes[0] as FieldNode).arguments);
    return `${coordinate}${args}${transforms.join('')}${print(output)}`;
  };

  const print = (output: Output): string => {
    switch (output.kind) {
      case 'object':
        return `{${output.fields.map((field) => `${field.key}:${printField(field)}`)}}`;
      case 'list':
        return `[${print(output.item.output)}]`;
      case 'branch':
        return `<${print(output.yes)}|${print(output.no)}>`;
      case 'shared':
        if (shared.includes(output.shared)) return `#${shared.indexOf(output.shared)}`;
        shared.push(output.shared);
        return `#=${print(output.shared.output)}`;
      case 'leaf':
      case 'json':
      case 'null':
      case 'fail':
      case 'cached':
        return output.kind;
    }
  };

  return { text: printField(root), variables: [...variables], fields };
}
