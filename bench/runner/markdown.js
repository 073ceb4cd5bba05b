export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const times = (ratio) => `${ratio >= 100 ? whole(ratio) : ratio.toFixed(ratio >= 10 ? 0 : 2)}×`;
export const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;

export function time({ seconds, spread }) {
  return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s${spread === undefined ? '' : ` ±${Math.round(100 * spread)}%`}`;
}

export const cost = (result) => `${time(result)}${result.megabytes > 0 ? `, ${whole(result.megabytes)} MB` : ''}`;

export function printTable(title, heads, rows) {
  const lines = [heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}
