import { type ReactNode, useEffect, useRef, useState } from 'react';

/** The curves from what is picked to each lit row. One that is out of view is met at the edge. */
function curvesIn(levels: Element, gap: DOMRect): string[] {
  const middleOf = (element: Element): number => {
    const { top, height } = element.getBoundingClientRect();
    return Math.min(Math.max(top + height / 2 - gap.top, 0), gap.height);
  };
  const picked = levels.querySelector('[aria-pressed="true"]');
  if (!picked) return [];
  const [from, half] = [middleOf(picked), gap.width / 2];
  const [start, end] = picked.closest('.bl-table') ? [gap.width, 0] : [0, gap.width];
  const ends = new Set([...levels.querySelectorAll('[data-wired="true"]')].map(middleOf));
  return [...ends].map((to) => `M${start} ${from}C${half} ${from} ${half} ${to} ${end} ${to}`);
}

/** Fills the gap between the two levels, and follows them as they change, scroll and resize. */
export function Wires(): ReactNode {
  const svg = useRef<SVGSVGElement>(null);
  const [path, setPath] = useState('');
  useEffect(() => {
    const own = svg.current as SVGSVGElement;
    const levels = own.parentElement as HTMLElement;
    const draw = (): void => setPath(curvesIn(levels, own.getBoundingClientRect()).join(''));
    const [resizes, changes] = [new ResizeObserver(draw), new MutationObserver(draw)];
    resizes.observe(levels);
    changes.observe(levels, { subtree: true, childList: true, attributeFilter: ['aria-pressed'] });
    levels.addEventListener('scroll', draw, true);
    return () => {
      resizes.disconnect();
      changes.disconnect();
      levels.removeEventListener('scroll', draw, true);
    };
  }, []);
  return (
    <svg ref={svg} className="bl-wires" aria-hidden="true">
      <path d={path} />
    </svg>
  );
}
