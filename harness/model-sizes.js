/** `4^2 3` is two parameters of four values and one of three. */
export function sizesOf(text) {
  return text.split(' ').flatMap((term) => {
    const [size, count = 1] = term.split('^').map(Number);
    return new Array(count).fill(size);
  });
}
