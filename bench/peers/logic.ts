// The store's business logic, as every peer writes it.

export function duration(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const rest = seconds % 60;
  return `${(seconds - rest) / 60}:${rest < 10 ? '0' : ''}${rest}`;
}

export function credit(composer: string | null): string {
  return composer === null ? 'unknown' : `by ${composer}`;
}

export function tier(lifetimeValue: string): string {
  return Number(lifetimeValue) >= 45 ? 'GOLD' : 'STANDARD';
}

export function playlistKey(globalId: string): number {
  const key = /^Playlist:(\d+)$/.exec(atob(globalId))?.[1];
  if (key === undefined) throw new Error(`${globalId} is not the ID of a playlist.`);
  return Number(key);
}
