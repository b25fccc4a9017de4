import { highGraph } from 'bilevel';
import { low } from '../low.ts';

export const high = highGraph(low);

export const Artist = high.node('Artist', 'artist', { description: 'A musician or a band.' });
export const Album = high.node('Album', 'album', { description: 'A release by one artist.' });
export const Track = high.node('Track', 'track', { description: 'A recording on sale.' });
export const Genre = high.node('Genre', 'genre', { description: 'A style of music.' });
export const Playlist = high.node('Playlist', 'playlist', { description: 'A set of tracks.' });
export const Customer = high.node('Customer', 'customer', {
  description: 'Someone with an account.',
});
export const Invoice = high.node('Invoice', 'invoice', { description: 'The bill for a purchase.' });
export const Employee = high.node('Employee', 'employee', { description: 'A member of staff.' });
