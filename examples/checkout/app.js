import { unitPrice } from "example:shop/prices";

/** @param {{ product: string, count: number }[]} lines */
export function total(lines) {
  let sum = 0n;
  for (const { product, count } of lines) {
    const price = unitPrice(product);
    if (price === undefined) throw `${product} is not for sale`;
    sum += BigInt(price * count);
  }
  return sum;
}
