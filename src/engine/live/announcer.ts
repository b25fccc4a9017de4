import type { FeedLogger, LiveFeed, NoticeFeed } from '../../database/feed.ts';
import { type Notice, Notices } from './notices.ts';

/** This instance's live queries. */
export interface NoticeListener {
  readonly hearsMutations: boolean;
  hear(notice: Notice): void;
}

/** Tells live queries of a service's own writes, in this instance and in the others. */
export class Announcer {
  /** Whether any subscriber, here or elsewhere, could ever need to hear of a write. */
  readonly isInUse: boolean;
  readonly notices: readonly Notices[];
  listener: NoticeListener | undefined = undefined;

  constructor(feeds: readonly LiveFeed[], hasSubscriptions: boolean, logger: FeedLogger) {
    this.notices = feeds
      .filter((feed): feed is NoticeFeed => feed.kind === 'notices')
      .map((feed) => new Notices(feed, logger));
    this.isInUse = hasSubscriptions || this.notices.length > 0;
  }

  /** Whether a mutation is to find out which tables it has written. */
  get needsTables(): boolean {
    return this.notices.length > 0 || (this.listener?.hearsMutations ?? false);
  }

  announce(notice: Notice): void {
    if (notice.tags.length === 0) return;
    this.listener?.hear(notice);
    for (const notices of this.notices) notices.publish(notice);
  }
}
