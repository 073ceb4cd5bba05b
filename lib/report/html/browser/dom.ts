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

/** Brings a section into view, and takes the keyboard there too. */
export function goTo(id: string): void {
  document.getElementById(`${id}-title`)?.focus({ preventScroll: true });
  document.getElementById(id)?.scrollIntoView();
}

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
  private readonly more = button(
    'Show more',
    () => this.addPage()[0].querySelector<HTMLElement>('summary, button')?.focus(),
    { class: 'more' },
  );

  constructor(
    private readonly items: Item[],
    private readonly size: number,
    private readonly show: (item: Item, at: number) => HTMLElement,
  ) {
    this.addPage();
    this.element = el('div', {}, this.list, this.more);
  }

  /** Of a list of disclosures: opens those of these items, however far down they are, and closes the others. */
  openOnly(isOpen: (item: Item, at: number) => boolean): void {
    const last = this.items.findLastIndex(isOpen);
    while (this.list.children.length <= last) this.addPage();
    for (const [at, details] of [...this.list.children].entries())
      (details as HTMLDetailsElement).open = isOpen(this.items[at], at);
  }

  private addPage(): HTMLElement[] {
    const from = this.list.children.length;
    const page = this.items.slice(from, from + this.size).map((item, at) => this.show(item, from + at));
    this.list.append(...page);
    this.more.hidden = from + this.size >= this.items.length;
    return page;
  }
}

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
