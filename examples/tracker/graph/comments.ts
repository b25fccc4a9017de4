import { field, walk } from 'bilevel';
import { Comment, high, Issue, Member } from './nodes.ts';

const Comments = high.connection(Comment);

Issue.fields((self) => ({
  threads: Comments.from(self.comments.filter((comment) => comment.parent_id.isNull())),
  commentCount: Comment.visible(self.comments).count(),
}));

Comment.fields((self) => ({
  body: self.body,
  createdAt: self.created_at,
  author: Member.from(self.author),
  issue: Issue.from(self.issue),
  replyTo: Comment.from(self.parent),
  replies: Comments.from(self.replies),
  replyCount: field(
    { description: 'The replies to it, at any depth.' },
    walk(self, (comment) => Comment.visible(comment.replies)).count(),
  ),
}));
