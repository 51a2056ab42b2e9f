export function fail() {
  throw Object.assign(new Error("outer", { cause: new RangeError("inner") }), { code: 7 });
}
