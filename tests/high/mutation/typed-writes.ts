// Right programs, with the types that they must have. It is never run.
import {
  type After,
  arg,
  type Bool,
  type Db,
  each,
  type GeneratedMutation,
  type GraphNode,
  type Int,
  if_,
  type Mutation,
  now,
  t,
} from 'bilevel';
import { evaluate } from 'bilevel/testing';
import {
  Comment,
  createComment,
  createIssue,
  custom,
  editIssue,
  high,
  Issue,
  IssueLabel,
  Label,
  type low,
  Refused,
  Summary,
  Team,
  vote,
} from './typed-graph.ts';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `typeOf(x).is<T>()` compiles only if the type of `x` is exactly `T`. */
declare function typeOf<Found>(value: Found): {
  is<Expected>(...wrong: Same<Found, Expected> extends true ? [] : [found: Found]): void;
};

declare const flag: boolean;
declare function audit(db: Db<typeof low>): Promise<void>;

export function invariants(): void {
  const inOrder = Issue.invariant(
    { message: 'It cannot end before it starts.', columns: ['ends_at', 'comments'] },
    (self) => self.ends_at.gte(self.starts_at),
  );
  typeOf(evaluate(inOrder, { self: { ends_at: new Date() } })).is<boolean>();
  Comment.invariant({ message: 'No.' }, (self) => {
    typeOf(inOrder(self.issue)).is<Bool>();
    return inOrder(self.issue);
  });
}

export function serverColumns(): void {
  Issue.update({
    set: { title: ({ args, context }) => args.prefix + context.locale, updated_at: now },
    compute: (self, { by }) => {
      typeOf(by).is<Int>();
      return {
        votes: self.votes.plus(by),
        status: if_(self.votes.gt(9), 'PLANNED', 'BACKLOG'),
        assignee_id: high.context.userId,
        description: null,
      };
    },
    args: { by: arg(t.int, { default: 1 }), prefix: t.string },
    columns: [],
    expect: ['version', 'search_text'],
    isolation: 'serializable',
    retries: 3,
  });
  Issue.updateMany({ columns: [], compute: () => ({ status: 'DONE' }) });
  Issue.upsertMany({ columns: ['title'], on: ['title'], compute: ({ votes }) => ({ votes }) });
  Issue.upsert({ columns: [], compute: flag ? ({ votes }) => ({ votes }) : undefined });
  Issue.update({ columns: [], compute: () => (flag ? { votes: 1 } : { version: 2 }) });
  Issue.delete({
    expect: ['version'],
    instead: { deleted_at: now, title: ({ context }) => context.locale },
  });
  Issue.deleteMany({
    args: { why: t.string },
    instead: (self, { why }) => ({
      title: why,
      status: 'CANCELLED',
      version: self.version.plus(1),
    }),
  });
}

export function after(): void {
  Issue.createMany({
    columns: ['title', 'estimated_hours'],
    args: { notify: t.boolean, note: t.optional(t.string) },
    failures: [Refused],
    async after({ db, keys, inputs, context, fail, afterCommit, write }) {
      typeOf(keys).is<{ id: number }[]>();
      typeOf(context.teamId).is<number>();
      const [input] = inputs;
      if (!input) return fail(Refused, { reason: 'None.' });
      typeOf(input.notify).is<boolean>();
      typeOf(input.note).is<string | null | undefined>();
      typeOf(input.title).is<string>();
      typeOf(input.estimatedHours).is<string | null | undefined>();
      typeOf(input.other).is<unknown>();
      await audit(db);
      await write(createComment, { issueId: 1, body: input.title });
      afterCommit(async () => keys.length);
    },
  });
  IssueLabel.delete({
    after: ({ keys }) => typeOf(keys).is<{ issue_id: number; label_id: string }[]>(),
  });
  Issue.update({
    columns: ['title'],
    after: ({ inputs }) => typeOf(inputs[0]?.patch?.title).is<string | undefined>(),
  });
}

