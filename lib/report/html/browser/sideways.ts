import { button, el, fill } from './dom.js';

export type Side = 'left' | 'right';

/**
 * Buttons that say that a scroller has more to its left or right, and go there. A scroll bar is no such sign, since many
 * systems hide it. `describe` says what lies beyond a side. Call `update` when the scroller's content has changed.
 */
export function sidewaysButtons(
  scroller: HTMLElement,
  describe: (side: Side) => string,
): { element: HTMLElement; update(): void } {
  const [left, right] = [-1, 1].map((sign) =>
    button('', () => scroller.scrollBy(sign * 0.6 * scroller.clientWidth, 0), { class: 'link' }),
  );
  const element = el('div', { class: 'sideways', hidden: true }, left, right);
  const update = (): void => {
    const room = scroller.scrollWidth - scroller.clientWidth;
    element.hidden = room < 2;
    if (element.hidden) return;
    // A button at its end stays in place, so that the keyboard's focus is not lost.
    const show = (each: HTMLElement, hasMore: boolean, text: string): void => {
      each.ariaDisabled = String(!hasMore);
      fill(each, hasMore ? text : `${each === left ? 'Left' : 'Right'} end`);
    };
    show(left, scroller.scrollLeft > 1, `← ${describe('left')}`);
    show(right, scroller.scrollLeft < room - 1, `${describe('right')} →`);
  };
  scroller.addEventListener('scroll', update);
  new ResizeObserver(update).observe(scroller);
  return { element, update };
}
