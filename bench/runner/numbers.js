/** Of an even number of values, this is the higher of the two in the middle. */
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const sum = (values) => values.reduce((total, value) => total + value, 0);
