import { formatCount } from '../../../base/counts.js';

export type Child = Node | string | false | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => void)>;

function flat(children: Child[]): (Node | string)[] {
  return children.flatMap((child) => (Array.isArray(child) ? flat(child) : child ? [child] : []));
}

/** The only way in which the page makes elements. Text always becomes a text node, never markup. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes | string = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(typeof attributes === 'string' ? { class: attributes } : attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice(2), value as EventListener);
    // The page's content policy allows styles only through this interface.
    else if (name === 'style') element.style.cssText = String(value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  fill(element, children);
  return element;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...flat(children));
}

export function button(label: Child, onclick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  return el('button', { type: 'button', onclick, ...attributes }, label);
}

/** Fills an element anew. If the focus was inside, it goes to the control of the same name. */
export function refill(parent: Element, ...children: Child[]): void {
  const name = parent.querySelector(':focus')?.getAttribute('name');
  fill(parent, children);
  if (name) parent.querySelector<HTMLElement>(`[name="${name}"]`)?.focus();
}

/** A stretch of Hebrew, Arabic or the like, up to the sign that ends a name or an option. */
const RIGHT_TO_LEFT = /([\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc](?:[^=,[\]›×()A-Za-z]*[^=,[\]›×()A-Za-z\s"'])?)/;

/** Text with names and options in it, which keep their order even if they are written from right to left. */
export function inOrder(text: string): Child {
  return text.split(RIGHT_TO_LEFT).map((part, at) => (at % 2 === 1 ? el('bdi', {}, part) : part));
}

export function select(
  label: string,
  options: string[],
  chosen: number,
  choose: (position: number) => void,
): HTMLElement {
  const list = el(
    'select',
    { name: label, 'aria-label': label, onchange: () => choose(list.selectedIndex) },
    options.map((text, at) => el('option', { selected: at === chosen }, text)),
  );
  return el('label', 'field', el('span', {}, label), list);
}

export function section(id: string, title: string, hint: string, ...children: Child[]): HTMLElement {
  return el(
    'section',
    { id, 'aria-labelledby': `${id}-title` },
    el('div', 'heading', el('h2', { id: `${id}-title`, tabindex: -1 }, title), el('p', 'muted', hint)),
    children,
  );
}

/** Brings a section, a card or a row to the top of the window, and takes the keyboard there too. */
export function bringIntoSight(element: HTMLElement): void {
  focusOn(element, { preventScroll: true });
  element.scrollIntoView();
}

function focusOn(element: HTMLElement, options?: FocusOptions): void {
  const handle = element.querySelector<HTMLElement>(':scope > summary, :scope > .heading > h2');
  if (!handle) element.tabIndex = -1;
  (handle ?? element).focus(options);
}

/** For each disclosure, the function that builds its content. */
const builders = new WeakMap<Element, () => void>();

/**
 * A collapsible element whose content is built when it is first opened. `onToggle` is also called when code opens or
 * closes it.
 */
export function disclosure(
  className: string,
  summary: Child,
  content: () => Child,
  isOpen = false,
  onToggle?: (isOpen: boolean) => void,
): HTMLDetailsElement {
  const details = el('details', { class: className, open: isOpen }, el('summary', {}, summary));
  const build = (): void => void (details.children.length === 1 && details.append(el('div', 'content', content())));
  builders.set(details, build);
  if (isOpen) build();
  details.addEventListener('toggle', () => {
    build();
    if (details.isConnected) onToggle?.(details.open);
  });
  return details;
}

/** A long list, shown a few items at a time. */
export class Paged<Item> {
  readonly element: HTMLElement;
  private readonly list = el('div', 'list');
  private readonly more = button('', () => focusOn(this.add(this.size)[0]), { class: 'more' });

  constructor(
    private readonly items: Item[],
    private readonly size: number,
    private readonly show: (item: Item, at: number) => HTMLElement,
    firstSize = size,
  ) {
    this.add(firstSize);
    this.element = el('div', {}, this.list, this.more);
  }

  /** The element of the last item that passes the test. The list grows until it has that item. */
  reach(test: (item: Item, at: number) => boolean): HTMLElement | undefined {
    const last = this.items.findLastIndex(test);
    const lacking = last + 1 - this.list.children.length;
    if (lacking > 0) this.add(Math.ceil(lacking / this.size) * this.size);
    return this.list.children[last] as HTMLElement | undefined;
  }

  /** Of a list of disclosures: opens those of these items, however far down they are, and closes the others. */
  openOnly(isOpen: (item: Item, at: number) => boolean): void {
    this.reach(isOpen);
    for (const [at, details] of ([...this.list.children] as HTMLDetailsElement[]).entries()) {
      details.open = isOpen(this.items[at], at);
      // The `toggle` event comes later, but the page needs its heights now, to scroll to the right place.
      if (details.open) builders.get(details)?.();
    }
  }

  private add(count: number): HTMLElement[] {
    const from = this.list.children.length;
    const added = this.items.slice(from, from + count).map((item, at) => this.show(item, from + at));
    for (const element of added) this.list.append(element);
    const left = this.items.length - from - added.length;
    this.more.hidden = left === 0;
    if (left > 0) fill(this.more, 'Show more ', el('span', 'muted', `(${formatCount(left)} left)`));
    return added;
  }
}

/** A field for a search. `onInput` gets its text, or nothing once it is empty. */
export function searchField(id: string, placeholder: string, onInput: (text?: string) => void): HTMLInputElement {
  const oninput = (): void => onInput(input.value || undefined);
  const input = el('input', { type: 'search', id, placeholder, autocomplete: 'off', spellcheck: 'false', oninput });
  return input;
}

/** A command with a button that copies it. */
export function commandLine(command: string): HTMLElement {
  const code = el('code', {}, inOrder(command));
  const copy = async (): Promise<void> => {
    getSelection()?.selectAllChildren(code);
    // A page that is served over plain HTTP has no `navigator.clipboard`.
    const isCopied = await Promise.resolve()
      .then(() => navigator.clipboard.writeText(command))
      .then(
        () => true,
        () => document.execCommand('copy'),
      );
    copier.textContent = isCopied ? 'Copied' : 'Press Ctrl-C';
    setTimeout(() => fill(copier, 'Copy'), 1500);
  };
  const copier = button('Copy', copy, { 'aria-live': 'polite' });
  return el('div', 'command', code, copier);
}

/** Never rounds to 0% or 100%, which would say that none or all failed. */
export function percent(part: number, whole: number): string {
  const rounded = Math.round((100 * part) / whole);
  if (part > 0 && rounded === 0) return '<1%';
  return part < whole && rounded === 100 ? '>99%' : `${rounded}%`;
}