export function failing(): void {
  Issue.delete({
    failures: [Refused],
    onViolation({ constraint, message }, { fail }) {
      if (constraint === undefined) return fail(Refused, { reason: message ?? 'No.' });
      typeOf(constraint).is<string>();
    },
    onRaise: {
      P0001: ({ message }, { fail }) => fail(Refused, { reason: message }),
      async 22023({ hint }, { args, fail }) {
        typeOf(args.input).is<Record<string, unknown>>();
        if (hint === undefined) return fail(Refused, { reason: 'No.' });
        typeOf(hint).is<string>();
      },
    },
  });
  high.mutation({
    args: { title: t.optional(t.string) },
    returns: t.string,
    failures: [Refused],
    isolation: 'repeatable read',
    onRaise: { P0001: (_, { args }) => typeOf(args.title).is<string | null | undefined>() },
    run({ args: { title }, fail }) {
      if (!title) return fail(Refused, { reason: 'No title.' });
      return title;
    },
  });
}

export const writing = high.mutation({
  async run({ write }) {
    const key = await write(createIssue, {
      title: 'A',
      estimatedHours: 1.5,
      startsAt: new Date(),
      location: { file: 'a.ts', line: 1 },
      metadata: { any: ['thing'] },
      team: { connect: 1 },
      comments: { create: [{ body: 'B' }] },
      labels: { connect: ['0'] },
    });
    typeOf(key).is<{ id: number }>();
    await write(editIssue, {
      id: 1,
      expected: { version: 1 },
      patch: {
        status: 'DONE',
        description: null,
        keywords: ['a'],
        team: { update: { patch: { name: 'C' } }, set: null },
        summary: { create: { text: 'D' }, delete: true, disconnect: true },
        comments: { update: [{ id: 1, patch: { body: 'E' } }], delete: [{ id: 2 }] },
        issueLabels: {
          connect: [
            { issue_id: 1, label_id: '0' },
            { issueId: 1, labelId: '1' },
          ],
        },
      },
    });
    await write(vote, { ...key, by: 2 });
    await write(Issue.delete({ args: { by: arg(t.int, { default: 1 }) } }), key);
    await write(Team.upsert({ columns: ['name'] }), { name: 'F' });
    await write(Summary.delete(), { id: 1 });
    await write(Summary.delete(), { issueId: 1 });
    await write(IssueLabel.delete(), { id: { issue_id: 1, label_id: '0' } });
    await write(IssueLabel.delete(), { issueId: 1, labelId: '0' });
    await write(IssueLabel.create({ columns: ['issue_id', '2nd_note'] }), {
      issueId: 1,
      note: 'G',
    });

    const items = [{ name: 'H', loud: true }];
    const createLabels = Label.createMany({ columns: ['name'], args: { loud: t.boolean } });
    typeOf(await write(createLabels, { items })).is<{ id: string }[]>();
    await write(Label.upsertMany({ columns: ['name'] }), { items: [{ id: '0', name: 'I' }] });
    await write(Label.updateMany({ columns: ['name'] }), { where: {}, patch: { name: 'J' } });
    typeOf(await write(IssueLabel.deleteMany(), { where: { a: 1 } })).is<
      { issue_id: number; label_id: string }[]
    >();

    const some: ('name' | 'created_at')[] = ['created_at'];
    await write(Team.create({ columns: some }), {});
    await write(createIssue as GeneratedMutation, { anything: 1 });
  },
});

export const reading = high.mutation({
  async run({ read }) {
    typeOf(await read(high.context.userId)).is<number | null>();
    typeOf(await read((root) => Issue.visible(root.issue).count())).is<number>();
    typeOf(await read((root) => root.summary.find(1))).is<{
      issue_id: number;
      text: string;
    } | null>();
    typeOf(await read((root) => each(root.issue, (own) => ({ hours: own.estimated_hours })))).is<
      { hours: string | null }[]
    >();
    typeOf(await read({ at: now, all: high.root.summary })).is<{
      at: string;
      all: { issue_id: number; text: string }[];
    }>();
  },
});

