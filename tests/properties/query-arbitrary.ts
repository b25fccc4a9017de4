import fc from 'fast-check';
import { type GraphQLObjectType, type GraphQLSchema, getNamedType, isObjectType } from 'graphql';

const NUMBERS = [2, 1, 3, 4, 1, 2, 5, 7, 0, -1];
const FLAGS = [true, false];

/** Each variable's declaration, and the values to give it. Undefined leaves it out. */
const VARIABLES = {
  i: { type: 'Int!', values: NUMBERS },
  j: { type: 'Int', values: [...NUMBERS, undefined, undefined, null] },
  k: { type: 'Int = 2', values: [...NUMBERS, undefined, undefined] },
  p: { type: 'Boolean!', values: FLAGS },
  q: { type: 'Boolean = true', values: [...FLAGS, ...FLAGS, ...FLAGS, undefined, undefined, null] },
};

/** Valid queries of a schema whose only argument is `n: Int`, each with several sets of variables. */
export function queries(schema: GraphQLSchema, { defers = false } = {}) {
  return fc.gen().map((draw) => {
    const pick = <T>(choices: readonly T[]) =>
      choices[draw(fc.noBias, fc.nat(choices.length - 1))] as T;
    const used = new Set<string>();
    const fragments: { name: string; type: string; depth: number; text: string }[] = [];

    function value(choices: readonly unknown[]): string {
      const chosen = String(pick(choices));
      if (chosen.startsWith('$')) used.add(chosen.slice(1));
      return chosen;
    }

    function directives(): string {
      const names = pick([[], [], [], [], [], ['skip'], ['include'], ['include', 'skip']]);
      return names.map((name) => ` @${name}(if: ${value([...FLAGS, '$p', '$q'])})`).join('');
    }

    function onFragment(): string {
      const defer = defers ? pick(['', ' @defer', ' @defer', ' @defer', ' @defer(if: $p)']) : '';
      if (defer.includes('$p')) used.add('p');
      return directives() + defer;
    }

    function field(type: GraphQLObjectType, depth: number): string {
      const all = Object.values(type.getFields());
      const fields = all.filter((each) => depth > 0 || !isObjectType(getNamedType(each.type)));
      const { name, args, type: result } = pick(fields);
      const n = args.length > 0 && pick(FLAGS) ? value([...NUMBERS, '$i', '$j', '$k', '$i']) : '';
      // One key always stands for one field with one argument, so any two selections can merge.
      const odd = { id: '__proto__: ', name: 'constructor: ' }[name] ?? `other_${name}: `;
      const alias = n ? `${name}_${n.replace(/\W/, '_')}: ` : pick(['', '', odd]);
      const named = getNamedType(result);
      const head = `${alias}${name}${n && `(n: ${n})`}${directives()}`;
      return isObjectType(named) ? `${head} ${selections(named, depth - 1)}` : head;
    }

    function spread(type: GraphQLObjectType, depth: number): string {
      const fitting = fragments.filter((each) => each.type === type.name && each.depth <= depth);
      let fragment = pick([undefined, ...fitting]);
      if (!fragment) {
        const text = selections(type, depth, 2);
        fragment = { name: `F${fragments.length}`, type: type.name, depth, text };
        fragments.push(fragment);
      }
      return `...${fragment.name}${onFragment()}`;
    }

    function selections(type: GraphQLObjectType, depth: number, most = 4): string {
      const own = () => field(type, depth);
      const inline = () =>
        `... ${pick(['', `on ${type.name}`])}${onFragment()} ${selections(type, depth, 2)}`;
      const kinds = [
        own,
        own,
        own,
        own,
        own,
        own,
        () => '__typename',
        inline,
        () => spread(type, depth),
        ...(defers ? [inline, () => spread(type, depth)] : []),
      ];
      const length = pick([1, 2, 3, 4].slice(0, most));
      return `{ ${Array.from({ length }, () => pick(kinds)()).join(' ')} }`;
    }

    const body = selections(schema.getQueryType() as GraphQLObjectType, 4, 2);
    const declared = [...used].map((name) => `$${name}: ${VARIABLES[name].type}`).join(', ');
    const definitions = fragments.map(
      ({ name, type, text }) => `fragment ${name} on ${type} ${text}`,
    );
    const variables = () =>
      JSON.parse(
        JSON.stringify(
          Object.fromEntries([...used].map((name) => [name, pick(VARIABLES[name].values)])),
        ),
      );
    return {
      query: [`query ${declared && `(${declared})`} ${body}`, ...definitions].join('\n'),
      variableSets: used.size > 0 ? [variables(), variables()] : [{}],
    };
  });
}
