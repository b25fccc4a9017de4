import { readFileSync } from 'node:fs';

function status(pid: number): string {
  try {
    return readFileSync(`/proc/${pid}/status`, 'utf8');
  } catch {
    // The process has ended, or this is not Linux.
    return '';
  }
}

function megabytes(text: string, field: string): number {
  return (Number(new RegExp(`^${field}:\\s+(\\d+) kB`, 'm').exec(text)?.[1]) * 1024) / 1e6;
}

/** The most that a process has had resident, in MB, or NaN if that cannot be read. */
export function peakMemory(pid: number): number {
  return megabytes(status(pid), 'VmHWM');
}

export function residentMemory(pid: number): number {
  return megabytes(status(pid), 'VmRSS');
}

/** A PostgreSQL backend's resident memory without the shared buffers, or NaN if it is not here. */
export function backendMemory(pid: number): number {
  const text = status(pid);
  return /^Name:\s+post(gres|master)/.test(text) ? megabytes(text, 'RssAnon') : Number.NaN;
}
