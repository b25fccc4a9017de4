import { t } from 'bilevel';
import { high, User, viewer } from './nodes.ts';

const CreateUserSuccess = high.node('CreateUserSuccess', 'user');
CreateUserSuccess.fields((self) => ({ user: User.from(self) }));

const UsernameTaken = high.node('UsernameTaken', t.record({ username: t.string }));
UsernameTaken.fields((self) => ({ username: self.username }));

const CreateUserResult = high.union('CreateUserResult', [CreateUserSuccess, UsernameTaken]);

high.mutations({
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
    result: (id) => CreateUserResult.from(CreateUserSuccess.from(high.root.user.find(id))),
  }),
});
