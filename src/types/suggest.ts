/** Gives ` Did you mean "x"?` for the candidate nearest to the name, or '' if none is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const wanted = fold(name);
  let limit = Math.max(1, Math.floor(wanted.length * 0.4));
  let best: string | undefined;
  for (const candidate of candidates) {
    const folded = fold(candidate);
    if (candidate === name || Math.abs(folded.length - wanted.length) > limit) continue;
    const edits = distance(wanted, folded);
    if (edits <= limit && edits < Math.max(wanted.length, folded.length)) {
      best = candidate;
      limit = edits - 1;
    }
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}

/** `imageId` for `image_id` is the likeliest slip of all, so it costs nothing. */
function fold(name: string): string {
  return name.toLowerCase().replaceAll('_', '');
}

/** The fewest insertions, deletions, substitutions and swaps of neighbours from one to the other. */
function distance(a: string, b: string): number {
  const at = (row: readonly number[], index: number): number => row[index] ?? Infinity;
  let before: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        at(previous, j) + 1,
        at(row, j - 1) + 1,
        at(previous, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        isSwap ? at(before, j - 2) + 1 : Infinity,
      );
    }
    before = previous;
    previous = row;
  }
  return at(previous, b.length);
}