export function indirectOptions(): void {
  Issue.create<typeof Refused>({
    columns: ['title'],
    failures: [Refused],
    links: { labels: { connect: Label } },
    onViolation: (_, { fail }) => fail(Refused, { reason: 'No.' }),
  });
  Issue.delete<typeof Refused>({ expect: ['version'], instead: ({ votes }) => ({ votes }) });

  const columns: ('title' | 'votes')[] = ['title'];
  const set = { team_id: high.context.teamId };
  const links = { comments: { create: createComment }, labels: { connect: Label } };
  const options = { columns, set, links };
  Issue.create(options);
  Issue.update({ ...options, columns: [...columns, 'status'] });
  const declared: Parameters<typeof Issue.create>[0] = { columns: ['title'], set };
  Issue.create(declared);
  Issue.create({ ...declared, columns: ['votes'], description: 'More.' });
  Issue.update(declared);
  const ofUpdate: Parameters<typeof Issue.update>[0] = { columns: ['title'], set };
  Issue.update(ofUpdate);
  Issue.createMany(ofUpdate);
  for (const verb of ['create', 'update', 'upsertMany'] as const) Issue[verb]({ columns, set });

  const all = [Issue.delete()];
  all.push(createIssue, custom);
  const named: Record<string, Mutation> = { createIssue, vote, custom };
  high.mutations({ ...named, remove: Issue.delete(), edit: Issue.update({ columns: ['title'] }) });
}

export function removal<Name extends string, Over, Low, Context>(
  node: GraphNode<Name, Over, Low, Context>,
): Mutation[] {
  return [node.delete(), node.deleteMany({ description: 'Gone.', rule: high.context.isAdmin })];
}

export function renaming<Over extends 'team' | 'label', Context>(
  node: GraphNode<string, Over, typeof low, Context>,
): Mutation {
  return node.delete({ rule: (self) => self.name.ne('') });
}

export function owned<Id extends Int, Name extends 'title' | 'votes'>(
  id: Id,
  name: Name,
): Mutation {
  return Issue.update({ columns: [name], set: { team_id: id } });
}

const shared: After<typeof Issue, typeof Refused> = async ({
  db,
  keys,
  context,
  read,
  write,
  fail,
}) => {
  const id: number = keys[0]?.id ?? context.teamId;
  const title: string | undefined = (await read((root) => root.issue.find(id)))?.title;
  if (!title) return fail(Refused, { reason: context.locale });
  await write(createComment, { issueId: id, body: title });
  return db.deleteFrom('summary').where('issue_id', '=', id).execute();
};
const plain: After<typeof Issue> = ({ keys, afterCommit }) => afterCommit(() => keys.length);
Issue.update({ columns: ['title'], args: { by: t.int }, failures: [Refused], after: shared });
Issue.deleteMany({ failures: [Refused], after: plain });
Issue.update({ columns: ['title'], after: plain });
// @ts-expect-error A label's key is no number.
Label.delete({ after: plain });

export function inputNames(): void {
  const comment = Comment.create({
    columns: ['issue_id', 'body'],
    names: { issue_id: 'about', body: 'text' },
    after: ({ inputs }) => typeOf(inputs.map((input) => input.text)).is<string[]>(),
  });
  const edit = Issue.update({
    columns: ['title'],
    names: { title: 'heading' },
    expect: ['title'],
    links: { comments: { create: comment } },
    after: ({ inputs }) => typeOf(inputs[0]?.patch?.heading).is<string | undefined>(),
  });
  high.mutation({
    async run({ write }) {
      await write(comment, { about: 1, text: 'Yes.' });
      const patch = { heading: 'New', comments: { create: [{ text: 'Renamed.' }] } };
      await write(edit, { id: 1, expected: { heading: 'Old' }, patch });
    },
  });
}
