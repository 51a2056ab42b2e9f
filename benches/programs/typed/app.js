export const double = ({ unitPrice, count, name }) => ({ unitPrice, count: count * 2, name });
export const echo = (text) => text;
export const same = (item) => item;
