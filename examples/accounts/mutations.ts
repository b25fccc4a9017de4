import { t } from 'bilevel';
import { high, Location, User, viewer, viewerAccountId } from './nodes.ts';

const CreateUserSuccess = high.node('CreateUserSuccess', t.record({ id: t.int }));
CreateUserSuccess.fields((self) => ({ user: User.from(high.root.user.find(self.id)) }));

const UsernameTaken = high.node('UsernameTaken', t.record({ username: t.string }));
UsernameTaken.fields((self) => ({ username: self.username }));

const CreateUserResult = high.union('CreateUserResult', [CreateUserSuccess, UsernameTaken]);

high.mutations({
  // The nodes' rules hold for these two, before and after the write.
  addLocation: Location.create({ columns: ['name'], set: { account_id: viewerAccountId } }),
  deleteUser: User.delete(),

  // No rule reaches `db`, so this one has its own, and takes the account from the viewer.
  createUser: high.mutation({
    description: "Adds a user to the viewer's account.",
    args: { username: t.string },
    rule: viewer.isNull().not(),
    returns: t.int,
    failures: [UsernameTaken],
    async run({ db, args: { username }, context }) {
      const account_id = db
        .selectFrom('app_user')
        .select('account_id')
        .where('id', '=', context.userId);
      const { id } = await db
        .insertInto('app_user')
        .values({ account_id, username })
        .returning('id')
        .executeTakeFirstOrThrow();
      return id;
    },
    onViolation({ code }, { args, fail }) {
      if (code === 'UNIQUE_VIOLATION') fail(UsernameTaken, { username: args.username });
    },
    result: (id) => CreateUserResult.from(CreateUserSuccess.from({ id })),
  }),
});
