export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

export const milliseconds = (time: number): string => `${time.toFixed(time < 100 ? 1 : 0)} ms`;
