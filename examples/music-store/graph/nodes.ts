import { highGraph } from 'bilevel';
import { low } from '../low.ts';

export const high = highGraph(low);

const Node = high.nodeInterface();
const relay = (description: string) => ({ description, implements: [Node] });

export const Artist = high.node('Artist', 'artist', relay('A musician or a band.'));
export const Album = high.node('Album', 'album', relay('A release by one artist.'));
export const Track = high.node('Track', 'track', relay('A recording on sale.'));
export const Genre = high.node('Genre', 'genre', { description: 'A style of music.' });
export const Playlist = high.node('Playlist', 'playlist', relay('A set of tracks.'));
export const Customer = high.node('Customer', 'customer', relay('Someone with an account.'));
export const Invoice = high.node('Invoice', 'invoice', relay('The bill for a purchase.'));
export const Employee = high.node('Employee', 'employee', relay('A member of staff.'));
